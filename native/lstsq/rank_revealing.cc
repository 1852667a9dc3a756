#include "lstsq/rank_revealing.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "lstsq/constraints.h"
#include "lstsq/nonnegative.h"
#include "lstsq/refinement.h"
#include "lstsq/ridge.h"
#include "lstsq/row_sorting.h"
#include "runtime/budget.h"

namespace hh {
namespace {

// Everything here is in working units, in which each column of [A B] has a norm near 1.
template <class W>
class RankRevealingSolver {
 public:
  RankRevealingSolver(const Problem& problem, std::vector<int> exponents, Reduced<W> reduced,
                      const LstsqOptions& options, double rankTol)
      : problem_(problem), options_(options), rankTol_(rankTol), exponents_(std::move(exponents)) {
    whole_.push_back({std::move(reduced)});
    const bool stiff = problem.hasStiffWeights();
    if (stiff) groups_ = reduceSortedRows<W>(problem);
    chooseUnits();
    if (!groups_.empty()) {
      system_ = truncatedQr(groups_, rankTol, options.tol);
      return;
    }
    system_ = truncatedQr(whole_, rankTol, options.tol);
    if (options.priorRankTol == 0 && rank() > 0 &&
        needsRowSorting<W>(problem, keptFactor(), kept()))
      tryGroups();
  }

  Index rank() const { return system_.rank; }

  // The constraints become the heaviest group.
  void constrain() {
    constraints_ = independentConstraints<W>(options_.c, options_.d);
    if (constraints_.rows == 0) return;
    changeUnits(toWorkingUnits<W>(constraints_, n_, exponents_));
    const auto copy = [](View<W> rc) { return copyOf<W>(Source::of(rc)); };
    const Reduced<W>& all = whole_[0].rows;
    if (groups_.empty()) groups_.push_back({{copy(all.rc), all.rest}});
    RowGroup<W> top{{copy(constraints_), std::vector<double>(all.rest.size())}, kBindingExponent};
    rescale<W>(top.rows.rc, kBindingExponent);
    groups_.insert(groups_.begin(), std::move(top));
    system_ = truncatedQr(groups_, rankTol_, options_.tol);
  }

  void solve(View<W> x, double* residualNorms) const {
    const bool skipsLeastNorm = options_.ridgeRoot > 0 || options_.nonNegative;
    const Dense<W> y = skipsLeastNorm ? restrictedSolution() : system_.basicSolution();
    std::vector<double> norms = system_.rest;
    const bool refine = options_.refine && canRefine(y);
    if (refine) refineBasic(y, norms);
    if (rank() < n_ && !skipsLeastNorm) spread(y, refine);
    if (constraints_.rows > 0) meetConstraints<W>(constraints_, system_.order, y);
    if (rank() < n_ || options_.isRestricted()) norms = residualsOf(y);
    for (Index c = 0; c < x.cols; c++) {
      for (Index j = 0; j < n_; j++) {
        const Index column = system_.order[j];
        x(column, c) = timesPowerOfTwo(y(j, c), exponents_[n_ + c] - exponents_[column]) + W(0);
      }
      residualNorms[c] = std::ldexp(norms[c], exponents_[n_ + c]);
    }
  }

 private:
  Dense<W> restrictedSolution() const {
    const double root = options_.ridgeRoot;
    if constexpr (!isComplex<W>) {
      if (options_.nonNegative) {
        return solveNonNegative(overRidge(system_, root, exponents_), n_,
                                rank() < n_ ? rankTol_ : 0);
      }
    }
    return solveWithRidge(system_, root, exponents_, rankTol_);
  }

