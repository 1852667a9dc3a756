// The kernels on AVX2 with FMA.
#ifdef __x86_64__
#include <immintrin.h>

#include "kernels/prelude.h"

namespace hh {
HH_BEGIN_TARGET("avx2,fma")
namespace {

constexpr int kVectorBytes = 32, kRegisters = 16;

template <class R>
using Vector = VectorOf<R, kVectorBytes / sizeof(R)>;

HH_INLINE Vector<double> mulAdd(Vector<double> a, Vector<double> b, Vector<double> c) {
  return _mm256_fmadd_pd(a, b, c);
}
HH_INLINE Vector<float> mulAdd(Vector<float> a, Vector<float> b, Vector<float> c) {
  return _mm256_fmadd_ps(a, b, c);
}
HH_INLINE Vector<double> productError(Vector<double> a, Vector<double> b, Vector<double> p) {
  return _mm256_fmsub_pd(a, b, p);
}

HH_INLINE __m256i firstWords(int count) {
  return _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}
HH_INLINE Vector<double> loadFirst(const double* from, int count) {
  return _mm256_maskload_pd(from, firstWords(2 * count));
}
HH_INLINE Vector<float> loadFirst(const float* from, int count) {
  return _mm256_maskload_ps(from, firstWords(count));
}

// The masked store of AVX2 is microcoded on AMD, and slower than these.
template <class R>
HH_INLINE void storeFirst(R* to, Vector<R> v, int count) {
  HH_UNROLL
  for (int i = 0; i < kVectorBytes / int(sizeof(R)); i++) {
    if (i < count) to[i] = v[i];
  }
}

#include "kernels/all.inl"

}  // namespace
HH_END_TARGET

KernelSet avx2Kernels() { return makeKernelSet("avx2"); }

}  // namespace hh
#endif
