// What follows from the LU of a square matrix: solves, the inverse, the determinant, and whether it
// is singular to working precision.
#pragma once

#include "dense/determinant.h"
#include "dense/scaling.h"

namespace hh {

// The LU of M, which is A after the scaling. It does not own the factors or the swaps.
struct LuSystem {
  Source factors;
  const int* swaps;
  Scaling scaling;
  Measures measures;  // Of M.
  Source scaled{};    // M itself, if it was scaled. A solve then refines its solution with it.

  // Factors the matrix in place, after `loadAndMeasure`. It need not be square. Given room for a
  // `copy`, it first scales the matrix, and keeps the result there.
  template <class T>
  static LuSystem factor(View<T> a, int* swaps, Measures measures, View<T> copy, bool onLapack);

  // Throws ERR_NOT_FINITE if the factors have overflowed.
  void requireFiniteFactors() const;

  // Overwrites B with A⁻¹ B, or with A⁻ᴴ B. T may be wider than the factors' type.
  template <class T>
  void solve(View<T> b, bool adjoint) const;

  // Writes A⁻¹.
  template <class T>
  void invert(View<T> inverse) const;

  Determinant determinant() const;

  // An estimate of 1 / (‖M‖₁ ‖M⁻¹‖₁), or of the same for Mᴴ.
  double rcond(bool adjoint) const;

  // Whether a change of relative size `tol` in the entries could make A singular. With a `tol` of
  // 0, whether a pivot is exactly zero.
  bool isSingular(double tol) const;

  // The largest pivot over ‖M‖₁. It is nearly always below 1, but pivots can double at every step,
  // as in Wilkinson's example, and a solve then loses accuracy by this factor. It is infinite
  // if a pivot has overflowed.
  double growth() const;
};

}  // namespace hh
