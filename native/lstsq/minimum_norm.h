// How the columns that a rank drops depend on those that it keeps, and the least norm from that.
//
// With unit columns, A = A₁ [I Z] for Z = R₁⁻¹ R₂. The minimizers are then the x with [I Z] D x =
// y, where D holds the columns' norms, and y is the basic solution, which uses the kept columns
// alone.
//
// The least norm moves as much of the fit as it can onto large columns, where small coefficients
// do. Take a column of ones, and two time stamps s and t near 1e12. That goes wrong in two ways.
//
// Say t = s, but rounding gives t = s + 1e-4 · ones. Then (t - s) · 1e4 seems to make an intercept,
// and with larger stamps it does so at a smaller norm than the ones do. So Z is cleaned. Leaving
// column i out of a combination z moves that combination by |zᵢ| / ‖row i of R₁⁻¹‖. Where that is
// within its own rounding, τ ‖(z, 1)‖, the entry becomes an exact zero.
//
// Or say t = s + 1000 · ones exactly. Then the least norm really does make the intercept from
// (t - s) / 1000, and rounding those two coefficients moves A x by 1e9 times as much as rounding
// the intercept would. So the result is checked. If its rounding, ε ‖D x‖, would cost the fit more
// than half of its digits, the x of least ‖D x‖ is taken instead, or failing that y.
#pragma once

#include <functional>
#include <vector>

#include "lstsq/scaling.h"

namespace hh {

// What that check needs to know.
template <class W>
struct FitCheck {
  View<W> rows;  // Where to measure the fit, in the units and order of `r`. Empty for `r` itself.
  const std::vector<double>& residuals;  // Their norms, for the basic solutions.
  double eps;                            // Of the type that x will be rounded to.
  double tol;                            // At which the rank was judged.
};

// W is double or complex<double>. Columns and unknowns are in the order of `r` throughout.
template <class W>
class MinimumNorm {
 public:
  // `r` is upper triangular in its first `rank` columns, and has its zeros written out. The user's
  // column j is 2^exponents[j] times its column j. `improve` may change R₁⁻¹ R₂ before it is
  // cleaned.
  MinimumNorm(View<W> r, Index rank, double rankTol, const Exponents& exponents,
              const std::function<void(View<W>)>& improve = {});

  // Of the columns of `r`, and 1 for a column of zeros.
  const std::vector<double>& norms() const { return norms_; }

  // [I Z] D for the user's columns, over 2^centre(). Its null space is A's.
  Dense<W> equations() const { return weighted(units_); }
  int centre() const { return centre_; }

  // Takes basic solutions for `r`, which are zero past the rank, to those of least norm.
  void minimize(View<W> x, const FitCheck<W>& check) const;

 private:
  Dense<W> weighted(const std::vector<double>& units) const;
  Dense<W> withUnitNorms(View<W> rows) const;
  void clean(double rankTol);
  bool dropFrom(W* z, const std::vector<Index>& dropped, View<W> inverse, double noise) const;

  Index rank_;
  int centre_ = 0;
  std::vector<double> norms_, units_;
  Dense<W> unit_, z_;
};

// An orthonormal basis of the row space of an r×n matrix of rank r, whose columns may differ widely
// in size, or of its null space. `coordinates` gets the matrix times the first basis.
template <class W>
Dense<W> rowSpaceOf(View<W> equations, bool complement, Dense<W>* coordinates = nullptr);

}  // namespace hh
