// The choice of route, in `leastSquares` at the end, and the quick routes. Those are for a problem
// that is clearly of full rank, well within the range of its type, and has no heavy rows. Each
// checks that as it goes, and otherwise declines.
#include "lstsq/lstsq.h"

#include "dense/triangular.h"
#include "lstsq/bounded.h"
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

// A triangle, with the norms of the columns of [A B].
template <class T>
struct MeasuredTriangle {
  explicit MeasuredTriangle(Reduced<T> given)
      : reduced(std::move(given)), norms(columnNorms<T>(reduced.rc)) {
    const Index n = reduced.r().cols;
    for (Index j = n; j < reduced.rc.cols; j++)
      norms[j] = std::hypot(norms[j], reduced.rest[j - n]);
  }

  Reduced<T> reduced;
  std::vector<Real<T>> norms;
};

// The routes, for one call. Each writes x and the residuals' norms, unless it returns false.
template <class T>
struct Routes {
  using W = Wide<T>;

  const Problem& problem;
  const LstsqOptions& options;
  View<T> x;
  double* residualNorms;
  const double rankTol = std::max(reductionRankTol(problem, dtypeOf<T>), options.priorRankTol);

  // A wide and well-conditioned A needs only the QR of its adjoint. That cannot see A with unit
  // columns, but their smallest singular value is at least that of A / ‖A‖.
  bool solveByLq() const try {
    const Index m = problem.rows();
    if (m == 0 || m >= problem.unknowns() || problem.weights || !isPlain()) return false;
    const Temporary<T> f(problem.a.adjoint(), {});
    const View<T> r = f->factor();
    const Real<T> norm = kernels<Real<T>>().norm(columnNorms(r).data(), r.cols);
    const double least = std::max<double>(kClearMargin * threshold(), std::cbrt(epsilon<T>));
    if (!isInRange(norm) || !(conditioningOf(r, norm) > least)) return false;
    const Dense<T> b(m, problem.b.cols);
    load<T>(problem.b, b);
    for (Index j = 0; j < b.cols; j++) {
      if (!isInRange(kernels<T>().norm(b.col(j), m))) return false;
    }
    solve<T>(*f, b, x, true);
    std::fill_n(residualNorms, x.cols, 0);
    return true;
  } catch (const Failure& failure) {
    // A later route avoids an overflow if it can, and says where a NaN is.
    if (std::string(failure.code) != kNotFinite) throw;
    return false;
  }

  bool solveByNormalEquations() const {
    if constexpr (std::is_same_v<T, double>) {
      if (!isPlain() || problem.hasStiffWeights()) return false;
      std::optional<Reduced<T>> reduced = reduceByNormalEquations(problem);
      if (reduced) return solveByBackSubstitution(MeasuredTriangle<T>(std::move(*reduced)));
    }
    return false;
  }

  bool solveByBackSubstitution(const MeasuredTriangle<T>& triangle) const {
    if (problem.rows() < problem.unknowns() || options.isRestricted()) return false;
    const Reduced<T>& reduced = triangle.reduced;
    const double conditioning = conditioningOf(reduced.r(), triangle.norms.data());
    if (!isClearlyFullRank(conditioning, threshold())) return false;
    x.assign(reduced.c());
    solveUpper(reduced.r(), x, false);
    if (!x.empty() && !kernels<T>().finite(x)) return false;
    if (heavyRowsCostDigits(triangle, conditioning)) return false;
    std::copy(reduced.rest.begin(), reduced.rest.end(), residualNorms);
    if constexpr (std::is_same_v<T, W>) {
      if (options.refine) refineColumns(problem, {}, reduced.r(), x, residualNorms);
    }
    correctResidualNorms(triangle);
    return true;
  }

  LstsqResult solveAtAnyRank(const MeasuredTriangle<T>& triangle) const {
    const Reduced<T>& reduced = triangle.reduced;
    Reduced<W> wide{copyOf<W>(Source::of<T>(reduced.rc)),
                    {reduced.rest.begin(), reduced.rest.end()}};
    const LstsqResult result = solveInDouble(problem, Exponents(problem.cols()), std::move(wide));
    correctResidualNorms(triangle);
    return result;
  }

