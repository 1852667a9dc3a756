// The Hessenberg form A = Q H Qᴴ, and work with H + μ I in O(n²) time and O(n) memory.
#pragma once

#include "dense/source.h"
#include "factor/determinant.h"
#include "factor/reflectors.h"

namespace hh {

// Q = diag(1, Q'), where Q' is stored as in a QR of the matrix less its first row.
template <class T>
Reflectors<T> hessenbergReflectors(View<T> a, T* t, Scheme scheme) {
  const Index k = std::max<Index>(a.rows - 1, 0);
  return {a.block(a.rows - k, 0, k, k), t, scheme};
}

template <class T>
void reduceToHessenberg(View<T> a, T* t, Scheme scheme);

// Leaves a real tridiagonal H, with its zeros written out. An A that is not Hermitian to rounding
// is ERR_INVALID_INPUT.
template <class T>
void reduceToTridiagonal(View<T> a, T* t, Scheme scheme);

// Overwrites B with the solution of (H + μ I) X = B, or of the adjoint system. Entries of `h` below
// the subdiagonal are ignored, and `norm` is the size of H.
template <class T>
void solveShifted(const Source& h, double norm, T shift, View<T> b, bool adjoint);

template <class T>
Determinant shiftedDeterminant(const Source& h, T shift);

}  // namespace hh
