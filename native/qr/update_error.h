// How much rounding error an updated QR carries in each column of A.
//
// Deleting a large row leaves its rounding error in the rows that remain. If that row held a
// column's only nonzero entry, the column is now nothing but error, and scaled to unit norm it
// would look independent. So each update adds its error to a running bound for each column, and the
// rank rule compares the column with that bound.
//
// The error is in the rows that were present when it was made, and goes away when they are deleted.
// A rolling window relies on that, or its bound would grow for ever. So each row is marked old or
// new, and there are two bounds. `total` covers every update that any present row has been through,
// and `recent` only those since the last marking. When the last old row is deleted, `recent`
// becomes the total, and all rows are marked old.
#pragma once

#include "runtime/view.h"

namespace hh {

// The entries are real. They are stored in the factorization's type, to be widened with it.
template <class T>
struct UpdateError {
  T *total, *recent;  // For each column.
  T* isOld;           // For each row.

  static Index scalars(Index rows, Index cols) { return 2 * cols + rows; }
  UpdateError(T* memory, Index cols)
      : total(memory), recent(memory + cols), isOld(memory + 2 * cols) {}

  void add(Index column, double error) const {
    for (T* const bound : {total + column, recent + column}) {
      *bound = Real<T>(std::hypot(double(std::real(*bound)), error));
    }
  }

  void ageIfAllNew(Index rows, Index cols) const {
    if (std::find(isOld, isOld + rows, T(1)) != isOld + rows) return;
    std::copy_n(recent, cols, total);
    std::fill_n(recent, cols, T(0));
    std::fill_n(isOld, rows, T(1));
  }
};

}  // namespace hh
