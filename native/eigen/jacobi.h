// The one-sided Jacobi method, which rotates pairs of columns until all are orthogonal.
//
// A rotation changes each column by rounding errors that are small beside that column, however the
// two differ in size. So where X = B D for a diagonal D, every singular value keeps a relative
// error of about ε cond(B) (Demmel and Veselić). A bidiagonal form cannot promise that: it mixes
// all the columns at once, and with two groups of units 2^50 apart it loses five digits.
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// Overwrites X with X J for a unitary J, and `rotations` with itself times J unless it is empty.
// Returns the norms of the new columns, which are X's singular values in no order. X must be at its
// working scale, and W is double or complex<double>.
template <class W>
std::vector<double> orthogonalizeColumns(View<W> x, View<W> rotations);

}  // namespace hh
