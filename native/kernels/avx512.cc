// The kernels on AVX-512.
#ifdef __x86_64__
#include <immintrin.h>

#include "kernels/prelude.h"

namespace hh {
HH_BEGIN_TARGET(HH_AVX512)
namespace {

constexpr int kVectorBytes = 64, kRegisters = 32;

template <class R>
using Vector = VectorOf<R, kVectorBytes / sizeof(R)>;

HH_INLINE Vector<double> mulAdd(Vector<double> a, Vector<double> b, Vector<double> c) {
  return _mm512_fmadd_pd(a, b, c);
}
HH_INLINE Vector<float> mulAdd(Vector<float> a, Vector<float> b, Vector<float> c) {
  return _mm512_fmadd_ps(a, b, c);
}
HH_INLINE Vector<double> productError(Vector<double> a, Vector<double> b, Vector<double> p) {
  return _mm512_fmsub_pd(a, b, p);
}

HH_INLINE Vector<double> loadFirst(const double* from, int count) {
  return _mm512_maskz_loadu_pd(__mmask8((1u << count) - 1), from);
}
HH_INLINE Vector<float> loadFirst(const float* from, int count) {
  return _mm512_maskz_loadu_ps(__mmask16((1u << count) - 1), from);
}
HH_INLINE void storeFirst(double* to, Vector<double> v, int count) {
  _mm512_mask_storeu_pd(to, __mmask8((1u << count) - 1), v);
}
HH_INLINE void storeFirst(float* to, Vector<float> v, int count) {
  _mm512_mask_storeu_ps(to, __mmask16((1u << count) - 1), v);
}

#include "kernels/all.inl"

}  // namespace
HH_END_TARGET

KernelSet avx512Kernels() { return makeKernelSet("avx512"); }

}  // namespace hh
#endif
