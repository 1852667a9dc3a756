// The Cholesky factorization A = L Lᴴ of a Hermitian positive definite matrix.
#pragma once

#include "dense/source.h"

namespace hh {

// Turns A's lower triangle into L, and returns the order of A. If A is not positive definite, it
// returns the first column whose pivot is not positive, and leaves A unfinished. Entries above the
// diagonal have no effect, and those near it are overwritten.
template <class T>
Index tryCholesky(View<T> a);

// The same, but a failure is ERR_NOT_POSITIVE_DEFINITE. `name` is what the caller calls A.
template <class T>
void factorCholesky(View<T> a, const char* name);

[[noreturn]] void throwNotPositiveDefinite(const char* name, Index column);

// Turns A's upper triangle into R with A = Rᵀ R, and zeroes the lower. Returns false if A is not
// positive definite.
bool factorCholeskyUpper(View<double> a);

// Overwrites B with (L Lᴴ)⁻¹ B.
template <class T>
void solveCholesky(const Source& l, View<T> b);

}  // namespace hh
