// The LU factorization, stored as getrf stores it: U on and above the diagonal, and below it L,
// whose diagonal of ones is left out.
#pragma once

#include "dense/source.h"

namespace hh {

// With partial pivoting: step j exchanges row j with row `swaps[j] - 1`. A singular matrix is no
// error, and leaves a zero on U's diagonal.
template <class T>
void factorLu(View<T> a, int* swaps);

// The LU of A - diag(phases), with no exchanges. Each phase has size 1, and is chosen opposite to
// its pivot, which therefore has a size of at least 1.
template <class T>
void factorShiftedLu(View<T> a, T* phases);

// Overwrites B with (L U)⁻¹ B, or with (L U)⁻ᴴ B, for square factors. It makes no exchanges.
template <class T>
void solveLu(const Source& factors, View<T> b, bool adjoint);

}  // namespace hh
