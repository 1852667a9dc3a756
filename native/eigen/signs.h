// The sign of a vector is free, so it is fixed: its entry of largest size is real and positive.
#pragma once

#include "dense/rotation.h"
#include "runtime/pool.h"

namespace hh {

// The first, if several are as large.
template <class T>
Index largestEntryOf(const T* x, Index count) {
  Index best = 0;
  Real<T> largest = 0;
  for (Index i = 0; i < count; i++) {
    // That sum bounds the size, and is much cheaper than a complex number's.
    if (std::abs(std::real(x[i])) + std::abs(std::imag(x[i])) <= largest) continue;
    if (std::abs(x[i]) > largest) largest = std::abs(x[best = i]);
  }
  return best;
}

// What a vector must be multiplied by, if this is its largest entry.
template <class T>
T signCorrection(T largest) {
  return conjugate(Rotation<T>::phaseOf(largest));
}

// Adding 0 leaves no negative zeros for the user to see.
template <class T>
void scaleColumn(View<T> a, Index j, T factor) {
  for (Index i = 0; i < a.rows; i++) a(i, j) = a(i, j) * factor + T(0);
}

// Turning complex entries rounds them. Where several tie, as in a Fourier mode, the one that was
// made real gains the last bits that keep it the largest.
template <class T>
void keepLargest(T& largest, const T* x, Index count) {
  if constexpr (isComplex<T>) {
    const Real<T> size = std::exchange(largest, T(0)).real();
    largest = std::max(size, std::abs(x[largestEntryOf(x, count)]) * (1 + 4 * epsilon<T>));
  }
}

// Fixes the sign of each vector. The same column of `partners`, which may be empty, follows it.
template <class T>
void fixSigns(View<T> vectors, View<T> partners = {}) {
  parallelRanges(vectors.cols, 32, 8.0 * vectors.rows * vectors.cols,
                 [&](Index first, Index width) {
                   for (Index j = first; j < first + width; j++) {
                     T& largest = vectors(largestEntryOf(vectors.col(j), vectors.rows), j);
                     const T factor = signCorrection(largest);
                     scaleColumn(vectors, j, factor);
                     scaleColumn(partners, j, factor);
                     keepLargest(largest, vectors.col(j), vectors.rows);
                   }
                 });
}

}  // namespace hh
