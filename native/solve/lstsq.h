// Least squares for any shape and rank.
#pragma once

#include "solve/reduce.h"

namespace hh {

// Writes the solution of least norm and each residual's norm, and returns the rank, which is judged
// with `tol` on columns scaled to unit norm. `refine` takes effect in double precision only.
template <class T>
Index leastSquares(const Problem& problem, double tol, bool refine, View<T> x,
                   double* residualNorms);

}  // namespace hh
