// Solving with a finished QR factorization.
#pragma once

#include "qr/factorization.h"

namespace hh {

// Throws ERR_RANK_DEFICIENT unless an unpivoted QR has full rank, judged on unit columns. Call it
// before `solve` or `project`. A `tol` that is given takes the place of the rank rule's τ, and 0
// refuses only an exact zero pivot.
template <class T>
void requireFullRank(const Factorization<T>& f, double tol);

// X = A⁺ B, or (Aᴴ)⁺ B, at the factorization's rank. It destroys B.
template <class T>
void solve(const Factorization<T>& f, View<T> b, View<T> x, bool adjoint);

// Overwrites B with its part in the range of A, or with the rest.
template <class T>
void project(const Factorization<T>& f, View<T> b, bool residual);

// Writes an orthonormal basis of the null space of a pivoted factorization.
template <class T>
void nullSpace(const Factorization<T>& f, View<T> basis);

// X = W⁺ B, or (Wᴴ)⁺ B, for a W of full row rank whose columns may differ widely in size.
template <class T>
void solveWide(View<T> w, View<T> b, View<T> x, bool adjoint);

}  // namespace hh