  // A column's norm is taken with the groups at one size, so that pivoting sees their weights.
  void chooseUnits() {
    const std::vector<RowGroup<W>>& groups = groups_.empty() ? whole_ : groups_;
    shifts_.resize(problem_.cols());
    std::vector<int> changes(problem_.cols());
    for (Index j = 0; j < problem_.cols(); j++) {
      int largest = std::numeric_limits<int>::min();
      for (const auto& [rows, exponent] : groups) {
        const double norm = std::hypot(kernels<W>().norm(rows.rc.col(j), rows.rc.rows),
                                       j < n_ ? 0 : rows.rest[j - n_]);
        if (norm > 0) largest = std::max(largest, exponentOf(norm) - (j < n_ ? exponent : 0));
      }
      if (j < n_ && options_.ridgeRoot > 0) {
        largest = std::max(largest, exponentOf(options_.ridgeRoot) - exponents_[j]);
      }
      changes[j] = largest == std::numeric_limits<int>::min() ? 0 : largest;
    }
    changeUnits(changes);
  }

  void changeUnits(const std::vector<int>& changes) {
    shift(whole_, changes);
    shift(groups_, changes);
    for (Index j = 0; j < problem_.cols(); j++) {
      shifts_[j] += changes[j];
      exponents_[j] += changes[j];
    }
  }

  void shift(std::vector<RowGroup<W>>& groups, const std::vector<int>& changes) const {
    for (RowGroup<W>& group : groups) {
      for (Index j = 0; j < problem_.cols(); j++) {
        rescale(group.rows.rc.colRange(j, 1), -changes[j]);
        if (j >= n_) group.rows.rest[j - n_] = std::ldexp(group.rows.rest[j - n_], -changes[j]);
      }
    }
  }

  // A light row of A itself may be mere noise, so its groups do not get to change the rank.
  void tryGroups() {
    groups_ = reduceSortedRows<W>(problem_);
    if (groups_.empty()) return;
    shift(groups_, shifts_);
    chooseUnits();
    TruncatedQr<W> byGroup = truncatedQr(groups_, rankTol_, options_.tol == 0 ? 0 : kUseRankRule);
    if (byGroup.rank != rank()) groups_.clear();
    system_ = groups_.empty() ? truncatedQr(whole_, rankTol_, options_.tol) : std::move(byGroup);
  }

  void spread(View<W> y, bool refine) const {
    const bool wide = rank() == problem_.rows();
    const MinimumNorm<W> dependence = system_.dependence(
        rankTol_, exponents_,
        refine && !wide ? [&](View<W> z) { refineDependence(z); } : std::function<void(View<W>)>());
    const double eps = epsilonOf(promote(problem_.a.dtype, problem_.b.dtype));
    dependence.spread(y, eps, std::max(rankTol_, options_.tol),
                      groups_.empty() ? system_.rest : std::vector<double>(y.cols));
    if (!refine || !wide) return;

    const Dense<W> x(n_, y.cols);
    std::vector<int> units(n_);
    for (Index j = 0; j < n_; j++) units[j] = exponents_[j] - shifts_[j];
    // The copy of a problem that was out of range has other unknowns, and so another least norm.
    if (std::count(units.begin(), units.end(), units[0]) < n_) return;
    if (!refineLeastNorm<W>(problem_, x)) return;
    for (Index c = 0; c < y.cols; c++) {
      const Dense<W> exact(n_);
      for (Index j = 0; j < n_; j++) {
        exact[j] = timesPowerOfTwo(x(system_.order[j], c), shiftOf(j) - shifts_[n_ + c]);
      }
      if (kernels<W>().norm(exact.data, n_) <= 2 * kernels<W>().norm(y.col(c), n_)) {
        y.colRange(c, 1).assign(exact);
      }
    }
  }

  std::vector<double> residualsOf(View<W> y) const {
    const Reduced<W>& all = whole_[0].rows;
    const Dense<W> x = system_.unpivoted(y), e = copyOf<W>(Source::of(all.c()));
    multiply<W>(Source::of(all.r()), x, e, Update::Subtract);
    std::vector<double> norms = all.rest;
    for (Index c = 0; c < y.cols; c++) {
      norms[c] = std::hypot(norms[c], kernels<W>().norm(e.col(c), e.rows));
    }
    return norms;
  }

