// The quick paths, for a problem that is clearly of full rank, well within the range of its type,
// and has no heavy rows. They hand everything else to the careful one.
#include "lstsq/lstsq.h"

#include "dense/triangular.h"
#include "lstsq/normal_equations.h"
#include "lstsq/qr_solve.h"
#include "lstsq/rank_revealing.h"
#include "lstsq/refinement.h"
#include "lstsq/row_sorting.h"
#include "qr/heavy_rows.h"
#include "runtime/budget.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// Whether a column of this norm has neither overflowed, nor lost digits among the denormals.
template <class R>
bool isInRange(R norm) {
  using Limits = std::numeric_limits<R>;
  return norm == 0 || (norm >= Limits::min() / epsilon<R> && norm <= Limits::max() / 4);
}

// A wide and well-conditioned A needs only the QR of its adjoint. Scaling its columns to unit norm
// cannot bring its smallest singular value below that of A / ‖A‖.
template <class T>
bool solveIfClearlyWide(const Problem& problem, double rankTol, View<T> x) try {
  const Temporary<T> f(problem.a.adjoint(), {});
  const View<T> r = f->factor();
  const Real<T> norm = kernels<Real<T>>().norm(columnNorms(r).data(), r.cols);
  const double least = std::max<double>(kClearMargin * rankTol, std::cbrt(epsilon<T>));
  if (!isInRange(norm) || !(conditioningOf(r, norm) > least)) return false;
  const Dense<T> b(problem.b.rows, problem.b.cols);
  load<T>(problem.b, b);
  for (Index j = 0; j < b.cols; j++) {
    if (!isInRange(kernels<T>().norm(b.col(j), b.rows))) return false;
  }
  solve<T>(*f, b, x, true);
  return true;
} catch (const Failure& failure) {
  // The general path avoids an overflow if it can, and names a NaN.
  if (std::string(failure.code) != kNotFinite) throw;
  return false;
}

template <class W, class T>
Reduced<W> widened(const Reduced<T>& reduced) {
  return {copyOf<W>(Source::of<T>(reduced.rc)), {reduced.rest.begin(), reduced.rest.end()}};
}

// Runs solve(x) in double precision.
template <class T, class F>
Index inDouble(View<T> x, const F& solve) {
  const Dense<Wide<T>> wide(x.rows, x.cols);
  const Index rank = solve(wide.view());
  if (!readAll(Source::of(wide.view()), x)) throwOverflow("The solution");
  return rank;
}

// Works on a copy whose columns are scaled by powers of two, which changes no digit.
template <class W>
Index solveRescaled(const Problem& problem, const LstsqOptions& options, double rankTol, View<W> x,
                    double* residualNorms) {
  const Index m = problem.rows(), n = problem.unknowns();
  requireMemory(double(m) * problem.cols() * sizeof(W));
  const Dense<W> copy(m, problem.cols());
  problem.readRows<W>(0, copy);
  std::vector<int> exponents(copy.cols);
  for (Index j = 0; j < copy.cols; j++) {
    double largest = 0;
    for (Index i = 0; i < m * partsOf<W>; i++) {
      largest = std::max(largest, std::abs(reals(copy.col(j))[i]));
    }
    exponents[j] = exponentOf(largest);
    rescale(copy.colRange(j, 1), -exponents[j]);
  }
  const Problem scaled{Source::of(copy.colRange(0, n)), Source::of(copy.from(0, n)), false,
                       problem.weights};
  return solveRankRevealing(scaled, exponents, reduce<W>(scaled), options, rankTol, x,
                            residualNorms);
}

// An error of ε in each column and in b moves x by about ε (‖b‖ + ‖D x‖) / σ over the least of the
// norms D. Whether that is far more than ε ‖x‖.
template <class T>
bool mayHaveLostDigits(View<T> x, const Real<T>* norms, double smallest) {
  const double least = *std::min_element(norms, norms + x.rows);
  for (Index j = 0; j < x.cols; j++) {
    double size = norms[x.rows + j];
    for (Index i = 0; i < x.rows; i++) size = std::max<double>(size, std::abs(x(i, j)) * norms[i]);
    if (size / least > kHeavy * smallest * kernels<T>().norm(x.col(j), x.rows)) return true;
  }
  return false;
}

