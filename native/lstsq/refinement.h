// What least squares does with the rows again, in double-double, once it has a solution.
#pragma once

#include "lstsq/reduce.h"

namespace hh {

// Refines each column of x, and its residual's norm. R is the factor of the listed columns, or of
// them all if none is listed.
template <class W>
void refineColumns(const Problem& problem, std::vector<Index> columns, View<W> r, View<W> x,
                   double* residualNorms);

// The solution of least norm for a wide A of full row rank, to the last digit. Returns whether the
// iteration got there.
template <class W>
bool refineLeastNorm(const Problem& problem, View<W> x);

// Where large columns cancel in A x, the rounding of x itself shows in the residual, and no
// triangle knows of it. This reads the rows for it. `norms` are those of the columns of [A B].
void measureIfCancelling(const Problem& problem, const std::vector<double>& norms, const Source& x,
                         double* residualNorms);

}  // namespace hh
