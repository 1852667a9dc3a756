// The SVD A = U diag(S) Vᴴ of a square matrix in double precision.
//
// Each function destroys its input, which must be finite and not empty. It returns the values in
// descending order, and writes U and V unless they are empty.
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// By a bidiagonal form, and divide and conquer. Errors are small beside the largest value.
template <class W>
std::vector<double> wellScaledSvd(View<W> a, const std::vector<double>& columnNorms, View<W> u,
                                  View<W> v);

// For the R of a QR with column pivoting, of which it reads the upper triangle. Errors are small
// beside each value.
//
// Pivoting makes R = D B for a descending diagonal D and a well-conditioned B, whatever the units
// of the matrix that it came from. The columns of Rᴴ are then nearly orthogonal already, and
// Jacobi's method needs few sweeps (Drmač and Veselić).
template <class W>
std::vector<double> pivotedTriangleSvd(View<W> r, View<W> u, View<W> v);

// For a matrix whose columns differ widely in size: a pivoted QR, and then the above.
template <class W>
std::vector<double> gradedColumnsSvd(View<W> a, View<W> u, View<W> v);

}  // namespace hh
