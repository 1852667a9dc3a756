#include "lstsq/qr_solve.h"

#include "dense/triangular.h"
#include "lstsq/lstsq.h"
#include "lstsq/truncated_qr.h"
#include "qr/blocked.h"
#include "qr/pivoted.h"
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

// B = Qᴴ B. An updated QR has full rank here, and so needs only the first k rows of that.
template <class T>
void applyThinAdjoint(const Factorization<T>& f, View<T> b) {
  if (f.record().isUpdated()) f.explicitQ().applyThinAdjoint(b);
  else f.applyQ(b, true);
}

template <class T>
bool hasNoZeroPivot(View<T> r) {
  for (Index j = 0; j < r.rows; j++) {
    if (r(j, j) == T(0)) return false;
  }
  return true;
}

[[noreturn]] void throwDeficient(Index rank) {
  throw Failure(kRankDeficient,
                "Expected a matrix of full rank " + std::to_string(rank) +
                    ", but it is rank-deficient to working precision. Use lstsq, or qr with pivot: "
                    "true. To solve it as it is, give solve the option tol: 0");
}

template <class W>
Dense<W> trapezoidOf(const Source& factor) {
  Dense<W> r = copyOf<W>(factor);
  for (Index j = 0; j < r.rows; j++) std::fill(r.col(j) + j + 1, r.col(j) + r.rows, W(0));
  return r;
}

// For a pivoted QR at a rank below n. B has all its rows, since the check of the least norm needs
// the residual.
template <class W>
Dense<W> solveDeficient(const Record& record, const Source& factor, const Source& b, bool adjoint) {
  const Index rank = record.rank, n = record.n;
  const Dense<W> r = trapezoidOf<W>(factor), c = copyOf<W>(b);
  const MinimumNorm<W> dependence(r, rank, record.rankTol, std::vector<int>(n));
  const View<W> kept = r.block(0, 0, rank, rank);
  Dense<W> x = Dense<W>::zeros(adjoint ? rank : n, b.cols);
  if (adjoint) {
    solveWide<W>(dependence.equations(), c, x, true);
    solveUpper<W>(withUnitColumns(kept, dependence.norms().data()), x, true);
    rescale<W>(x, -dependence.centre());
    return x;
  }
  x.rowRange(0, rank).assign(c);
  solveUpper(kept, x.rowRange(0, rank), false);
  std::vector<double> residuals(b.cols);
  for (Index j = 0; j < b.cols; j++)
    residuals[j] = kernels<W>().norm(c.col(j) + rank, c.rows - rank);
  // The caller's tolerance is relative to the first column, and the one that `minimize` takes to
  // each column.
  const double least =
      *std::min_element(dependence.norms().begin(), dependence.norms().begin() + rank);
  const double tol = record.request.rankBy == RankBy::Rule
                         ? 0
                         : record.request.tol * dependence.norms()[0] / least;
  dependence.minimize(x, {{}, residuals, epsilonOf(record.dtype), std::max(record.rankTol, tol)});
  return x;
}

// A[:, pivot] = Q₁ W, where W is the first `rank` rows of R. This solves with W or its adjoint.
template <class T>
void solveFactor(const Factorization<T>& f, View<T> b, View<T> x, bool adjoint) {
  const Record& record = f.record();
  const Index rank = record.rank;
  const View<T> w = f.factor().rowRange(0, rank);
  const bool judged = record.isPivoted() && record.request.rankBy != RankBy::Nothing;
  const bool basic =
      (record.request.pivoting == Pivoting::Limited || record.request.rankBy == RankBy::Nothing) &&
      !adjoint;
  if (rank == w.cols || basic || rank == 0) {
    x.rowRange(0, rank).assign(b.rowRange(0, rank));
    x.from(rank, 0).fill(T(0));
    return solveUpper(w.colRange(0, rank), x.rowRange(0, rank), adjoint);
  }
  if (judged) {
    const auto wide =
        solveDeficient<Wide<T>>(record, Source::of(f.factor()), Source::of(b), adjoint);
    readAll(Source::of(wide.view()), x);
    return;
  }
  const Dense<T> trapezoid = trapezoidOf<T>(Source::of(w));
  if (adjoint) return solveWide<T>(trapezoid, b, x, true);
  if (!kernels<T>().finite(b)) throwOverflow("The solution");
  LstsqOptions options;
  options.tol = 0;
  options.priorRankTol = record.rankTol;
  std::vector<double> unused(b.cols);
  const Problem problem{Source::of<T>(trapezoid), Source::of(b)};
  if (leastSquares(problem, options, x, unused.data()).rank < rank) throwDeficient(rank);
}

}  // namespace

template <class T>
void requireFullRank(const Factorization<T>& f, double tol) {
  const View<T> r = f.factor();
  if (f.record().isPivoted() || r.empty()) return;
  if (tol == 0 && hasNoZeroPivot(r)) return;
  const double least = isGiven(tol) ? tol : f.record().rankTol;
  // An updated column whose error is above τ times its norm counts as that much smaller.
  std::vector<Real<T>> sizes = columnNorms(r);
  for (Index j = 0; !isGiven(tol) && f.record().isUpdated() && j < r.cols; j++) {
    sizes[j] = std::max(sizes[j], std::real(f.updateError().total[j]) / Real<T>(least));
  }
  if (tol != 0 && conditioningOf(r.colRange(0, r.rows), sizes.data()) > least) return;
  // A wide matrix can have full rank though its leading columns do not.
  if (r.cols > r.rows) {
    const Temporary<T> adjoint(Source::of<T>(withUnitColumns(r, sizes.data())).adjoint(), {});
    const View<T> square = adjoint->factor();
    if (tol == 0 ? hasNoZeroPivot(square) : conditioningOf(square, Real<T>(1)) > least) return;
  }
  throwDeficient(r.rows);
}

template <class T>
void nullSpace(const Factorization<T>& f, View<T> basis) {
  using W = Wide<T>;
  const Record& record = f.record();
  if (basis.empty()) return;
  const MinimumNorm<W> dependence(trapezoidOf<W>(Source::of(f.factor())), record.rank,
                                  record.rankTol, std::vector<int>(record.n));
  const Dense<W> pivoted = rowSpaceOf<W>(dependence.equations(), true);
  for (Index j = 0; j < basis.cols; j++) {
    for (Index i = 0; i < basis.rows; i++) basis(f.column(i), j) = T(pivoted(i, j)) + T(0);
  }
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
    applyThinAdjoint(f, b);
    solveFactor<T>(f, b, permuted, false);
    scatterRows<T>(permuted, x, column);
  }
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow("The solution");
}

template <class T>
void project(const Factorization<T>& f, View<T> b, bool residual) {
  const Index rank = f.record().rank;
  if (residual && f.record().isUpdated()) return f.explicitQ().removeFrom(b);
  applyThinAdjoint(f, b);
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
  template void nullSpace<T>(const Factorization<T>&, View<T>);            \
  template void project<T>(const Factorization<T>&, View<T>, bool);        \
  template void solveWide<T>(View<T>, View<T>, View<T>, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
