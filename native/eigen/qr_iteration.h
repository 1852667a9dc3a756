// The implicit QR iteration on a real tridiagonal or bidiagonal matrix.
//
// It is slower than divide and conquer on large input, but it keeps the small values of a graded
// matrix, and it solves the smallest pieces of the other method.
//
// `d` is the diagonal and `e` the n - 1 entries beside it. The values replace `d`, in no order, and
// `e` is destroyed. The rotations multiply the given vectors from the right, and those may have any
// number of rows, or be empty. The largest entry should be between 1 and 2^480.
#pragma once

#include "runtime/view.h"

namespace hh {

void tridiagonalQrIteration(Index n, double* d, double* e, View<double> vectors);

// For an upper bidiagonal. Every singular value has a small relative error (Demmel and Kahan).
void bidiagonalQrIteration(Index n, double* d, double* e, View<double> left, View<double> right);

}  // namespace hh
