// The thresholds come from sweeps over shapes, which `npm run bench -- sweep` repeats.
#include "qr/plan.h"

#include <cstring>

#include "lapack/library.h"

namespace hh {
namespace {

// Enough tasks to keep 64 cores evenly loaded.
constexpr Index kMostChains = 256;
// Each chain of the tall path needs memory for a triangle, and time to merge it. With this many
// rows for each column, both are about a tenth of the chain's whole cost.
constexpr Index kChainAspect = 9;

double flopsPerEntry(DType dtype) { return isComplexType(dtype) ? 8 : 2; }

// Without AVX2 our kernels have 128-bit vectors, and a tuned BLAS is the better bet on large work.
bool prefersLapack() {
  return std::strcmp(kernelSet().name, "portable") == 0 && lapack::concurrent() &&
         lapack::library().name != "lapack";
}

// Sized so that a block fits in the second-level cache, and eight of its columns in a first-level
// cache of 32 kB.
Index blockRowsFor(Index cols, DType dtype) {
  const Index rowBytes = std::max<Index>(cols, 1) * sizeOf(dtype);
  const Index most = std::max(3072 / sizeOf(dtype), (24 << 10) / rowBytes);
  return std::clamp<Index>((400 << 10) / rowBytes, 64, most) / 32 * 32;
}

Chains cutRows(Index rows, Index n, Index cols, DType dtype, Index aspect) {
  const double work = flopsPerEntry(dtype) * rows * cols * (n + 16);
  Index count = 1;
  while (count < kMostChains && rows / (2 * count) >= std::max<Index>(aspect * n, 128) &&
         work / (2 * count) >= (count == 1 ? 1e6 : 16e6)) {
    count *= 2;
  }
  return {count, count == 1 ? rows : rows / count / 16 * 16, blockRowsFor(cols, dtype)};
}

// The tall path pays if there are enough rows for two chains, the matrix is too large for the
// cache, and a row is short enough that a block of rows does fit.
bool suitsTallPath(Index m, Index n, DType dtype) {
  const Index rowBytes = n * sizeOf(dtype), cached = n <= 16 ? 96 << 10 : 192 << 10;
  return m >= (2 * kChainAspect + 1) * n && m * rowBytes > cached && rowBytes <= 8192;
}

Index kernelPanel(Index m, Index n, DType dtype) {
  const Index k = std::min(m, n);
  // A matrix this small is one panel, and so one task. Moving it between cores would cost more than
  // sharing the work saves.
  if (flopsPerEntry(dtype) * m * n * k <= 8e6 && m * n * sizeOf(dtype) <= 768 << 10) {
    return roundUp(std::max<Index>(k, 1), kGroup);
  }
  if (k <= 128 && m >= 12 * k) return 8;
  return k >= 600 || n >= 2 * m ? 48 : 24;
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

// geqp3, gehrd and sytrd run on one thread and cannot be cancelled. So unless the user asks for
// them, they get only small matrices. They get none if the library takes one caller at a time,
// since a small call could then wait behind a large job.
Scheme wholeRoutineOr(Scheme own, bool asked, bool small) {
  const bool useLapack = asked ? lapack::available() : small && lapack::concurrent();
  return useLapack ? Scheme{Engine::Geqrf, 32} : own;
}

}  // namespace

Scheme planPivoted(Index m, Index n) {
  return {Engine::Kernels, std::min(m, n) < 600 ? 8 : kWidestPivotedPanel};
}

Plan planQr(Index m, Index n, DType dtype, Method wanted, Pivoting pivoting, Index blockSize) {
  const bool tall =
      wanted == Method::Tsqr || (wanted == Method::Auto && suitsTallPath(m, n, dtype));
  Plan plan{};
  // With fewer than 2n rows, the tall path has nothing to reduce and is only its last step.
  if (tall && n > 0 && m >= 2 * n) {
    plan.chains = cutRows(m - n, n, n, dtype, kChainAspect);
    m = 2 * n;
  }
  const bool forced = wanted == Method::Geqrt || wanted == Method::Geqrf;
  if (pivoting == Pivoting::None) {
    plan.scheme = flatScheme(m, n, dtype, wanted, blockSize);
  } else {
    const bool small = 1.0 * m * n * std::min(m, n) < 5e4;
    const bool greedy = pivoting == Pivoting::Greedy;
    plan.scheme = wholeRoutineOr(planPivoted(m, n), greedy && forced, greedy && small);
  }
  if (tall) plan.method = Method::Tsqr;
  else if (pivoting == Pivoting::Greedy) plan.method = Method::Geqp3;
  else if (forced || wanted == Method::Gelqf) plan.method = wanted;
  else plan.method = Method::Geqrt;
  return plan;
}

Scheme planTridiagonal(Index n) { return {Engine::Kernels, n < 400 ? 8 : 24}; }

// sytrd is the quicker on small Hermitian input.
Plan planHessenberg(Index n, bool hermitian, Method wanted) {
  const Scheme own = hermitian ? planTridiagonal(n) : Scheme{Engine::Kernels, n < 400 ? 8 : 48};
  return {Method::Gehrd, wholeRoutineOr(own, wanted == Method::Gehrd, hermitian && n < 128), {}};
}

// This uses fewer chains than when Q is kept. Here the chains' triangles are the only large memory,
// so each one adds noticeably to it.
Chains planReduction(Index m, Index n, Index cols, DType dtype) {
  if (n == 0 || !suitsTallPath(m, n, dtype)) return {};
  return cutRows(m, n, cols, dtype, m < 64 * n ? kChainAspect : 16);
}

// The normal equations halve the arithmetic, but read A twice. With few columns, or with many
// right-hand sides, that gains nothing.
Chains planNormalEquations(Index m, Index n, Index sides) {
  if (n < 16 || m < 32 * n || sides == 0 || sides > 1 + n / 16) return {};
  Chains chains = planReduction(m, n, n + sides, DType::Float64);
  chains.blockRows = kMostGramRows;
  return chains;
}

Index planApply(Index rows, Index count, Index cols) {
  const Index panel = std::min<Index>(48, roundUp(count, kGroup));
  return worthPacking(rows, panel, cols) ? panel : 0;
}

// The reflect kernel is as fast as a product while its columns stay in cache, and needs no T.
bool worthPacking(Index rows, Index width, Index cols) {
  return width >= 24 && rows >= 384 && cols >= (rows >= 2048 ? 96 : 256);
}

// Each partial sum must be copied from its core's cache to the caller's, so there are few of them.
Index planSums(Index bytes) {
  Index count = bytes < 768 << 10 ? 1 : 2;
  while (count < kMostSums && bytes / count >= 3 << 20) count *= 2;
  return count;
}

// Multiples of the multiply kernel's tile, on every instruction set.
Index planChunk(Index cols, Index panel) {
  return panel < 24 ? 8 : cols < 1024 ? 24 : cols < 2048 ? 48 : 96;
}

}  // namespace hh
