// How the columns that a rank drops depend on those that it keeps, and the least norm from that.
//
// With unit columns, A = A₁ [I Z] for Z = R₁⁻¹ R₂, and the minimizers are the x with [I Z] D x = y,
// where D holds the columns' norms and y is the basic solution. The least norm among them favours
// large columns, and that magnifies any error in Z: noise of ε in the entry that ties a time stamp
// to the intercept offers the intercept for almost nothing. Two things guard against it.
//
// Z is cleaned. Leaving column i out of a combination z moves it by |zᵢ| / ‖row i of R₁⁻¹‖. Where
// that is within the combination's own rounding, τ ‖(z, 1)‖, the entry becomes an exact zero.
//
// And the result is checked. The least norm may rightly cancel large columns, at a cost in the
// residual of ε ‖D x‖. If that is too much, the least ‖D x‖ is taken instead, or else y.
#pragma once

#include <functional>
#include <vector>

#include "runtime/scratch.h"

namespace hh {

template <class W>
W timesPowerOfTwo(W x, int exponent) {
  if constexpr (isComplex<W>)
    return {std::ldexp(x.real(), exponent), std::ldexp(x.imag(), exponent)};
  else return std::ldexp(x, exponent);
}

// The power of two in a size, and 0 for 0.
inline int exponentOf(double size) { return size > 0 ? std::ilogb(size) : 0; }

// W is double or complex<double>. Columns and unknowns are in the order of `r` throughout.
template <class W>
class MinimumNorm {
 public:
  // `r` is upper triangular in its first `rank` columns, and has its zeros written out. The user's
  // column j is 2^exponents[j] times its column j. `refine` may improve R₁⁻¹ R₂ before it is
  // cleaned.
  MinimumNorm(View<W> r, Index rank, double rankTol, const std::vector<int>& exponents,
              const std::function<void(View<W>)>& refine = {});

  // Of the columns of `r`, and 1 for a column of zeros.
  const std::vector<double>& norms() const { return norms_; }
  View<W> z() const { return z_; }

  // [I Z] D for the user's columns, over 2^centre(). Its null space is A's.
  Dense<W> equations() const { return weighted(units_); }
  int centre() const { return centre_; }

  // Takes basic solutions for `r`, which are zero past the rank, to those of least norm. A residual
  // may grow by rounding in a type with that ε, by `tol` of the basic solution's size, and by a
  // tiny share of its norm in `residuals`.
  void spread(View<W> x, double eps, double tol, const std::vector<double>& residuals) const;

 private:
  Dense<W> weighted(const std::vector<double>& units) const;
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
