// The norms and the condition of a triangular factor. Entries outside its triangle have no effect.
#pragma once

#include <vector>

#include "dense/substitute.h"

namespace hh {

// The norms of the columns of an upper trapezoid, which are those of the matrix it came from.
template <class T>
std::vector<Real<T>> columnNorms(View<T> r);

// The trapezoid with each column divided by its norm, and zeros below. Zero columns stay zero.
template <class T>
Dense<T> withUnitColumns(View<T> r, const Real<T>* norms);

// An estimate that is never too small, and nearly always within a small factor. R's entries should
// be near 1.
template <class T>
double smallestSingularValue(View<T> r);

// A fixed vector that no structure in a matrix is likely to be orthogonal to.
template <class T>
Dense<T> genericVector(Index n);

}  // namespace hh
