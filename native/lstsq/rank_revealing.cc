// The steps are:
// 1. Take the rows as one group, or in groups by weight if the weights are stiff (row_sorting.h).
// 2. Scale the columns (grouped_rows.h), and judge the rank (truncated_qr.h).
// 3. Add the constraints, if there are any, and solve: within bounds, with a ridge, or for least
// norm.
// 4. If that solution shows that some rows of A are heavy, group the rows by size and solve again.
#include "lstsq/rank_revealing.h"

#include "dense/triangular.h"
#include "lstsq/bounded.h"
#include "lstsq/constraints.h"
#include "lstsq/grouped_rows.h"
#include "lstsq/partial_ridge.h"
#include "lstsq/ridge.h"
#include "lstsq/row_sorting.h"
#include "lstsq/truncated_refinement.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// What the caller asked for.
template <class W>
struct GeneralProblem {
  const Problem& problem;
  const Exponents& exponents;
  const LstsqOptions& options;
  double rankTol;
  Dense<W> constraints;  // The independent rows of [C D], in the user's units.

  double eps() const { return epsilonOf(promote(problem.a.dtype, problem.b.dtype)); }
};

// Steps 2 and 3, for one way to group the rows.
template <class W>
class GroupSolver {
 public:
  GroupSolver(const GeneralProblem<W>& given, std::vector<RowGroup<W>> groups, double tol)
      : given_(given),
        tol_(tol),
        isSorted_(groups.size() > 1),
        rows_(std::move(groups), given.exponents),
        ofA_(truncatedQr(rows_.groups(), given.rankTol, tol)) {}

  LstsqResult result() const {
    if (given_.options.isBounded()) return {ofA_.rank, LstsqRoute::ActiveSet};
    return {ofA_.rank, isSorted_ ? LstsqRoute::SortedRows : LstsqRoute::RankRevealing};
  }

  // Writes X and the residuals' norms, and returns whether X meets the constraints.
  bool solve(View<W> x, double* residualNorms) {
    const Solution found = findSolution();
    x.assign(found.x);
    const std::vector<double> norms = found.norms.empty() ? rows_.residualNorms(x) : found.norms;
    std::copy(norms.begin(), norms.end(), residualNorms);
    return found.meetsConstraints;
  }

  // The root of what is minimized, for column c of X.
  double objective(View<W> x, Index c, double residualNorm) const {
    const std::vector<double>& roots = given_.options.ridgeRoots;
    for (size_t j = 0; j < roots.size(); j++) {
      residualNorm = std::hypot(residualNorm, roots[j] * std::abs(x(j, c)));
    }
    return residualNorm;
  }

  // How far rounding may move that, for each column.
  std::vector<double> objectiveNoise(View<W> x) const {
    const Dense<W> y = scaledSolution(x, rows_.exponents());
    const double ofTerms = 64 * std::max(given_.rankTol, tol_), ofB = 4 * std::sqrt(given_.eps());
    std::vector<double> noise(x.cols);
    for (Index c = 0; c < x.cols; c++) {
      const double terms = kernels<W>().norm(y.col(c), y.rows);
      noise[c] = std::ldexp(ofB + ofTerms * terms, rows_.exponents()[x.rows + c]);
    }
    return noise;
  }

  // The groups for step 4, given the X that `solve` wrote. None if no rows are heavy.
  std::vector<RowGroup<W>> regroupHeavyRows(View<W> x) const {
    if (ofA_.rank == 0 || given_.options.priorRankTol > 0) return {};
    // The values that bounds force say nothing about the columns' units.
    const Dense<W> estimate =
        given_.options.isBounded()
            ? unscaledSolution<W>(ofA_.unpivoted(ofA_.basicSolution()), rows_.shifts())
            : scaledSolution(x, given_.exponents);
    const TruncatedRefinement<W> factor = refinement();
    const auto units =
        findHeavyRows<W>(given_.problem, factor.keptFactor(), factor.kept(), estimate);
    return units ? groupBySize<W>(given_.problem, *units) : std::vector<RowGroup<W>>();
  }

 private:
  // In the user's units and order.
  struct Solution {
    Dense<W> x;
    bool meetsConstraints = true;
    std::vector<double> norms = {};  // The residuals', if they are known already.
  };

