#include "solve/lstsq.h"

#include <numeric>

#include "dense/product.h"
#include "dense/triangular.h"
#include "solve/refine.h"
#include "solve/solve.h"

namespace hh {
namespace {

// An estimate that is this far above the tolerance settles the rank with no pivoting.
constexpr double kMargin = 16;

// A wide and well-conditioned A needs only the QR of its adjoint. Scaling its columns to unit norm
// cannot bring its smallest singular value below that of A / ‖A‖.
template <class T>
bool solveIfClearlyWide(const Problem& problem, double tol, View<T> x) {
  const Temporary<T> f(problem.a.adjoint(), {});
  const View<T> r = f->factor();
  std::vector<Real<T>> norms = columnNorms(r);
  std::fill(norms.begin(), norms.end(), kernels<Real<T>>().norm(norms.data(), r.cols));
  const double least = std::max<double>(kMargin * tol, std::cbrt(epsilon<T>));
  if (!(smallestSingularValue<T>(withUnitColumns(r, norms.data())) > least)) return false;
  const Dense<T> b(problem.b.rows, problem.b.cols);
  load<T>(problem.b, b);
  solve<T>(*f, b, x, true);
  return true;
}

template <class T>
void refineColumns(const Problem& problem, std::vector<Index> columns, View<T> r, View<T> x,
                   double* residualNorms) {
  if constexpr (isDoubleType(dtypeOf<T>)) {
    if (!kernels<T>().finite(x)) return;
    const Refiner<T> refiner(problem, std::move(columns), r);
    for (Index j = 0; j < x.cols; j++) {
      const double norm = refiner.improve(j, x.col(j), Refiner<T>::kMostSteps);
      if (std::isfinite(norm)) residualNorms[j] = norm;
    }
  }
}

// The scaled R has the pivoted factor [R₁ R₂], and every solution has [I Z] D Pᵀ x = y, where
// Z = R₁⁻¹ R₂, D holds the column norms, and y is the scaled solution on R₁'s columns alone.
template <class T>
void spreadOverColumns(const Factorization<T>& f, const std::vector<Real<T>>& norms, View<T> y,
                       View<T> x) {
  const Index rank = y.rows, n = x.rows;
  const Dense<T> z = copyOf<T>(Source::of(f.factor().block(0, rank, rank, n - rank)));
  solveUpper<T>(f.factor().block(0, 0, rank, rank), z, false);
  const Dense<T> w = Dense<T>::zeros(rank, n);
  for (Index j = 0; j < rank; j++) w(j, f.column(j)) = norms[f.column(j)];
  for (Index j = rank; j < n; j++) {
    for (Index i = 0; i < rank; i++) {
      // Rounding noise in Z would let a huge column stand in for an unrelated tiny one.
      const T entry = z(i, j - rank);
      if (std::abs(entry) > 8 * epsilon<T>) w(i, f.column(j)) = entry * norms[f.column(j)];
    }
  }
  solveWide<T>(w, y, x, false);
}

template <class T>
Index solveWithPivoting(const Problem& problem, const Reduced<T>& reduced, View<T> scaled,
                        const std::vector<Real<T>>& norms, double tol, bool refine, View<T> x,
                        double* residualNorms) {
  Request request;
  request.pivoting = Pivoting::Greedy;
  request.tol = tol;
  const Temporary<T> f(Source::of(scaled), request);
  const Index rank = f->record().rank;
  const Dense<T> c = copyOf<T>(Source::of(reduced.c()));
  f->applyQ(c, true);

  std::vector<Index> columns(rank);
  const Dense<T> r(rank, rank);
  r.assignUpper(f->factor());
  for (Index j = 0; j < rank; j++) {
    columns[j] = f->column(j);
    for (Index i = 0; i <= j; i++) r(i, j) *= norms[columns[j]];
  }
  const View<T> y = c.rowRange(0, rank);
  solveUpper<T>(r, y, false);
  if (refine) refineColumns<T>(problem, columns, r, y, residualNorms);

  const bool unique = rank == x.rows;
  for (Index j = 0; j < y.cols; j++) {
    for (Index i = 0; i < rank; i++) {
      if (unique) x(columns[i], j) = y(i, j);
      else y(i, j) *= norms[columns[i]];
    }
  }
  if (unique) return rank;
  if (rank == 0) x.fill(T(0));
  else spreadOverColumns(*f, norms, y, x);

  multiply(Source::of(reduced.r()), x, reduced.c(), Update::Subtract);
  for (Index j = 0; j < x.cols; j++) {
    residualNorms[j] = std::hypot(reduced.rest[j], kernels<T>().norm(reduced.c().col(j), c.rows));
  }
  return rank;
}

}  // namespace

template <class T>
Index leastSquares(const Problem& problem, double tol, bool refine, View<T> x,
                   double* residualNorms) {
  const Index m = problem.rows(), n = problem.unknowns();
  if (m > 0 && m < n && !refine && solveIfClearlyWide(problem, tol, x)) {
    std::fill_n(residualNorms, x.cols, 0);
    return m;
  }

  const Reduced<T> reduced = reduce<T>(problem);
  std::copy(reduced.rest.begin(), reduced.rest.end(), residualNorms);
  const std::vector<Real<T>> norms = columnNorms(reduced.r());
  const Dense<T> scaled = withUnitColumns(reduced.r(), norms.data());
  Index rank = n;
  if (m >= n && smallestSingularValue<T>(scaled) > kMargin * tol) {
    x.assign(reduced.c());
    solveUpper(reduced.r(), x, false);
    std::vector<Index> columns(n);
    std::iota(columns.begin(), columns.end(), 0);
    if (refine) refineColumns(problem, columns, reduced.r(), x, residualNorms);
  } else {
    rank = solveWithPivoting<T>(problem, reduced, scaled, norms, tol, refine, x, residualNorms);
  }
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow("The solution");
  return rank;
}

#define INSTANTIATE(T) \
  template Index leastSquares<T>(const Problem&, double, bool, View<T>, double*);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
