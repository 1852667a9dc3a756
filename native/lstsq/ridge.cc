#include "lstsq/ridge.h"

#include "dense/product.h"
#include "lstsq/constraints.h"

namespace hh {
namespace {

template <class W>
Dense<W> overRidge(View<W> rc, const std::vector<double>& roots, const Exponents& units) {
  const Dense<W> ridge = Dense<W>::zeros(roots.size(), rc.cols);
  for (Index j = 0; j < ridge.rows; j++) {
    // The floor keeps a tiny ridge from underflowing.
    if (roots[j] > 0) ridge(j, j) = std::max(std::ldexp(roots[j], -units[j]), 0x1p-600);
  }
  return stacked<W>(rc, ridge);
}

int unitWithRidge(int exponent, double root) {
  return root > 0 ? std::max(exponent, exponentOf(root)) : exponent;
}

// [A B] with only the first `kept` of A's n columns.
template <class W>
Dense<W> withLeadingColumns(View<W> ab, Index kept, Index n) {
  Dense<W> result(ab.rows, kept + ab.cols - n);
  result.colRange(0, kept).assign(ab);
  result.from(0, kept).assign(ab.from(0, n));
  return result;
}

}  // namespace

Dense<double> withRidgeRows(Dense<double> ab, const std::vector<double>& roots,
                            Exponents& exponents) {
  for (size_t j = 0; j < roots.size(); j++) {
    const int before = std::exchange(exponents[j], unitWithRidge(exponents[j], roots[j]));
    rescale(ab.colRange(j, 1), before - exponents[j]);
  }
  return overRidge<double>(ab, roots, exponents);
}

template <class W>
RidgeProblem<W>::RidgeProblem(const TruncatedQr<W>& system, const Exponents& exponents,
                              const std::vector<double>& roots, View<W> cd)
    : system_(system),
      roots_(roots.size()),
      n_(system.unknowns()),
      before_(exponents),
      exponents_(exponents),
      constraints_(copyOf<W>(Source::of(cd))),
      rc_(copyOf<W>(Source::of(system.rc.rowRange(cd.rows, system.rank - cd.rows)))) {
  for (Index j = 0; j < n_; j++) {
    roots_[j] = roots[system.order[j]];
    exponents_[j] = unitWithRidge(exponents_[j], roots_[j]);
  }
  const Exponents changes = scaleConstraints<W>(constraints_, n_, exponents_);
  for (Index j = 0; j < rc_.cols; j++) {
    exponents_[j] += changes[j];
    rescale(rc_.colRange(j, 1), before_[j] - exponents_[j]);
  }
}

template <class W>
Dense<W> RidgeProblem<W>::solve() const {
  return solveIn(constraints_, rc_, roots_, exponents_).x;
}

template <class W>
Dense<W> RidgeProblem<W>::solve(const MinimumNorm<W>& dependence,
                                const std::vector<double>& norms) const {
  if (system_.rank == 0) return Dense<W>::zeros(n_, rc_.cols - n_);
  Fit fit = solveInRowSpace(dependence);
  avoidCancelling(norms, fit);
  return std::move(fit.x);
}

// The constraints, the rows and the ridge together, for unknowns in those units.
template <class W>
typename RidgeProblem<W>::Fit RidgeProblem<W>::solveIn(View<W> cd, View<W> rc,
                                                       const std::vector<double>& roots,
                                                       const Exponents& units) const {
  const Dense<W> all = stacked<W>(asBindingRows(cd), overRidge(rc, roots, units));
  if (!all.empty() && !kernels<W>().finite(all)) throwOverflow("The ridge, beside A,");
  const TruncatedQr<W> system = fullRankQr<W>(all, roots.size());
  const Dense<W> y = system.basicSolution();
  eliminateConstraints<W>(system.pivoted(cd), y);
  return {system.unpivoted(y), system.rest};
}

// Below full rank, only the ridge holds x back along the null space, and a small one would let
// rounding error push it far. But the exact x has no part there. So write x = B z, for an
// orthonormal basis B of the row space. Then ‖x‖ = ‖z‖, and z solves a ridge problem of full rank.
// Where the λ differ, all this holds for the unknowns xⱼ √(λⱼ / λ), which share the largest λ.
template <class W>
typename RidgeProblem<W>::Fit RidgeProblem<W>::solveInRowSpace(
    const MinimumNorm<W>& dependence) const {
  const Index rank = system_.rank, count = rc_.cols - n_;
  const double root = *std::max_element(roots_.begin(), roots_.end());
  const auto stretch = [&](Index j) { return std::min(root / roots_[j], 0x1p400); };
  const Dense<W> equations = dependence.equations();
  for (Index j = 0; j < n_; j++) {
    for (Index i = 0; i < rank; i++) equations(i, j) *= stretch(j);
  }
  Dense<W> coordinates;
  const Dense<W> basis = rowSpaceOf<W>(equations, false, &coordinates);

  // z gets working units too.
  Exponents units(rank);
  for (Index k = 0; k < rank; k++) {
    const int own = dependence.centre() + exponentOf(kernels<W>().norm(coordinates.col(k), rank));
    units[k] = std::max(own, exponentOf(root));
    rescale(coordinates.colRange(k, 1), dependence.centre() - units[k]);
    for (Index j = 0; j < n_; j++) {
      basis(j, k) = timesPowerOfTwo(basis(j, k) * stretch(j), exponents_[j] - units[k]);
    }
  }

  // R B comes from the kept columns alone, since the dropped ones hold the noise that was cleaned.
  const Dense<W> kept =
      copyOf<W>(Source::of(system_.rc.block(constraints_.rows, 0, rc_.rows, rank)));
  for (Index j = 0; j < rank; j++) {
    for (Index i = 0; i < kept.rows; i++) kept(i, j) /= dependence.norms()[j];
  }
  const Dense<W> rc = withLeadingColumns<W>(rc_, rank, n_);
  const Dense<W> cd = withLeadingColumns<W>(constraints_, rank, n_);
  multiply<W>(Source::of<W>(kept), coordinates, rc.colRange(0, rank), Update::Assign);
  multiply<W>(Source::of(constraints_.colRange(0, n_)), basis, cd.colRange(0, rank),
              Update::Assign);

  Fit z = solveIn(cd, rc, std::vector<double>(rank, root), units);
  Dense<W> x(n_, count);
  multiply<W>(Source::of<W>(basis), z.x, x, Update::Assign);
  return {std::move(x), std::move(z.residuals)};
}

// With a small ridge, the exact x may subtract huge multiples of dependent columns from each other,
// as minimum_norm.h shows. Rounding that x can add more to the objective than it saves. Where it
// does, x becomes the solution on the kept columns alone.
template <class W>
void RidgeProblem<W>::avoidCancelling(const std::vector<double>& norms, const Fit& fit) const {
  const auto withRounding = [&](View<W> x, Index c, double residual) {
    for (Index j = 0; j < x.rows; j++) {
      const double norm = std::ldexp(norms[system_.order[j]], before_[j] - exponents_[j]);
      residual = std::hypot(residual, 4 * epsilon<W> * norm * std::abs(x(j, c)));
    }
    return residual;
  };
  std::vector<Index> cancelling;
  for (Index c = 0; c < fit.x.cols; c++) {
    if (!(withRounding(fit.x, c, 0) <= kNegligibleChange)) cancelling.push_back(c);
  }
  if (cancelling.empty()) return;

  const Index rank = system_.rank;
  const Fit basic =
      solveIn(withLeadingColumns<W>(constraints_, rank, n_), withLeadingColumns<W>(rc_, rank, n_),
              {roots_.begin(), roots_.begin() + rank}, exponents_);
  for (const Index c : cancelling) {
    if (withRounding(fit.x, c, fit.residuals[c]) <= withRounding(basic.x, c, basic.residuals[c])) {
      continue;
    }
    fit.x.colRange(c, 1).fill(W(0));
    std::copy_n(basic.x.col(c), rank, fit.x.col(c));
  }
}

template class RidgeProblem<double>;
template class RidgeProblem<std::complex<double>>;

}  // namespace hh
