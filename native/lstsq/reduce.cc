#include "lstsq/reduce.h"

#include "qr/blocked.h"
#include "qr/factorization.h"
#include "qr/rank.h"
#include "qr/tsqr.h"

namespace hh {
namespace {

[[noreturn]] void throwForNonFinite(const Problem& problem) {
  requireFinite(problem.a);
  throwNotFinite(problem.b);
}

template <class T>
void addNorms(View<T> e, std::vector<Real<T>>& norms) {
  for (Index j = 0; j < e.cols; j++) {
    norms[j] = std::hypot(norms[j], kernels<T>().norm(e.col(j), e.rows));
  }
}

// Returns whether the rows are finite.
template <class T>
bool absorbRows(const Problem& problem, Index first, View<T> rc, View<T> block, T* t,
                Upcoming upcoming) {
  if (problem.weights) {
    if (!problem.readWeighted(first, block)) return false;
    absorb(rc, block, Below::Rows, t, upcoming);
    return true;
  }
  block.colRange(0, problem.intercept).fill(T(1));
  return read(problem.b.rowRange(first, block.rows), block.from(0, problem.unknowns())) &&
         readAndAbsorb(rc, problem.a.rowRange(first, block.rows), problem.intercept, block, t,
                       upcoming);
}

// The tall path (qr/tsqr.h). Since Q is not kept, each task reuses one block of memory, and can
// start from a triangle of zeros: that only adds rows of zeros to the problem.
template <class T>
Reduced<T> reduceByTsqr(const Problem& problem, const Chains& chains) {
  const Index n = problem.unknowns(), cols = problem.cols();
  const TsqrShape shape{problem.rows(), n, chains};
  std::vector<Reduced<T>> parts(chains.count);
  std::atomic<bool> finite{true};
  parallelFor(chains.count, [&](Index chain) {
    Reduced<T>& part = parts[chain] = {Dense<T>::zeros(n, cols), std::vector<Real<T>>(cols - n)};
    const Dense<T> buffer(chains.blockRows, cols), t(kGroup * n);
    const Index end = shape.start(chain) + shape.height(chain);
    for (Index first = shape.start(chain); first < end && finite; first += chains.blockRows) {
      checkpoint();
      const View<T> block = buffer.rowRange(0, std::min(chains.blockRows, end - first));
      const Index next = first + block.rows, coming = std::min(block.rows, end - next);
      const Upcoming sides = problem.b.rowRange(next, coming).upcoming();
      Upcoming upcoming = problem.a.rowRange(next, coming).upcoming();
      upcoming.then = &sides;
      if (!absorbRows<T>(problem, first, part.rc, block, t.data, upcoming)) finite = false;
      addNorms(block.from(0, n), part.rest);
    }
  });
  if (!finite) throwForNonFinite(problem);
  forEachMerge(chains.count, 4.0 * n * n * cols, false, [&](Index into, Index from) {
    const Dense<T> t(kGroup * n);
    absorb<T>(parts[into].rc, parts[from].rc, Below::Triangle, t.data);
    std::vector<Real<T>>& rest = parts[into].rest;
    addNorms(parts[from].c(), rest);
    for (Index j = 0; j < cols - n; j++) rest[j] = std::hypot(rest[j], parts[from].rest[j]);
  });
  parts[0].isByTsqr = true;
  return std::move(parts[0]);
}

Index chunkRows(const Problem& problem) {
  return std::min(problem.rows(), std::max<Index>(8 * problem.unknowns(), 4096));
}

// The blocked QR, on several thousand rows at a time, which go under the triangle so far.
template <class T>
Reduced<T> reduceInChunks(const Problem& problem) {
  const Index m = problem.rows(), n = problem.unknowns(), cols = problem.cols(), k = std::min(m, n);
  const Dense<T> chunk(chunkRows(problem), cols);
  Reduced<T> result{Dense<T>(k, cols), std::vector<Real<T>>(cols - n)};
  for (Index first = 0; first < m;) {
    const Index kept = first == 0 ? 0 : k, fresh = std::min(chunk.rows - kept, m - first);
    const View<T> work = chunk.rowRange(0, kept + fresh);
    work.rowRange(0, kept).assign(result.rc);
    std::atomic<bool> finite{true};
    parallelRanges(fresh, 256, 4.0 * fresh * cols, [&](Index i, Index height) {
      if (!problem.readWeighted(first + i, work.rowRange(kept + i, height))) finite = false;
    });
    if (!finite) throwForNonFinite(problem);
    const Scheme scheme = planQr(work.rows, n, dtypeOf<T>, Method::Flat, Pivoting::None, 0).scheme;
    const Dense<T> t(scheme.order() * k);
    factorBlocked(work, n, t.data, scheme);
    result.rc.assignUpper(work);
    addNorms(work.from(k, n), result.rest);
    first += fresh;
  }
  return result;
}

}  // namespace

template <class T>
Reduced<T> reduceUnchecked(const Problem& problem) {
  const Chains chains =
      planReduction(problem.rows(), problem.unknowns(), problem.cols(), dtypeOf<T>);
  return chains.count > 0 ? reduceByTsqr<T>(problem, chains) : reduceInChunks<T>(problem);
}

double reductionRankTol(const Problem& problem, DType dtype) {
  const Index n = problem.unknowns();
  const Chains chains = planReduction(problem.rows(), n, problem.cols(), dtype);
  return std::max(
      roundingRankTol(chains.count > 0 ? problem.rows() : chunkRows(problem), n, dtype, chains),
      dataRankTol(n, problem.a.dtype));
}

Request modelRequest(const Problem& problem, double tol, Index priorRows) {
  Request request;
  request.pivoting = Pivoting::Limited;
  request.rankBy = isGiven(tol) ? RankBy::Tol : RankBy::Rule;
  request.tol = std::max(tol, 0.0);
  request.rankTol = std::max({reductionRankTol(problem, DType::Float64), kPrintedRankTol,
                              accumulatedRankTol(priorRows, problem.unknowns())});
  return request;
}

double reductionBytes(const Problem& problem, DType dtype) {
  const Index m = problem.rows(), n = problem.unknowns();
  const Chains chains = planReduction(m, n, problem.cols(), dtype);
  const Index blockRows =
      std::max(chains.blockRows, planNormalEquations(m, n, problem.b.cols).blockRows);
  const double rows =
      chains.count > 0 ? chains.count * n + std::min<Index>(chains.count, threadCount()) * blockRows
                       : chunkRows(problem) + std::min(m, n);
  return rows * problem.cols() * sizeOf(dtype);
}

#define INSTANTIATE(T) template Reduced<T> reduceUnchecked<T>(const Problem&);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
