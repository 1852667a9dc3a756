// The kernels on 128-bit vectors, which every 64-bit CPU has.
#include "kernels/prelude.h"

namespace hh {
namespace {

constexpr int kVectorBytes = 16, kRegisters = 16;

template <class R>
using Vector = VectorOf<R, kVectorBytes / sizeof(R)>;

template <class V>
HH_INLINE V mulAdd(V a, V b, V c) {
  return a * b + c;
}

// a b - p with one rounding.
HH_INLINE Vector<double> productError(Vector<double> a, Vector<double> b, Vector<double> p) {
  return Vector<double>{std::fma(a[0], b[0], -p[0]), std::fma(a[1], b[1], -p[1])};
}

template <class R>
HH_INLINE Vector<R> loadFirst(const R* from, int count) {
  Vector<R> v{};
  for (int i = 0; i < count; i++) v[i] = from[i];
  return v;
}

template <class R>
HH_INLINE void storeFirst(R* to, Vector<R> v, int count) {
  for (int i = 0; i < count; i++) to[i] = v[i];
}

#include "kernels/all.inl"

}  // namespace

KernelSet portableKernels() { return makeKernelSet("portable"); }

}  // namespace hh
