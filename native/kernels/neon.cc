// The kernels on ARM64, where every CPU has 32 vector registers and fused multiply-adds.
#ifdef __aarch64__
#include <arm_neon.h>

#include "kernels/prelude.h"

namespace hh {
namespace {

constexpr int kVectorBytes = 16, kRegisters = 32;

template <class R>
using Vector = VectorOf<R, kVectorBytes / sizeof(R)>;

HH_INLINE Vector<double> mulAdd(Vector<double> a, Vector<double> b, Vector<double> c) {
  return vfmaq_f64(c, a, b);
}
HH_INLINE Vector<float> mulAdd(Vector<float> a, Vector<float> b, Vector<float> c) {
  return vfmaq_f32(c, a, b);
}
HH_INLINE Vector<double> productError(Vector<double> a, Vector<double> b, Vector<double> p) {
  return vfmaq_f64(-p, a, b);
}

// `count` is at least 1 and less than a whole vector. Lanes are indexed by constants, since a
// variable index would make the compiler store the vector to memory and load it again.
HH_INLINE Vector<double> loadFirst(const double* from, int) { return Vector<double>{from[0], 0}; }
HH_INLINE Vector<float> loadFirst(const float* from, int count) {
  return Vector<float>{from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0};
}
HH_INLINE void storeFirst(double* to, Vector<double> v, int) { to[0] = v[0]; }
HH_INLINE void storeFirst(float* to, Vector<float> v, int count) {
  to[0] = v[0];
  if (count > 1) to[1] = v[1];
  if (count > 2) to[2] = v[2];
}

#include "kernels/all.inl"

}  // namespace

KernelSet neonKernels() { return makeKernelSet("neon"); }

}  // namespace hh
#endif
