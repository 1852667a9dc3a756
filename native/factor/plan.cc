#include "factor/plan.h"

#include <cstdlib>
#include <cstring>

#include "lapack/library.h"

namespace hh {
namespace {

#define TUNE(name, value) (getenv(name) ? atol(getenv(name)) : Index(value))

constexpr Index kMostChains = 256;

double flopsPerEntry(DType dtype) { return isComplexType(dtype) ? 8 : 2; }

// Without AVX2 our kernels have 128-bit vectors, and a tuned BLAS is the better bet on large work.
bool prefersLapack() {
  return std::strcmp(kernelSet().name, "portable") == 0 && lapack::available() &&
         lapack::library().name != "lapack";
}

Index blockRowsFor(Index cols, DType dtype) {
  const Index bytes = sizeOf(dtype);
  const Index fitting = TUNE("BB", 400 << 10) / (std::max<Index>(cols, 1) * bytes);
  return std::clamp<Index>(fitting / 32 * 32, 64, TUNE("BMAX", 4096) / bytes);
}

// Each chain costs a triangle of memory and a merge, so it gets at least `aspect` × n rows.
Chains cutRows(Index rows, Index n, Index cols, DType dtype, Index aspect) {
  const double work = flopsPerEntry(dtype) * rows * cols * (n + 16);
  Index count = 1;
  while (count < kMostChains && rows / (2 * count) >= std::max<Index>(aspect * n, 128) &&
         work / (2 * count) >= (count == 1 ? 5e5 : TUNE("CW", 8e6))) {
    count *= 2;
  }
  return {count, count == 1 ? rows : rows / count / 16 * 16, blockRowsFor(cols, dtype)};
}

bool suitsTallPath(Index m, Index n, DType dtype) {
  return m >= TUNE("ASPECT", 20) * n && m * n * sizeOf(dtype) >= TUNE("TB", 64 << 10) &&
         n * sizeOf(dtype) <= TUNE("TN", 4096);
}

Index kernelPanel(Index m, Index n, DType dtype) {
  const Index k = std::min(m, n);
  if (TUNE("PANEL", 0)) return TUNE("PANEL", 0);
  if (flopsPerEntry(dtype) * m * n * k < 4e6) return roundUp(std::max<Index>(k, 1), kGroup);
  return k < 96 ? 8 : k < 400 ? 16 : 48;
}

Scheme flatScheme(Index m, Index n, DType dtype, Method wanted, Index blockSize) {
  const Index k = std::max<Index>(std::min(m, n), 1);
  if (lapack::available()) {
    const Index panel = std::min(k, blockSize > 0 ? blockSize : k < 512 ? 32 : 64);
    if (wanted == Method::Geqrf || wanted == Method::Gelqf) return {Engine::Geqrf, panel};
    if (wanted == Method::Geqrt || (k >= 128 && prefersLapack())) return {Engine::Geqrt, panel};
  }
  return {Engine::Kernels,
          blockSize > 0 ? roundUp(std::min(k, blockSize), kGroup) : kernelPanel(m, n, dtype)};
}

// geqp3, gehrd and sytrd run on one thread and cannot be stopped, so they get only the small work.
Scheme wholeRoutineScheme(bool useLapack, Index panel) {
  return useLapack && lapack::available() ? Scheme{Engine::Geqrf, 32}
                                          : Scheme{Engine::Kernels, panel};
}

}  // namespace

Plan planQr(Index m, Index n, DType dtype, Method wanted, Pivoting pivoting, Index blockSize) {
  const bool tall =
      wanted == Method::Tsqr || (wanted == Method::Auto && suitsTallPath(m, n, dtype));
  Plan plan{};
  // With fewer than 2n rows, the tall path has nothing to reduce and is only its last step.
  if (tall && n > 0 && m >= 2 * n) {
    plan.chains = cutRows(m - n, n, n, dtype, 9);
    m = 2 * n;
  }
  const bool forced = wanted == Method::Geqrt || wanted == Method::Geqrf;
  if (pivoting == Pivoting::None) {
    plan.scheme = flatScheme(m, n, dtype, wanted, blockSize);
  } else {
    const bool small = 1.0 * m * n * std::min(m, n) < TUNE("PS", 1e6);
    plan.scheme = wholeRoutineScheme(pivoting == Pivoting::Greedy && (small || forced),
                                     TUNE("PP", std::min(m, n) < 200 ? 8 : 24));
  }
  if (tall) plan.method = Method::Tsqr;
  else if (pivoting == Pivoting::Greedy) plan.method = Method::Geqp3;
  else if (forced || wanted == Method::Gelqf) plan.method = wanted;
  else plan.method = Method::Geqrt;
  return plan;
}

Plan planHessenberg(Index n, DType) {
  return {Method::Gehrd, wholeRoutineScheme(n < TUNE("HS", 64), TUNE("HP", n < 400 ? 16 : 48)), {}};
}

Chains planReduction(Index m, Index n, Index cols, DType dtype) {
  return n > 0 && suitsTallPath(m, n, dtype) ? cutRows(m, n, cols, dtype, m < 64 * n ? 10 : 16)
                                             : Chains{};
}

Index planApply(Index rows, Index count, Index cols, DType dtype) {
  const Index panel = std::min<Index>(48, roundUp(count, kGroup));
  return worthPacking(rows, panel, cols, dtype) ? panel : 0;
}

bool worthPacking(Index rows, Index width, Index cols, DType) {
  return width >= 24 && rows >= TUNE("PR", 200) && cols >= TUNE("PC", 96);
}

Index planChunk(Index, Index cols, Index panel) {
  if (TUNE("CH", 0)) return TUNE("CH", 0);
  return panel < 24 ? 16 : cols < 768 ? 48 : 96;
}

}  // namespace hh