  // Works on a copy whose columns are scaled by powers of two. Returns the rank.
  Index solveRescaled() const {
    const Index m = problem.rows(), n = problem.unknowns();
    requireMemory(double(m) * problem.cols() * sizeof(W));
    const Dense<W> copy(m, problem.cols());
    problem.readRows<W>(0, copy);
    Exponents exponents(copy.cols);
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
    return solveInDouble(scaled, exponents, reduce<W>(scaled)).rank;
  }

  bool isPlain() const { return !options.refine && !options.isRestricted(); }
  double threshold() const { return std::max(rankTol, options.tol); }

  LstsqResult solveInDouble(const Problem& rows, const Exponents& exponents,
                            Reduced<W> reduced) const {
    const Dense<W> wide(x.rows, x.cols);
    const LstsqResult result = solveRankRevealing<W>(rows, exponents, std::move(reduced), options,
                                                     rankTol, wide, residualNorms);
    if (!readAll(Source::of<W>(wide), x)) throwOverflow("The solution");
    if constexpr (std::is_same_v<T, float>) roundIntoBounds(options, x);
    return result;
  }

  // Looking for heavy rows takes time, so this first asks whether x can have lost digits at all.
  // With D for the columns' norms, an error of ε in each column and in b moves each term Dᵢ xᵢ by
  // about ε (‖b‖ + ‖D x‖) / σ. That may be large beside ‖x‖, or only beside one term. The second is
  // common and mostly harmless, so it gets a higher bar, and only the more selective search.
  bool heavyRowsCostDigits(const MeasuredTriangle<T>& triangle, double sigma) const {
    // Sorting an accumulator's triangle would not bring back what its rows have lost.
    if (x.rows == 0 || options.priorRankTol > 0) return false;
    const std::vector<Real<T>>& norms = triangle.norms;
    const double leastNorm = *std::min_element(norms.begin(), norms.begin() + x.rows);
    bool inNorm = false, inOneTerm = false;
    for (Index c = 0; c < x.cols; c++) {
      double largest = norms[x.rows + c], least = HUGE_VAL;
      for (Index i = 0; i < x.rows; i++) {
        const double term = std::abs(x(i, c)) * norms[i];
        largest = std::max(largest, term);
        least = std::min(least, term);
      }
      inNorm |= largest / leastNorm > kHeavy * sigma * kernels<T>().norm(x.col(c), x.rows);
      inOneTerm |= largest > kHeavy * kHeavy * sigma * least;
    }
    if (!inNorm && !inOneTerm) return false;
    return problem.hasStiffWeights() ||
           findHeavyRows<W>(problem, copyOf<W>(Source::of(triangle.reduced.r())), {},
                            copyOf<W>(Source::of(x)),
                            inNorm ? RowMeasure::TermsAndEntries : RowMeasure::Terms);
  }

  void correctResidualNorms(const MeasuredTriangle<T>& triangle) const {
    const std::vector<double> norms(triangle.norms.begin(), triangle.norms.end());
    measureIfCancelling(problem, norms, Source::of(x), residualNorms);
  }
};

}  // namespace

template <class T>
LstsqResult leastSquares(const Problem& problem, const LstsqOptions& options, View<T> x,
                         double* residualNorms) {
  const Index m = problem.rows(), n = problem.unknowns();
  const Routes<T> routes{problem, options, x, residualNorms};
  if (routes.solveByLq()) return {m, LstsqRoute::Lq};
  if (routes.solveByNormalEquations()) return {n, LstsqRoute::NormalEquations};

  const MeasuredTriangle<T> triangle(reduceUnchecked<T>(problem));
  if (!std::all_of(triangle.norms.begin(), triangle.norms.end(), isInRange<Real<T>>)) {
    return {routes.solveRescaled(),
            options.isBounded() ? LstsqRoute::ActiveSet : LstsqRoute::Rescaled};
  }
  if (routes.solveByBackSubstitution(triangle)) {
    return {n, triangle.reduced.isByTsqr ? LstsqRoute::Tsqr : LstsqRoute::Qr};
  }
  return routes.solveAtAnyRank(triangle);
}

#define INSTANTIATE(T) \
  template LstsqResult leastSquares<T>(const Problem&, const LstsqOptions&, View<T>, double*);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
