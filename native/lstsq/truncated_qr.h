// From the triangles of a problem's rows to one system of full row rank.
//
// The rows come in groups of similar size, the heaviest first. Each group is factored under those
// before it, with row and column pivots, which keeps each row's own accuracy (Powell and Reid).
// Two things need care.
//
// If two rows of size 1e20 are equal, eliminating one by the other leaves rounding error of size
// 1e4, which would outweigh rows of size 1. So such remainders are dropped before the next group
// joins.
//
// And beside those rows, a row of size 1 looks like rounding error, though it adds to the rank as
// much as any other. So the rank is judged on a "balanced" copy, with every group at the same size.
#pragma once

#include "lstsq/minimum_norm.h"
#include "lstsq/reduce.h"
#include "qr/rank.h"

namespace hh {

template <class W>
struct RowGroup {
  Reduced<W> rows;
  int exponent = 0;  // Its rows are about 2^exponent times as large as A's heaviest.
};

template <class W>
struct TruncatedQr {
  Index rank = 0;
  std::vector<int> order;  // The columns kept, and then the others.
  // [R C] with its columns in that order. Rows past the rank hold what the rank leaves out.
  Dense<W> rc;
  std::vector<double> rest;  // The residuals' norms, for the basic solution.
  Dense<W> balanced;         // The R of the balanced copy, if there are several groups.

  Index unknowns() const { return order.size(); }
  View<W> r() const { return rc.block(0, 0, rank, unknowns()); }
  View<W> c() const { return rc.block(0, unknowns(), rank, rc.cols - unknowns()); }

  // [R C] up to the rank, with its columns in their original order.
  Dense<W> keptRows() const;

  // The solution that is zero past the rank, in the order of `order`.
  Dense<W> basicSolution() const;

  // These put the unknowns' columns, or their exponents, in that order.
  Dense<W> pivoted(View<W> a) const;
  Exponents pivoted(const Exponents& exponents) const;
  // Puts a solution that is in that order back in the original one.
  Dense<W> unpivoted(View<W> y) const;

  // How the dropped columns depend on those kept. `exponents` are in the order of `order`.
  MinimumNorm<W> minimumNorm(double rankTol, const Exponents& exponents,
                             const std::function<void(View<W>)>& improve = {}) const;
};

// Judges the rank at τ = `rankTol`, or at the caller's `tol` if that is given.
template <class W>
TruncatedQr<W> truncatedQr(const std::vector<RowGroup<W>>& groups, double rankTol, double tol);

// The same for a matrix [A B] that is known to have full column rank.
template <class W>
TruncatedQr<W> fullRankQr(View<W> ab, Index unknowns);

// [top; bottom].
template <class W>
Dense<W> stacked(View<W> top, View<W> bottom) {
  Dense<W> both(top.rows + bottom.rows, bottom.cols);
  both.rowRange(0, top.rows).assign(top);
  both.from(top.rows, 0).assign(bottom);
  return both;
}

}  // namespace hh