// The norms of the columns of [A B].
template <class T>
std::vector<Real<T>> normsOf(const Reduced<T>& reduced) {
  std::vector<Real<T>> norms = columnNorms<T>(reduced.rc);
  const Index n = reduced.r().cols;
  for (Index j = n; j < reduced.rc.cols; j++) norms[j] = std::hypot(norms[j], reduced.rest[j - n]);
  return norms;
}

template <class T>
bool solveIfClearlyTall(const Problem& problem, const LstsqOptions& options, double rankTol,
                        const Reduced<T>& reduced, const std::vector<Real<T>>& norms, View<T> x,
                        double* residualNorms) {
  using W = Wide<T>;
  const double smallest = conditioningOf(reduced.r(), norms.data());
  if (!isClearlyFullRank(smallest, rankTol)) return false;
  x.assign(reduced.c());
  solveUpper(reduced.r(), x, false);
  if (!x.empty() && !kernels<T>().finite(x)) return false;
  if (x.rows > 0 && options.priorRankTol <= 0 && mayHaveLostDigits(x, norms.data(), smallest) &&
      needsRowSorting<W>(problem, copyOf<W>(Source::of(reduced.r())))) {
    return false;
  }
  std::copy(reduced.rest.begin(), reduced.rest.end(), residualNorms);
  if constexpr (std::is_same_v<T, W>) {
    if (options.refine) refineColumns(problem, {}, reduced.r(), x, residualNorms);
  }
  measureIfCancelling(problem, {norms.begin(), norms.end()}, Source::of(x), residualNorms);
  return true;
}

}  // namespace

template <class T>
Index leastSquares(const Problem& problem, const LstsqOptions& options, View<T> x,
                   double* residualNorms) {
  using W = Wide<T>;
  const Index m = problem.rows(), n = problem.unknowns();
  const double rankTol = std::max(reductionRankTol(problem, dtypeOf<T>), options.priorRankTol);
  const double threshold = std::max(rankTol, options.tol);
  if (m > 0 && m < n && !options.refine && !problem.weights && !options.isRestricted() &&
      solveIfClearlyWide(problem, threshold, x)) {
    std::fill_n(residualNorms, x.cols, 0);
    return m;
  }

  const auto solveIfClear = [&](const Reduced<T>& reduced, const std::vector<Real<T>>& norms) {
    return solveIfClearlyTall(problem, options, threshold, reduced, norms, x, residualNorms);
  };
  if constexpr (std::is_same_v<T, double>) {
    const bool isPlain = !options.refine && !options.isRestricted() && !problem.hasStiffWeights();
    const auto quick = isPlain ? reduceByNormalEquations(problem) : std::nullopt;
    if (quick && solveIfClear(*quick, normsOf(*quick))) return n;
  }

  const Reduced<T> reduced = reduceUnchecked<T>(problem);
  const std::vector<Real<T>> norms = normsOf(reduced);
  if (!std::all_of(norms.begin(), norms.end(), isInRange<Real<T>>)) {
    return inDouble(x, [&](View<W> wide) {
      return solveRescaled(problem, options, rankTol, wide, residualNorms);
    });
  }

  if (m >= n && !options.isRestricted() && solveIfClear(reduced, norms)) return n;
  const Index rank = inDouble(x, [&](View<W> wide) {
    return solveRankRevealing(problem, std::vector<int>(problem.cols()), widened<W>(reduced),
                              options, rankTol, wide, residualNorms);
  });
  measureIfCancelling(problem, {norms.begin(), norms.end()}, Source::of(x), residualNorms);
  return rank;
}

#define INSTANTIATE(T) \
  template Index leastSquares<T>(const Problem&, const LstsqOptions&, View<T>, double*);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
