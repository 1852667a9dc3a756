// The Schur form A = Z T Zᴴ, in double precision. Z is unitary, and T is upper triangular, but for
// a 2×2 block in standard form for each conjugate pair of a real matrix.
//
// The steps are a permutation (balance.h), the Hessenberg form, and the QR iteration
// (double_shift.h or multishift.h). All of them are backward stable.
#pragma once

#include "eigen/balance.h"

namespace hh {

// What found the eigenvalues. `Triangular` means that a permutation of A had them on its diagonal.
enum class EigenRoute { Triangular, DoubleShift, Multishift, Lapack };

// Scales A so that no sum of its entries overflows, and so that its Schur form is not made of
// denormal numbers. Returns the exponent that scales it back.
template <class T>
int scaleForSchur(View<T> a) {
  return scaleIntoRange(a, -60, 980);
}

// T replaces A, which must have been scaled and permuted. With an empty Z, only the diagonal blocks
// of T are right.
template <class T>
EigenRoute reduceToSchur(View<T> a, Core core, View<T> z);

// The same for any A that has been scaled.
template <class T>
EigenRoute findSchur(View<T> a, View<T> z);

}  // namespace hh
