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

template <class W>
TruncatedQr<W> truncateOneGroup(const Reduced<W>& rows, double rankTol, double tol) {
  const View<W> r = rows.r();
  if (r.rows < r.cols || !isClearlyFullRank(conditioningOf(r), std::max(rankTol, tol))) {
    return eliminate<W>(rows.rc, revealRank(Source::of(r), rankTol, tol), rows.rest);
  }
  return {r.cols, keepingAll(r.cols).order, copyOf<W>(Source::of<W>(rows.rc)), rows.rest, {}};
}

// The groups so far, one under another: at their own sizes, and balanced.
template <class W>
struct GroupStack {
  Index n;
  std::vector<double> rest;
  Dense<W> weighted = {}, balanced = {};

  void add(const RowGroup<W>& group) {
    weighted = stacked<W>(weighted, group.rows.rc);
    balanced = stacked<W>(balanced, group.rows.r());
    rescale(balanced.from(balanced.rows - group.rows.rc.rows, 0), -group.exponent);
    for (size_t j = 0; j < rest.size(); j++) rest[j] = std::hypot(rest[j], group.rows.rest[j]);
  }

  // Scaling rows changes no true rank, so a rank that either form shows is real.
  Revealed reveal(double rankTol, double tol) const {
    Revealed found = revealRank(Source::of<W>(balanced), rankTol, tol);
    if (found.rank < std::min(weighted.rows, n)) {
      Revealed other = revealRank(Source::of(weighted.colRange(0, n)), rankTol, tol);
      if (other.rank > found.rank) found = std::move(other);
    }
    found.rank = std::min(found.rank, weighted.rows);
    return found;
  }

  // Keeps only as many rows as the rank. The others are rounding error.
  void dropRemainder(const Revealed& found) {
    const TruncatedQr<W> result = eliminate<W>(weighted, found, rest);
    weighted = result.keptRows();
    rest = result.rest;
  }

  TruncatedQr<W> finish(const Revealed& found) const {
    TruncatedQr<W> result = eliminate<W>(weighted, found, rest);
    if (found.rank == n) return result;
    const Temporary<W> f(Source::of<W>(result.pivoted(balanced)), {});
    result.balanced = Dense<W>(f->factor().rows, n);
    result.balanced.assignUpper(f->factor());
    return result;
  }
};

}  // namespace

template <class W>
TruncatedQr<W> truncatedQr(const std::vector<RowGroup<W>>& groups, double rankTol, double tol) {
  const Reduced<W>& first = groups[0].rows;
  if (groups.size() == 1) return truncateOneGroup(first, rankTol, tol);
  GroupStack<W> stack{first.r().cols, std::vector<double>(first.rest.size())};
  Revealed found;
  bool isFull = false;
  for (const RowGroup<W>& group : groups) {
    stack.add(group);
    if (isFull) {
      found = keepingAll(stack.n);
      continue;
    }
    found = stack.reveal(rankTol, tol);
    isFull = found.rank == stack.n;
    if (&group != &groups.back() && found.rank < stack.weighted.rows) stack.dropRemainder(found);
  }
  return stack.finish(found);
}

template <class W>
TruncatedQr<W> fullRankQr(View<W> ab, Index unknowns) {
  return eliminate(ab, keepingAll(unknowns), std::vector<double>(ab.cols - unknowns));
}

template <class W>
Dense<W> TruncatedQr<W>::keptRows() const {
  std::vector<int> back(unknowns());
  for (Index j = 0; j < unknowns(); j++) back[order[j]] = int(j);
  return reordered(rc.rowRange(0, rank), back);
}

template <class W>
Dense<W> TruncatedQr<W>::basicSolution() const {
  Dense<W> x = Dense<W>::zeros(unknowns(), c().cols);
  x.rowRange(0, rank).assign(c());
  solveUpper(r().colRange(0, rank), x.rowRange(0, rank), false);
  return x;
}

template <class W>
Dense<W> TruncatedQr<W>::pivoted(View<W> a) const {
  return reordered(a, order);
}

template <class W>
Exponents TruncatedQr<W>::pivoted(const Exponents& exponents) const {
  Exponents result = exponents;
  for (Index j = 0; j < unknowns(); j++) result[j] = exponents[order[j]];
  return result;
}

template <class W>
Dense<W> TruncatedQr<W>::unpivoted(View<W> y) const {
  Dense<W> x(y.rows, y.cols);
  for (Index c = 0; c < y.cols; c++) {
    for (Index j = 0; j < y.rows; j++) x(order[j], c) = y(j, c);
  }
  return x;
}

template <class W>
MinimumNorm<W> TruncatedQr<W>::minimumNorm(double rankTol, const Exponents& exponents,
                                           const std::function<void(View<W>)>& improve) const {
  const View<W> factor = balanced.empty() ? rc.colRange(0, unknowns()) : balanced.view();
  return {factor, rank, rankTol, exponents, improve};
}

#define INSTANTIATE(W)                                                                  \
  template struct TruncatedQr<W>;                                                       \
  template TruncatedQr<W> truncatedQr(const std::vector<RowGroup<W>>&, double, double); \
  template TruncatedQr<W> fullRankQr(View<W>, Index);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