  // Refinement sees the gradient to ε² of the residual, and divides that by σ². Between heavy rows
  // that disagree, that can be more than the error that is left.
  bool canRefine(View<W> y) const {
    if (rank() == 0 || y.empty() || !kernels<W>().finite(y)) return false;
    if (groups_.empty()) return true;
    const double smallest = conditioningOf(system_.r().colRange(0, rank()));
    const double residual = *std::max_element(system_.rest.begin(), system_.rest.end());
    return isClearlyFullRank(smallest, epsilon<W>) &&
           epsilon<W> * residual < 1e3 * smallest * smallest;
  }

  int shiftOf(Index place) const { return shifts_[system_.order[place]]; }

  // The R of the columns kept, in the problem's units.
  Dense<W> keptFactor() const {
    Dense<W> r = copyOf<W>(Source::of(system_.r().colRange(0, rank())));
    for (Index j = 0; j < rank(); j++) rescale(r.colRange(j, 1), shiftOf(j));
    return r;
  }

  // Refines the coefficients y of the columns kept, for the right-hand sides of `problem`.
  void refineIn(const Problem& problem, std::vector<Index> columns, View<W> y,
                const std::function<int(Index)>& targetShift, double* norms) const {
    const Dense<W> x(rank(), y.cols);
    for (Index j = 0; j < rank(); j++) {
      for (Index c = 0; c < y.cols; c++)
        x(j, c) = timesPowerOfTwo(y(j, c), targetShift(c) - shiftOf(j));
    }
    if (!kernels<W>().finite(x)) return;
    for (Index c = 0; c < y.cols; c++) norms[c] = std::ldexp(norms[c], targetShift(c));
    refineColumns<W>(problem, std::move(columns), keptFactor(), x, norms);
    for (Index c = 0; c < y.cols; c++) {
      norms[c] = std::ldexp(norms[c], -targetShift(c));
      for (Index j = 0; j < rank(); j++)
        y(j, c) = timesPowerOfTwo(x(j, c), shiftOf(j) - targetShift(c));
    }
  }

  std::vector<Index> kept() const {
    return {system_.order.begin(), system_.order.begin() + rank()};
  }

  void refineBasic(View<W> y, std::vector<double>& norms) const {
    refineIn(problem_, kept(), y, [&](Index c) { return shifts_[n_ + c]; }, norms.data());
  }

  // Each dropped column is the right-hand side of a problem on the columns kept.
  void refineDependence(View<W> z) const {
    requireMemory(double(problem_.rows()) * n_ * sizeof(W));
    const Dense<W> a(problem_.rows(), n_);
    for (Index j = 0; j < n_; j++) {
      read(problem_.a.block(0, system_.order[j], a.rows, 1), a.colRange(j, 1));
    }
    const Problem own{Source::of(a.colRange(0, rank())), Source::of(a.from(0, rank())), false,
                      problem_.weights};
    std::vector<double> unused(z.cols);
    refineIn(own, {}, z, [&](Index c) { return shiftOf(rank() + c); }, unused.data());
  }

  const Problem& problem_;
  const LstsqOptions& options_;
  const Index n_ = problem_.unknowns();
  double rankTol_;
  // A column in working units is 2^exponents times smaller than the user's, and 2^shifts times
  // smaller than the problem's.
  std::vector<int> exponents_, shifts_;
  std::vector<RowGroup<W>> whole_, groups_;
  TruncatedQr<W> system_;
  Dense<W> constraints_;
};

}  // namespace

template <class W>
Index solveRankRevealing(const Problem& problem, std::vector<int> exponents, Reduced<W> reduced,
                         const LstsqOptions& options, double rankTol, View<W> x,
                         double* residualNorms) {
  RankRevealingSolver<W> solver(problem, std::move(exponents), std::move(reduced), options,
                                rankTol);
  const Index rank = solver.rank();
  if (options.c.rows > 0) solver.constrain();
  solver.solve(x, residualNorms);
  return rank;
}

#define INSTANTIATE(W)                                                            \
  template Index solveRankRevealing(const Problem&, std::vector<int>, Reduced<W>, \
                                    const LstsqOptions&, double, View<W>, double*);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
