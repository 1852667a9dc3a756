#include "lstsq/truncated_qr.h"

#include <numeric>

#include "dense/triangular.h"
#include "qr/blocked.h"
#include "qr/factorization.h"
#include "qr/pivoted.h"

namespace hh {
namespace {

// A with its leading columns in that order.
template <class W>
Dense<W> reordered(View<W> a, const std::vector<int>& order) {
  Dense<W> result(a.rows, a.cols);
  for (Index j = 0; j < a.cols; j++) {
    std::copy_n(a.col(j < Index(order.size()) ? order[j] : j), a.rows, result.col(j));
  }
  return result;
}

// Factors the columns to keep, and applies that to the others.
template <class W>
TruncatedQr<W> eliminate(View<W> ab, const Revealed& found, std::vector<double> rest) {
  const Index rank = found.rank, n = found.order.size();
  TruncatedQr<W> result{rank, found.order, reordered(ab, found.order), std::move(rest), {}};
  const View<W> kept = result.rc.colRange(0, rank), others = result.rc.from(0, rank);
  const Dense<W> t(kGroup * rank), column(ab.rows);
  std::vector<int> pivot(rank);
  std::vector<Index> rowOrder(ab.rows);
  const Reflectors<W> q = factorWithRowPivots<W>(kept, t.data, pivot.data(), rowOrder.data());
  for (Index j = 0; rank > 0 && j < others.cols; j++) {
    for (Index i = 0; i < ab.rows; i++) column[i] = others(rowOrder[i], j);
    std::copy_n(column.data, ab.rows, others.col(j));
  }
  apply(q, others, Product::Adjoint);
  for (Index j = 0; j < rank; j++) {
    result.order[j] = found.order[pivot[j]];
    std::fill(kept.col(j) + j + 1, kept.col(j) + ab.rows, W(0));
  }
  for (Index j = n; j < ab.cols; j++) {
    double& norm = result.rest[j - n];
    norm = std::hypot(norm, kernels<W>().norm(result.rc.col(j) + rank, ab.rows - rank));
  }
  return result;
}

Revealed keepingAll(Index n) {
  Revealed all{n, std::vector<int>(n)};
  std::iota(all.order.begin(), all.order.end(), 0);
  return all;
}

}  // namespace

template <class W>
TruncatedQr<W> truncatedQr(const std::vector<RowGroup<W>>& groups, double rankTol, double tol) {
  const Reduced<W>& first = groups[0].rows;
  const Index n = first.r().cols;
  if (groups.size() == 1) {
    const View<W> r = first.r();
    if (r.rows < n || !isClearlyFullRank(conditioningOf(r), std::max(rankTol, tol))) {
      return eliminate<W>(first.rc, revealRank(Source::of(r), rankTol, tol), first.rest);
    }
    return {n, keepingAll(n).order, copyOf<W>(Source::of<W>(first.rc)), first.rest, {}};
  }

  Dense<W> weighted, balanced;
  std::vector<double> rest(first.rest.size());
  bool full = false;
  for (const RowGroup<W>& next : groups) {
    weighted = stacked<W>(weighted, next.rows.rc);
    balanced = stacked<W>(balanced, next.rows.r());
    rescale(balanced.from(balanced.rows - next.rows.rc.rows, 0), -next.exponent);
    for (size_t j = 0; j < rest.size(); j++) rest[j] = std::hypot(rest[j], next.rows.rest[j]);
    const bool last = &next == &groups.back();
    if (full && !last) continue;

    Revealed found = full ? keepingAll(n) : revealRank(Source::of<W>(balanced), rankTol, tol);
    if (found.rank < std::min(weighted.rows, n)) {
      Revealed asItIs = revealRank(Source::of(weighted.colRange(0, n)), rankTol, tol);
      if (asItIs.rank > found.rank) found = std::move(asItIs);
    }
    found.rank = std::min(found.rank, weighted.rows);
    full = found.rank == n;
    if (!last && found.rank == weighted.rows) continue;
    TruncatedQr<W> result = eliminate<W>(weighted, found, rest);
    if (last) {
      if (full) return result;
      const Temporary<W> f(Source::of<W>(reordered<W>(balanced, result.order)), {});
      result.balanced = Dense<W>(f->factor().rows, n);
      result.balanced.assignUpper(f->factor());
      return result;
    }
    std::vector<int> back(n);
    for (Index j = 0; j < n; j++) back[result.order[j]] = int(j);
    weighted = reordered(result.rc.rowRange(0, found.rank), back);
    rest = result.rest;
  }
  return {};
}

template <class W>
TruncatedQr<W> fullRankQr(View<W> ab, Index unknowns) {
  return eliminate(ab, keepingAll(unknowns), std::vector<double>(ab.cols - unknowns));
}

template <class W>
Dense<W> TruncatedQr<W>::basicSolution() const {
  Dense<W> x = Dense<W>::zeros(unknowns(), c().cols);
  x.rowRange(0, rank).assign(c());
  solveUpper(r().colRange(0, rank), x.rowRange(0, rank), false);
  return x;
}

template <class W>
MinimumNorm<W> TruncatedQr<W>::dependence(double rankTol, const std::vector<int>& exponents,
                                          const std::function<void(View<W>)>& refine) const {
  std::vector<int> inOrder(unknowns());
  for (Index j = 0; j < unknowns(); j++) inOrder[j] = exponents[order[j]];
  const View<W> factor = balanced.empty() ? rc.colRange(0, unknowns()) : balanced.view();
  return {factor, rank, rankTol, inOrder, refine};
}

#define INSTANTIATE(W)                                                                  \
  template struct TruncatedQr<W>;                                                       \
  template TruncatedQr<W> truncatedQr(const std::vector<RowGroup<W>>&, double, double); \
  template TruncatedQr<W> fullRankQr(View<W>, Index);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
