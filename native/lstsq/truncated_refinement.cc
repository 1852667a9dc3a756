#include "lstsq/truncated_refinement.h"

#include "lstsq/refinement.h"
#include "runtime/budget.h"

namespace hh {

// Refinement computes Aᴴ r with an error of ε² ‖r‖, which moves x by that over σ². Heavy rows that
// disagree leave a huge r, and that error can then be larger than the one to be corrected.
template <class W>
bool TruncatedRefinement<W>::helpsSortedRows() const {
  const double sigma = conditioningOf(system_.r().colRange(0, system_.rank));
  const double residual = *std::max_element(system_.rest.begin(), system_.rest.end());
  return isClearlyFullRank(sigma, epsilon<W>) && epsilon<W> * residual < 1e3 * sigma * sigma;
}

template <class W>
std::vector<Index> TruncatedRefinement<W>::kept() const {
  return {system_.order.begin(), system_.order.begin() + system_.rank};
}

template <class W>
Dense<W> TruncatedRefinement<W>::keptFactor() const {
  Dense<W> r = copyOf<W>(Source::of(system_.r().colRange(0, system_.rank)));
  for (Index j = 0; j < r.cols; j++) rescale(r.colRange(j, 1), shifts_[j]);
  return r;
}

// The right-hand sides of `problem` are the system's columns from `firstSide` on.
template <class W>
void TruncatedRefinement<W>::refineOn(const Problem& problem, std::vector<Index> columns,
                                      Index firstSide, View<W> y, double* norms) const {
  const Index rank = system_.rank;
  Exponents units(shifts_.begin(), shifts_.begin() + rank);
  units.insert(units.end(), shifts_.begin() + firstSide, shifts_.begin() + firstSide + y.cols);
  const Dense<W> x = unscaledSolution(y.rowRange(0, rank), units);
  if (!kernels<W>().finite(x)) return;
  for (Index c = 0; c < y.cols; c++) norms[c] = std::ldexp(norms[c], units[rank + c]);
  refineColumns<W>(problem, std::move(columns), keptFactor(), x, norms);
  for (Index c = 0; c < y.cols; c++) norms[c] = std::ldexp(norms[c], -units[rank + c]);
  y.rowRange(0, rank).assign(scaledSolution<W>(x, units));
}

template <class W>
void TruncatedRefinement<W>::refineBasic(View<W> y, std::vector<double>& norms) const {
  refineOn(problem_, kept(), system_.unknowns(), y, norms.data());
}

// Each dropped column is the right-hand side of a problem on the columns kept.
template <class W>
void TruncatedRefinement<W>::refineDependence(View<W> z) const {
  const Index n = system_.unknowns(), rank = system_.rank;
  requireMemory(double(problem_.rows()) * n * sizeof(W));
  const Dense<W> a(problem_.rows(), n);
  for (Index j = 0; j < n; j++) {
    read(problem_.a.block(0, system_.order[j], a.rows, 1), a.colRange(j, 1));
  }
  const Problem own{Source::of(a.colRange(0, rank)), Source::of(a.from(0, rank)), false,
                    problem_.weights};
  std::vector<double> unused(z.cols);
  refineOn(own, {}, rank, z, unused.data());
}

template <class W>
void TruncatedRefinement<W>::refineWide(View<W> y) const {
  const Index n = y.rows;
  const Dense<W> x(n, y.cols), ordered(n, y.cols);
  if (!refineLeastNorm<W>(problem_, x)) return;
  for (Index c = 0; c < y.cols; c++) {
    for (Index j = 0; j < n; j++) ordered(j, c) = x(system_.order[j], c);
  }
  const Dense<W> exact = scaledSolution<W>(ordered, shifts_);
  for (Index c = 0; c < y.cols; c++) {
    // A far smaller y means that `MinimumNorm` gave up the least norm to keep the fit.
    if (kernels<W>().norm(exact.col(c), n) <= 2 * kernels<W>().norm(y.col(c), n)) {
      y.colRange(c, 1).assign(exact.colRange(c, 1));
    }
  }
}

template class TruncatedRefinement<double>;
template class TruncatedRefinement<std::complex<double>>;

}  // namespace hh
