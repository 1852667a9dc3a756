// Stacks of matrices of one shape. Small ones go through the lane kernel, in bundles. Those that it
// declines, and large ones, go through the ordinary code one by one.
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

// About the most scratch memory that either takes, for that many right-hand sides.
double batchBytes(const Batch& a, Index rhs, DType dtype);

double batchFlops(const Batch& a, Index rhs, DType dtype);

}  // namespace hh
