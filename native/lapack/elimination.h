// LAPACK's LU and Cholesky factorizations. No view given to them may be empty.
#pragma once

#include "lapack/fortran.h"

namespace hh::lapack {

// A zero pivot is no error, and stays on the diagonal.
template <class T>
void getrf(View<T> matrix, int* swaps) {
  static const Routine<T> routine("getrf");
  const Index k = std::min(matrix.rows, matrix.cols);
  const Padded<T> a(matrix, Access::Write, Reach::Rows);
  const Padded<int> pivots(swaps, k);
  routine(a.rows, a.cols, a.data, a.ld, pivots.data);
}

// Works on the lower triangle. Returns the first column whose pivot is not positive, or the order.
template <class T>
Index potrf(View<T> matrix) {
  static const Routine<T> routine("potrf");
  const Padded<T> a(matrix, Access::Write, Reach::Rows);
  const int info = routine('L', a.rows, a.data, a.ld);
  const Index reported = info > 0 ? info - 1 : a.rows;
  // Some libraries take the NaN that follows an overflow for a positive pivot.
  for (Index j = 0; j < reported; j++) {
    if (!(std::real(a(j, j)) > 0)) return j;
  }
  return reported;
}

}  // namespace hh::lapack
