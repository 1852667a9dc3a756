#include "solve/solve.h"

#include "dense/triangular.h"
#include "factor/blocked.h"
#include "factor/pivoted.h"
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
void solveFactor(const Factorization<T>& f, View<T> b, View<T> x, bool adjoint) {
  const Index rank = f.record().rank;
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
  if (b.cols == 0) return;
  const Index rank = f.record().rank;
  const auto column = [&](Index j) { return f.column(j); };
  const Dense<T> permuted(f.record().n, b.cols);
  if (adjoint) {
    gatherRows<T>(b, permuted, column);
    solveFactor<T>(f, permuted, x.rowRange(0, rank), true);
    x.from(rank, 0).fill(T(0));
    f.applyQ(x, false);
  } else {
    f.applyQ(b, true);
    solveFactor<T>(f, b.rowRange(0, rank), permuted, false);
    scatterRows<T>(permuted, x, column);
  }
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow("The solution");
}

template <class T>
void project(const Factorization<T>& f, View<T> b, bool residual) {
  const Index rank = f.record().rank;
  f.applyQ(b, true);
  (residual ? b.rowRange(0, rank) : b.from(rank, 0)).fill(T(0));
  f.applyQ(b, false);
}

template <class T>
void solveWide(View<T> w, View<T> b, View<T> x, bool adjoint) {
  const Index rank = w.rows;
  const Dense<T> tall(w.cols, rank), t(kGroup * rank), work(w.cols, b.cols);
  if (!readAll<T>(Source::of(w).adjoint(), tall)) throwOverflow("The solution");
  std::vector<int> pivot(rank);
  std::vector<Index> order(w.cols);
  const Reflectors<T> q = factorWithRowPivots<T>(tall, t.data, pivot.data(), order.data());
  const auto equation = [&](Index i) { return pivot[i]; };
  const auto unknown = [&](Index i) { return order[i]; };
  const View<T> r = tall.rowRange(0, rank), top = work.rowRange(0, rank);
  if (adjoint) {
    gatherRows<T>(b, work, unknown);
    apply<T>(q, work, Product::Adjoint);
    solveUpper(r, top, false);
    scatterRows(top, x, equation);
  } else {
    gatherRows(b, top, equation);
    solveUpper(r, top, true);
    work.from(rank, 0).fill(T(0));
    apply<T>(q, work, Product::Plain);
    scatterRows<T>(work, x, unknown);
  }
}

#define INSTANTIATE(T)                                                     \
  template void requireFullRank<T>(const Factorization<T>&, double);       \
  template void solve<T>(const Factorization<T>&, View<T>, View<T>, bool); \
  template void project<T>(const Factorization<T>&, View<T>, bool);        \
  template void solveWide<T>(View<T>, View<T>, View<T>, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
