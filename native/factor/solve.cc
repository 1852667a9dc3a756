#include "factor/solve.h"

#include <numeric>

#include "factor/triangular.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// to[i, :] = from[order(i), :], or the other way about.
template <class T, class F>
void gatherRows(View<T> from, View<T> to, const F& order) {
  for (Index j = 0; j < to.cols; j++) {
    for (Index i = 0; i < to.rows; i++) to(i, j) = from(order(i), j);
  }
}

template <class T, class F>
void scatterRows(View<T> from, View<T> to, const F& order) {
  for (Index j = 0; j < from.cols; j++) {
    for (Index i = 0; i < from.rows; i++) to(order(i), j) = from(i, j);
  }
}

// A[:, pivot] = Q₁ W, where W is the first `rank` rows of R. This solves with W or its adjoint.
template <class T>
void solveFactor(const Factorization<T>& f, Index rank, View<T> b, View<T> x, bool adjoint) {
  const View<T> w = f.factor().rowRange(0, rank);
  const Request& request = f.record().request;
  const bool basic = (request.pivoting == Pivoting::Limited || request.tol < 0) && !adjoint;
  if (rank == w.cols || basic || rank == 0) {
    x.rowRange(0, rank).assign(b.rowRange(0, rank));
    x.from(rank, 0).fill(T(0));
    return solveUpper(w.colRange(0, rank), x.rowRange(0, rank), adjoint);
  }
  const Dense<T> trapezoid(rank, w.cols);
  trapezoid.assignUpper(w);
  solveWide<T>(trapezoid, b, x, adjoint);
}

template <class T>
void solveAtRank(const Factorization<T>& f, Index rank, View<T> b, View<T> x, bool adjoint) {
  if (b.cols == 0) return;
  const auto column = [&](Index j) { return f.column(j); };
  const Dense<T> permuted(f.record().n, b.cols);
  if (adjoint) {
    gatherRows<T>(b, permuted, column);
    solveFactor<T>(f, rank, permuted, x.rowRange(0, rank), true);
    x.from(rank, 0).fill(T(0));
    f.applyQ(x, false);
  } else {
    f.applyQ(b, true);
    solveFactor<T>(f, rank, b.rowRange(0, rank), permuted, false);
    scatterRows<T>(permuted, x, column);
  }
}

}  // namespace

template <class T>
void requireFullRank(const Factorization<T>& f, double tol) {
  const View<T> r = f.factor();
  if (f.record().isPivoted() || r.empty()) return;
  const Dense<T> scaled = withUnitColumns(r, columnNorms(r).data());
  if (smallestSingularValue(scaled.colRange(0, r.rows)) > tol) return;
  // A wide matrix can have full rank though its leading columns do not.
  if (r.cols > r.rows &&
      smallestSingularValue(Temporary<T>(Source::of<T>(scaled).adjoint(), {})->factor()) > tol) {
    return;
  }
  throw Failure(kRankDeficient, "Expected a matrix of full rank " + std::to_string(r.rows) +
                                    ", but it is rank-deficient to working precision. Use lstsq, "
                                    "or qr with pivot: true");
}

template <class T>
void solve(const Factorization<T>& f, View<T> b, View<T> x, bool adjoint) {
  solveAtRank(f, f.record().rank, b, x, adjoint);
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow("The solution");
}

template <class T>
void project(const Factorization<T>& f, View<T> b, bool residual) {
  const Index rank = f.record().rank;
  f.applyQ(b, true);
  (residual ? b.rowRange(0, rank) : b.from(rank, 0)).fill(T(0));
  f.applyQ(b, false);
}

// Householder QR keeps each row's own accuracy when the large rows come first and the columns are
// pivoted (Cox and Higham). So Wᴴ is factored that way.
template <class T>
void solveWide(View<T> w, View<T> b, View<T> x, bool adjoint) {
  std::vector<Real<T>> sizes(w.cols);
  for (Index j = 0; j < w.cols; j++) sizes[j] = kernels<T>().norm(w.col(j), w.rows);
  if (!std::all_of(sizes.begin(), sizes.end(), isFinite<Real<T>>)) throwOverflow("The solution");
  std::vector<Index> order(w.cols);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return sizes[i] > sizes[j]; });
  const Dense<T> sorted(w.rows, w.cols);
  for (Index j = 0; j < w.cols; j++) std::copy_n(w.col(order[j]), w.rows, sorted.col(j));

  Request request;
  request.pivoting = Pivoting::Greedy;
  const Temporary<T> f(Source::of<T>(sorted).adjoint(), request);
  const auto place = [&](Index i) { return order[i]; };
  const Dense<T> inOrder(w.cols, b.cols);
  if (adjoint) {
    gatherRows<T>(b, inOrder, place);
    solveAtRank<T>(*f, w.rows, inOrder, x, false);
  } else {
    solveAtRank<T>(*f, w.rows, b, inOrder, true);
    scatterRows<T>(inOrder, x, place);
  }
}

#define INSTANTIATE(T)                                                     \
  template void requireFullRank<T>(const Factorization<T>&, double);       \
  template void solve<T>(const Factorization<T>&, View<T>, View<T>, bool); \
  template void project<T>(const Factorization<T>&, View<T>, bool);        \
  template void solveWide<T>(View<T>, View<T>, View<T>, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
