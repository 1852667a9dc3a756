// The Hessenberg form A = Q H Qᴴ.
#pragma once

#include "dense/source.h"
#include "qr/reflectors.h"

namespace hh {

// Q = diag(1, Q'), where Q' is stored as in a QR of the matrix less its first row.
template <class T>
Reflectors<T> hessenbergReflectors(View<T> a, T* t, Scheme scheme) {
  const Index k = std::max<Index>(a.rows - 1, 0);
  return {a.block(a.rows - k, 0, k, k), t, scheme};
}

template <class T>
void reduceToHessenberg(View<T> a, T* t, Scheme scheme);

// For a Hermitian A, of which it reads the lower triangle. Leaves a real tridiagonal H, with its
// zeros written out.
template <class T>
void reduceToTridiagonal(View<T> a, T* t, Scheme scheme);

// Finds a scale for each column of H, such that the column's rounding error is about ε times that
// scale. A shifted solve needs it to tell a small column from one that is only error. The scale is
// negated if no reflector mixed the row of that index with another. That row's errors are then also
// small beside its own entries.
//
// A column of A starts with an error relative to its own norm. But a reflector adds to each column
// that it touches a part of the others, and of their errors. So we bound the norms of A's columns
// by going backward through the reflectors from those of H, and then the errors by going forward
// again.
template <class T>
void findScales(View<T> a, const Reflectors<T>& q, T* scales);

}  // namespace hh
