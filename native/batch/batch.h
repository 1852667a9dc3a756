// Stacks of matrices of one shape. Small ones go through a kernel that has one member in each lane
// of a vector, a bundle of a few vectors at a time. Lanes cannot branch, so that kernel declines a
// member that needs special care. Those, and large ones, go through the ordinary code one by one.
#pragma once

#include "dense/source.h"

namespace hh {

// Each column of `flat` is one member, row after row.
struct Batch {
  Source flat;
  Index rows, cols;

  Index count() const { return flat.cols; }
  Source operator[](Index at) const {
    Source member = flat.block(0, at, rows, cols);
    member.rowStride = cols * flat.rowStride;
    member.colStride = flat.rowStride;
    return member;
  }
};

// Results are laid out in the same way. A failure names the first
// member that has one.

// A null `q` is not wanted.
template <class T>
void factorBatch(const Batch& a, bool positive, T* r, T* q);

// `tol` may be kUseRankRule.
template <class T>
void solveBatch(const Batch& a, const Batch& b, double tol, T* x, int* ranks,
                double* residualNorms);

// The thin SVD. With a null `u`, the eigenvalues and eigenvectors of Hermitian members.
template <class T>
void decomposeBatch(const Batch& a, Real<T>* values, T* u, T* v);

// `decomposeBatch` costs about as much as a solve with this many right-hand sides.
inline Index spectralSides(const Batch& a) { return 6 * std::min(a.rows, a.cols); }

// About the most scratch memory that any of these takes, for that many right-hand sides.
double batchBytes(const Batch& a, Index rhs, DType dtype);

double batchFlops(const Batch& a, Index rhs, DType dtype);

}  // namespace hh