  Solution findSolution() {
    const LstsqOptions& options = given_.options;
    if constexpr (!isComplex<W>) {
      if (options.isBounded()) return {solveWithinBounds()};
    }
    const bool sparesSome = std::count(options.ridgeRoots.begin(), options.ridgeRoots.end(), 0) > 0;
    if (sparesSome && ofA_.rank < ofA_.unknowns()) {
      return {
          solveWithPartialRidge<W>(ofA_.keptRows(), rows_.exponents(), options, given_.rankTol)};
    }
    return given_.constraints.rows > 0 ? solveConstrained() : solveSystem(ofA_);
  }

  // The search holds the constraints itself, so they do not join the rows.
  Dense<double> solveWithinBounds() const {
    const Index n = ofA_.unknowns();
    Exponents exponents = rows_.exponents();
    const Dense<double> rows = withRidgeRows(ofA_.keptRows(), given_.options.ridgeRoots, exponents);
    return solveBounded(rows, n, exponents, given_.constraints, given_.options,
                        ofA_.rank < n ? given_.rankTol : 0, given_.eps());
  }

  Solution solveConstrained() {
    const View<W> cd = given_.constraints;
    rows_.addConstraints(cd);
    if (cd.rows == ofA_.unknowns()) return {solveSquareConstraints(cd)};
    const TruncatedQr<W> system = truncatedQr(rows_.groups(), given_.rankTol, tol_);
    if (system.rank < cd.rows) return {Dense<W>::zeros(system.unknowns(), system.c().cols), false};
    return solveSystem(system);
  }

  Solution solveSystem(const TruncatedQr<W>& system) const {
    return given_.options.hasRidge() ? solveWithRidge(system) : solveForLeastNorm(system);
  }

  Solution solveWithRidge(const TruncatedQr<W>& system) const {
    const RidgeProblem<W> ridge(system, system.pivoted(rows_.exponents()),
                                given_.options.ridgeRoots, system.pivoted(given_.constraints));
    const Dense<W> y = system.rank == system.unknowns()
                           ? ridge.solve()
                           : ridge.solve(dependenceOf(system, false), rows_.columnNorms());
    const bool met = meetConstraints<W>(ridge.constraints(), y, given_.eps());
    return {system.unpivoted(unscaledSolution<W>(y, ridge.exponents())), met};
  }

  Solution solveForLeastNorm(const TruncatedQr<W>& system) const {
    const Index n = system.unknowns();
    const Dense<W> y = system.basicSolution(), cd = system.pivoted(rows_.constraints());
    eliminateConstraints<W>(cd, y);
    std::vector<double> norms = system.rest;
    const bool refines = shouldRefine(y);
    if (refines) refinement().refineBasic(y, norms);
    if (system.rank < n) minimizeNorm(system, y, refines);
    const bool met = meetConstraints<W>(cd, y, given_.eps());

    const Exponents& exponents = rows_.exponents();
    if (system.rank < n || cd.rows > 0) norms.clear();
    for (size_t c = 0; c < norms.size(); c++) norms[c] = std::ldexp(norms[c], exponents[n + c]);
    return {unscaledSolution<W>(system.unpivoted(y), exponents), met, std::move(norms)};
  }

  // Takes the basic solution to the one of least norm.
  void minimizeNorm(const TruncatedQr<W>& system, View<W> y, bool refines) const {
    const Problem& problem = given_.problem;
    const bool isWide = system.rank == problem.rows();
    const Dense<W> toFit =
        rows_.groups().size() > 1 ? system.pivoted(rows_.rowsToFit()) : Dense<W>();
    dependenceOf(system, refines && !isWide)
        .minimize(y,
                  {toFit, system.rest, given_.eps(), std::max(given_.rankTol, given_.options.tol)});
    if (refines && isWide && hasUsersLeastNorm()) refinement().refineWide(y);
  }

