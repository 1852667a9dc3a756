// The step of divide and conquer that joins two solved halves.
//
// In the halves' own vectors, a tridiagonal matrix is D + z zᵀ for a diagonal D. A bidiagonal one
// is D with one row replaced by zᵀ, so its Gram matrix is D² + z zᵀ. Either way the new values are
// the roots of a secular equation, and the new vectors are the old ones times its eigenvectors.
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// The vectors of two halves side by side. The first half's are zero from row `split` down, and the
// second half's are zero above it.
struct HalfVectors {
  View<double> columns;
  Index split = 0;
};

// Both overwrite the values, which stay in no order, and the vectors. `firstHalf` counts the
// columns of the first half.

// For D + weight z zᵀ, with a weight of 0 or more.
void mergeEigenvalues(double* values, std::vector<double> z, double weight, Index firstHalf,
                      HalfVectors vectors);

// Row `firstHalf` is the one that holds z. Its column belongs to neither half, and has the value 0.
// `left` may be empty.
void mergeSingularValues(double* values, std::vector<double> z, Index firstHalf, HalfVectors left,
                         HalfVectors right);

}  // namespace hh
