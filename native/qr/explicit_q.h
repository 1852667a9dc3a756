// The Q of an updated QR. Its first k columns Q₁ are stored as a plain matrix, not as reflectors.
//
// The other columns of the square Q are never stored. Let W = Q₁ - [S; 0], for a diagonal S of
// phases, and let W₁ be its first k rows. Then I + W Sᴴ W₁⁻ᴴ Wᴴ is unitary and takes [S; 0] to Q₁,
// so its last columns complete Q₁. Choosing each phase against its pivot, during an LU of W₁, makes
// it the product of Householder's own reflectors (Ballard and others). That LU costs O(k³), so it
// waits for the first call that needs it, which a solve never does.
#pragma once

#include "runtime/scratch.h"

namespace hh {

template <class T>
struct ExplicitQ {
  View<T> q;
  // A flag that says whether the LU has been computed, then S, then the LU. This is the only part
  // of a finished handle that changes, and it is guarded by a lock.
  T* completion;

  static Index completionScalars(Index k) { return 1 + k + k * k; }
  void forgetCompletion() const { *completion = 0; }

  // C = Q C or Qᴴ C, for the square Q.
  void apply(View<T> c, bool adjoint) const;
  // Writes Q₁ᴴ C over C's first k rows.
  void applyThinAdjoint(View<T> c) const;
  // C -= Q₁ Q₁ᴴ C.
  void removeFrom(View<T> c) const;
  // Writes the leading columns of the square Q.
  void form(View<T> c) const;
  std::complex<double> determinant() const;
};

// How many rows of a matrix this wide one task takes, so that they stay in cache.
template <class T>
Index rowsToATask(Index cols) {
  return std::clamp<Index>((1 << 18) / Index(sizeof(T)) / (cols + 1) / 64 * 64, 128, 4096);
}

// Qᴴ X, in one read of Q. Before that, X -= Q · `taken`, if that is not empty.
template <class T>
Dense<T> coordinatesIn(View<T> q, View<T> x, View<T> taken = {});

}  // namespace hh