  // How the system's dropped columns depend on its kept ones.
  MinimumNorm<W> dependenceOf(const TruncatedQr<W>& system, bool refines) const {
    return system.minimumNorm(given_.rankTol, system.pivoted(rows_.exponents()), [&](View<W> z) {
      if (refines) refinement().refineDependence(z);
      if (given_.constraints.rows == 0) return;
      // The balanced R would lose the entries of C that are small beside A's. This one keeps them.
      z.assign(system.r().from(0, system.rank));
      solveUpper(system.r().colRange(0, system.rank), z, false);
    });
  }

  // Refinement never comes with constraints, so its system is always A's own.
  TruncatedRefinement<W> refinement() const { return {given_.problem, ofA_, rows_.shifts()}; }

  bool shouldRefine(View<W> y) const {
    if (!given_.options.refine || ofA_.rank == 0 || y.empty()) return false;
    return kernels<W>().finite(y) && (!isSorted_ || refinement().helpsSortedRows());
  }

  // If the problem is a copy with its columns scaled unequally, its least norm is another one.
  bool hasUsersLeastNorm() const {
    const auto first = given_.exponents.begin();
    return std::count(first, first + ofA_.unknowns(), *first) == ofA_.unknowns();
  }

  const GeneralProblem<W>& given_;
  double tol_;
  bool isSorted_;
  GroupedRows<W> rows_;
  TruncatedQr<W> ofA_;  // Without the constraints.
};

template <class W>
std::vector<RowGroup<W>> firstGroups(const Problem& problem, Reduced<W> reduced) {
  if (problem.hasStiffWeights()) return groupByWeight<W>(problem);
  std::vector<RowGroup<W>> groups;
  groups.push_back({std::move(reduced)});
  return groups;
}

// Beside a column that is 1e16 times larger than another, the other's entry in a heavy row looks
// like rounding error. The least norm can then rely on that column, and miss that row. So a sorted
// solution that clearly fits worse than the first is not taken. Returns whether any is.
template <class W>
bool takeSortedWhereItFits(const GroupSolver<W>& first, GroupSolver<W>& sorted, View<W> x,
                           double* residualNorms) {
  const Dense<W> other(x.rows, x.cols);
  std::vector<double> norms(x.cols);
  if (!sorted.solve(other, norms.data())) return false;
  const std::vector<double> noise = first.objectiveNoise(x);
  bool tookAny = false;
  for (Index c = 0; c < x.cols; c++) {
    const double before = first.objective(x, c, residualNorms[c]);
    if (sorted.objective(other, c, norms[c]) > before + noise[c]) continue;
    std::copy_n(other.col(c), x.rows, x.col(c));
    residualNorms[c] = norms[c];
    tookAny = true;
  }
  return tookAny;
}

}  // namespace

template <class W>
LstsqResult solveRankRevealing(const Problem& problem, const Exponents& exponents,
                               Reduced<W> reduced, const LstsqOptions& options, double rankTol,
                               View<W> x, double* residualNorms) {
  const GeneralProblem<W> given{problem, exponents, options, rankTol,
                                options.c.rows > 0 ? independentConstraints<W>(options.c, options.d)
                                                   : Dense<W>(0, problem.cols())};
  GroupSolver<W> first(given, firstGroups(problem, std::move(reduced)), options.tol);
  LstsqResult result = first.result();
  bool meetsConstraints = first.solve(x, residualNorms);

  if (std::vector<RowGroup<W>> groups = first.regroupHeavyRows(x); !groups.empty()) {
    GroupSolver<W> sorted(given, std::move(groups), options.tol == 0 ? 0 : kUseRankRule);
    // A tiny row of A may be nothing but rounding error, so sorting must not change the rank.
    if (sorted.result().rank == result.rank) {
      if (result.rank == x.rows || !meetsConstraints || options.isBounded()) {
        meetsConstraints = sorted.solve(x, residualNorms);
        result = sorted.result();
      } else if (takeSortedWhereItFits(first, sorted, x, residualNorms)) {
        result = sorted.result();
      }
    }
  }
  if (meetsConstraints) return result;
  throw Failure(kRankDeficient,
                "The constraints cannot be met to working precision: in the units of A's "
                "columns, the rows of C are too near to dependent");
}

#define INSTANTIATE(W)                                                                  \
  template LstsqResult solveRankRevealing(const Problem&, const Exponents&, Reduced<W>, \
                                          const LstsqOptions&, double, View<W>, double*);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
