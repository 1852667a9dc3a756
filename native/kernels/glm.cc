// These loops are small, so one file holds them for every width of vector.
#include "kernels/glm.h"

#include "kernels/prelude.h"

namespace hh {
namespace {

namespace narrow {
constexpr int kWidth = 2;
#include "kernels/glm.inl"
// It uses what that file defines.
#include "kernels/curve.inl"
}  // namespace narrow

#ifdef __x86_64__
HH_BEGIN_TARGET("avx2,fma")
namespace avx2 {
constexpr int kWidth = 4;
#include "kernels/glm.inl"
// It uses what that file defines.
#include "kernels/curve.inl"
}  // namespace avx2
HH_END_TARGET

HH_BEGIN_TARGET(HH_AVX512)
namespace avx512 {
constexpr int kWidth = 8;
#include "kernels/glm.inl"
// It uses what that file defines.
#include "kernels/curve.inl"
}  // namespace avx512
HH_END_TARGET
#endif

#ifdef __x86_64__
bool runs(const char* set) { return std::strcmp(kernelSet().name, set) == 0; }
#define HH_WIDEST(name) (runs("avx512") ? avx512::name : runs("avx2") ? avx2::name : narrow::name)
#else
#define HH_WIDEST(name) narrow::name
#endif

}  // namespace

double weighGlmRows(const GlmRows& model, Index first, View<double> out) {
  return HH_WIDEST(weigh)(model, first, out);
}

double runColumnLoop(ColumnLoop loop, const ColumnOperands& operands) {
  return HH_WIDEST(kColumnLoops)[int(loop)](operands);
}

}  // namespace hh
