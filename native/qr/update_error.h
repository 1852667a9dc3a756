// How much rounding error an updated QR carries in each column of A.
//
// A column that shrinks keeps the error of its larger days. Without its only row it is all error,
// which at unit norm would pass for an independent column. So each update adds its error to a
// running bound, and the rank rule measures a column against that.
//
// The error lies in A's rows, and leaves with them, so a rolling window must get to forget. Rows
// are old or new. `total` counts from before the oldest row came, and `recent` from before the
// first new one. When the last old row goes, `recent` becomes the total, and every row is old.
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
