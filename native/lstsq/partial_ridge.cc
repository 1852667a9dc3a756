#include "lstsq/partial_ridge.h"

#include "lstsq/rank_revealing.h"
#include "lstsq/ridge.h"

namespace hh {

template <class W>
Dense<W> solveWithPartialRidge(View<W> rc, const Exponents& exponents, const LstsqOptions& options,
                               double rankTol) {
  const Index n = options.ridgeRoots.size(), count = rc.cols - n;
  const Dense<W> rows = stacked<W>(rc, Dense<W>::zeros(n, rc.cols));
  std::vector<double> weights(rows.rows, 1);
  const Problem small{Source::of(rows.colRange(0, n)), Source::of(rows.from(0, n)), false,
                      weights.data()};
  rankTol = std::max(rankTol, reductionRankTol(small, dtypeOf<W>));
  LstsqOptions constraints;
  constraints.c = options.c;
  constraints.d = options.d;

  // In working units, `objective` is the root of what is minimized, and `rounding` is how far the
  // rounding of x can move A x.
  struct Fit {
    Dense<W> x;
    std::vector<double> objective, rounding;
  };
  const auto solve = [&](double leastWeight) {
    for (Index j = 0; j < n; j++) {
      if (options.ridgeRoots[j] == 0) continue;
      const double root = std::ldexp(options.ridgeRoots[j], -exponents[j]);
      rows(rc.rows + j, j) = 1;
      weights[rc.rows + j] = std::clamp(root * root, leastWeight, 0x1p400);
    }
    Fit fit{Dense<W>(n, count), std::vector<double>(count), std::vector<double>(count)};
    solveRankRevealing<W>(small, exponents, reduce<W>(small), constraints, rankTol, fit.x,
                          fit.objective.data());
    const Dense<W> y = scaledSolution<W>(fit.x, exponents);
    for (Index c = 0; c < count; c++) {
      fit.objective[c] = std::ldexp(fit.objective[c], -exponents[n + c]);
      fit.rounding[c] = 4 * epsilon<W> * kernels<W>().norm(y.col(c), n);
    }
    return fit;
  };

  Fit fit = solve(0x1p-400);
  const auto cancels = [](double rounding) { return !(rounding <= kNegligibleChange); };
  if (std::none_of(fit.rounding.begin(), fit.rounding.end(), cancels)) return std::move(fit.x);

  // A ridge that is tiny beside its column lets x subtract huge multiples of dependent columns from
  // each other. Where rounding that x costs more than it saves, a ridge of ε stops it.
  const Fit firmer = solve(epsilon<W>);
  for (Index c = 0; c < count; c++) {
    const auto cost = [c](const Fit& of) { return std::hypot(of.objective[c], of.rounding[c]); };
    if (cancels(fit.rounding[c]) && !(cost(fit) <= cost(firmer))) {
      std::copy_n(firmer.x.col(c), n, fit.x.col(c));
    }
  }
  return std::move(fit.x);
}

#define INSTANTIATE(W) \
  template Dense<W> solveWithPartialRidge(View<W>, const Exponents&, const LstsqOptions&, double);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
