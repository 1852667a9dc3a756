// Work with H + μ I, in O(n²) time and O(n) memory. A tridiagonal H takes O(n) time.
#pragma once

#include "dense/determinant.h"
#include "dense/source.h"

namespace hh {

struct HessenbergForm {
  Source h;       // Entries below the subdiagonal are ignored.
  Source scales;  // From `findScales`.
  bool isTridiagonal;
};

// Overwrites B with the solution of (H + μ I) X = B, or of the adjoint system. A `tol` of 0 or more
// takes the place of the rank rule's τ, and 0 refuses only an exact zero.
template <class T>
void solveShifted(const HessenbergForm& form, T shift, View<T> b, bool adjoint, double tol);

// For these two, T is double or complex<double>.
template <class T>
Determinant shiftedDeterminant(const HessenbergForm& form, T shift);

template <class T>
double shiftedRcond(const HessenbergForm& form, T shift, bool adjoint);

}  // namespace hh
