// The 2×2 blocks on the diagonal of a Schur form.
//
// A block is in standard form if it is upper triangular, or if it is real, with equal entries on
// its diagonal and opposite signs off it. [a b; c a] then has the eigenvalues a ± i √(-b c).
#pragma once

#include <utility>

#include "eigen/scalars.h"

namespace hh {

// The order, 1 or 2, of the diagonal block that starts at row k.
template <class T>
Index blockOrderFrom(View<T> t, Index k) {
  return k + 1 < t.rows && t(k + 1, k) != T(0) ? 2 : 1;
}

// The order of the one that ends before row `end`.
template <class T>
Index blockOrderBefore(View<T> t, Index end) {
  return end > 1 && t(end - 1, end - 2) != T(0) ? 2 : 1;
}

// Of any 2×2 matrix. Of a conjugate pair, the first has the positive imaginary part. Otherwise the
// second is the nearer to the last entry.
template <class T>
std::pair<Complex128, Complex128> eigenvaluesOfBlock(View<T> block);

// Brings the 2×2 block at row k to standard form by a rotation, which the rest of T and the columns
// of Z take too. With an empty Z, only the block changes.
template <class T>
void standardizeBlock(View<T> t, View<T> z, Index k);

template <class T>
void standardizeBlocks(View<T> t, View<T> z);

// Makes a real Schur form, which has been copied to complex storage, triangular.
void splitConjugatePairs(View<Complex128> t, View<Complex128> z);

// Of a Schur form whose blocks are in standard form, in the order of its diagonal.
template <class T>
void readEigenvalues(View<T> t, Complex128* values);

}  // namespace hh
