// Eigenvectors from a Schur form, by back-substitution. T's blocks must be in standard form, and
// its largest entry near 1.
//
// The vectors of a real matrix are packed, so that all the products stay real. A conjugate pair in
// columns j and j + 1 has there the real and the imaginary part of the vector of its first value.
#pragma once

#include "eigen/scalars.h"
#include "runtime/scratch.h"

namespace hh {

// How many columns the packed vector of that eigenvalue takes.
template <class T>
Index packedWidth(Complex128 value) {
  return !isComplex<T> && value.imag() != 0 ? 2 : 1;
}

// Entry i of the packed vector in those columns.
template <class T>
Complex128 unpacked(View<T> vector, Index i) {
  if constexpr (isComplex<T>) return vector(i, 0);
  else return {vector(i, 0), vector.cols == 2 ? vector(i, 1) : 0};
}

template <class T>
void pack(View<T> vector, Index i, Complex128 entry) {
  vector(i, 0) = asScalar<T>(entry);
  if (vector.cols == 2) vector(i, 1) = entry.imag();
}

// Solves (T - λ I) y = s x in place, and returns s. That is 1, or less where y would grow too
// large. A pivot is raised to `leastPivot`, so any λ is allowed. S is T or complex.
template <class T, class S>
double solveShiftedSchur(View<T> t, S lambda, double leastPivot, S* x);

// The eigenvectors of Z T Zᴴ, in the order of T's diagonal. Each has a largest entry near 1.
template <class T>
Dense<T> findRightVectors(View<T> t, View<T> z);

// The same for the u with uᴴ A = λ uᴴ.
template <class T>
Dense<T> findLeftVectors(View<T> t, View<T> z);

// Tᴴ with its rows and columns in reverse order, which is a Schur form again.
template <class T>
Dense<T> reversedAdjointOf(View<T> t);

}  // namespace hh
