// Solving with a caller's triangular matrix where it lies, in any layout and type.
#pragma once

#include "dense/source.h"

namespace hh {

// One triangle of a square matrix. What lies in the other has no effect.
struct Triangle {
  Source entries;
  bool lower;
  // Whether to go through it by rows. This decides the order of the sums, and so the last bits.
  bool byRows;

  Triangle adjoint() const { return {entries.adjoint(), !lower, !byRows}; }
  Triangle block(Index first, Index order) const {
    return {entries.block(first, first, order, order), lower, byRows};
  }
};

// Overwrites B with T⁻¹ B. Throws for an entry of the triangle that is not finite, for a zero on
// its diagonal, and for a solution that overflows.
template <class T>
void solveTriangle(const Triangle& t, View<T> b);

}  // namespace hh
