// Solving with an upper triangular factor, and judging its rank. Entries below the diagonal are
// never read.
#pragma once

#include <vector>

#include "runtime/scratch.h"

namespace hh {

// Overwrites B with R⁻¹ B, or with R⁻ᴴ B.
template <class T>
void solveUpper(View<T> r, View<T> b, bool adjoint);

// The norms of the columns of an upper trapezoid, which are those of the matrix it came from.
template <class T>
std::vector<Real<T>> columnNorms(View<T> r);

// The trapezoid with each column divided by its norm, and zeros below. Zero columns stay zero.
template <class T>
Dense<T> withUnitColumns(View<T> r, const Real<T>* norms);

// An estimate from above, nearly always within a small factor. R's entries should be near 1.
template <class T>
double smallestSingularValue(View<T> r);

// If a column is the combination z of earlier ones, rounding leaves about ε (‖a‖ + Σ |zᵢ| ‖aᵢ‖) of
// it after they are taken out. This is that sum, from the column's entries of R.
template <class T>
double roundingScale(View<T> r, const T* column, const Real<T>* norms, double ownNorm);

// How many leading diagonal entries of a pivoted R exceed `tol` times the first. With `scaleAware`,
// a smaller one counts too while it exceeds `tol` times its own rounding scale.
template <class T>
Index pivotedRank(View<T> r, double tol, bool scaleAware);

}  // namespace hh
