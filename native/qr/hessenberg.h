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

// The size, for each column of H, that its rounding error is relative to. It is negative where the
// row of that index was never mixed with another, and so has errors relative to its own size too.
//
// A column's error is at first relative to its own norm, but a reflector gives each column that it
// touches a share of the others'. So A's norms are bounded by going back through the reflectors
// from H's, and the errors by going forward again.
template <class T>
void findScales(View<T> a, const Reflectors<T>& q, T* scales);

}  // namespace hh
