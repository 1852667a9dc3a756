// These loops are small, so one file holds them for every width of vector.
#include "kernels/glm.h"

#include "kernels/prelude.h"

namespace hh {
namespace {

namespace narrow {
constexpr int kWidth = 2;
#include "kernels/glm.inl"
}  // namespace narrow

#ifdef __x86_64__
HH_BEGIN_TARGET("avx2,fma")
namespace avx2 {
constexpr int kWidth = 4;
#include "kernels/glm.inl"
}  // namespace avx2
HH_END_TARGET

HH_BEGIN_TARGET(HH_AVX512)
namespace avx512 {
constexpr int kWidth = 8;
#include "kernels/glm.inl"
}  // namespace avx512
HH_END_TARGET
#endif

}  // namespace

double weighGlmRows(const GlmRows& model, Index first, View<double> out) {
#ifdef __x86_64__
  const char* const set = kernelSet().name;
  if (std::strcmp(set, "avx512") == 0) return avx512::weigh(model, first, out);
  if (std::strcmp(set, "avx2") == 0) return avx2::weigh(model, first, out);
#endif
  return narrow::weigh(model, first, out);
}

}  // namespace hh
