// The eigenvalues of a real tridiagonal matrix, and the SVD of an upper bidiagonal one, by divide
// and conquer (Cuppen; Gu and Eisenstat).
//
// The matrix is halved until the pieces are small enough for the QR iteration, and the pieces are
// then merged in pairs. Nearly all the work is in matrix products, and each level of the tree runs
// on the pool. Errors are small beside the largest value, and not beside each value.
//
// `d` is the diagonal, and `e` has the entries beside it and room for n. The values replace `d`, in
// no order, and `e` is destroyed. The largest entry should be between 1 and 2^480.
#pragma once

#include "runtime/scratch.h"

namespace hh {

// Returns the eigenvectors if they are wanted.
Dense<double> divideTridiagonal(Index n, double* d, double* e, bool wantsVectors);

// In the leading n×n blocks, if they are wanted.
struct BidiagonalVectors {
  Dense<double> left, right;
};
BidiagonalVectors divideBidiagonal(Index n, double* d, double* e, bool wantsLeft, bool wantsRight);

}  // namespace hh
