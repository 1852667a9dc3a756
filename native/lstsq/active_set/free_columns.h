// The least-squares problem in the free slots of a working set, kept as a QR.
//
// A free slot with the direction p has the column A p. Givens rotations keep those columns
// triangular, and turn [A b] with them. The rows below the triangle then hold the residual, and the
// part of each other direction that could reduce it. So neither comes from a subtraction that
// cancels.
#pragma once

#include "lstsq/active_set/working_set.h"
#include "runtime/scratch.h"

namespace hh {

class FreeColumns {
 public:
  // With a `rankTol` above 0, A may have dependent columns. `norms` are those of its columns.
  FreeColumns(View<double> a, const double* b, const Vector& norms, double rankTol);

  // Starts again from A and b, with no free column.
  void clear();

  // Puts the best values of the free slots in `values`. `base` is x with 0 in those slots.
  void solve(const Vector& base, Vector& values);

  // These two are about the x of the last `solve`. The first is Aᵀ (b - A x).
  LinearForm downhill() const;
  // Whether the residual falls along `sign` times the direction, by more than rounding.
  bool isDownhill(const LinearForm& direction, double sign) const;

  // Adds a slot's column, unless it depends on the others by the rank rule.
  bool add(Index slot, const LinearForm& direction);
  // Follows `WorkingSet::exchange` in a free slot.
  void exchange(Index slot, const Vector& combination);
  void remove(Index slot);

 private:
  Index rank() const { return slots_.size(); }
  Index placeOf(Index slot) const;
  double* row(Index i) const { return rows_.col(i); }
  double& triangle(Index i, Index place) const { return row(i)[n_ + 1 + place]; }
  void annihilate(Index i, Index place);
  void restoreTriangle(Index first);
  Vector substitute(Vector right) const;

  View<double> a_;
  const double* b_;
  const Vector& norms_;
  double rankTol_;
  Index n_;
  Dense<double> rows_;        // [A, b, the triangle], with a row to a column.
  std::vector<Index> slots_;  // For each column of the triangle.
  Vector lengths_;            // For each as well: how large the terms were that made it.
  Vector sizes_;              // The same for each entry of b.
  Vector residual_, residualSizes_;
};

}  // namespace hh
