// From the triangles of a problem's rows to one system of full row rank.
//
// The rows come in groups, the heaviest first. Each group is factored under those above it, with
// row and column pivots, which keeps each row's own accuracy (Powell and Reid). If heavy rows
// depend on each other, what is left of them is rounding error that can outweigh the light rows, so
// it is dropped before those join. And since scaling rows changes no rank, a rank that light rows
// carry is judged with all groups at one size.
#pragma once

#include "lstsq/minimum_norm.h"
#include "lstsq/reduce.h"
#include "qr/rank.h"

namespace hh {

template <class W>
struct RowGroup {
  Reduced<W> rows;
  int exponent = 0;  // Its rows are about 2^exponent times as heavy as those of other groups.
};

template <class W>
struct TruncatedQr {
  Index rank = 0;
  std::vector<int> order;  // The columns kept, and then the others.
  // [R C] with its columns in that order. Rows past the rank hold what the rank leaves out.
  Dense<W> rc;
  std::vector<double> rest;  // The residuals' norms, for the basic solution.
  Dense<W> balanced;         // The R of the groups at one size, if there are several.

  Index unknowns() const { return order.size(); }
  View<W> r() const { return rc.block(0, 0, rank, unknowns()); }
  View<W> c() const { return rc.block(0, unknowns(), rank, rc.cols - unknowns()); }

  // The solution that is zero past the rank, in the order of `order`.
  Dense<W> basicSolution() const;
  // Puts rows that are in that order back in the original one.
  Dense<W> unpivoted(View<W> y) const {
    Dense<W> x(y.rows, y.cols);
    for (Index c = 0; c < y.cols; c++) {
      for (Index j = 0; j < y.rows; j++) x(order[j], c) = y(j, c);
    }
    return x;
  }
  // `exponents` are in the original order.
  MinimumNorm<W> dependence(double rankTol, const std::vector<int>& exponents,
                            const std::function<void(View<W>)>& refine = {}) const;
};

// Judges the rank at τ = `rankTol`, or at the caller's `tol` if that is 0 or more.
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

// Multiplies by 2^exponent.
template <class W>
void rescale(View<W> a, int exponent) {
  // In two steps, since the factor alone may be out of range.
  for (const int part : {exponent / 2, exponent - exponent / 2}) {
    const double factor = std::ldexp(1.0, std::clamp(part, -1074, 1023));
    for (Index j = 0; part != 0 && j < a.cols; j++) {
      for (Index i = 0; i < a.rows; i++) a(i, j) *= factor;
    }
  }
}

}  // namespace hh
