// Least squares in double precision on a problem's triangle, with no assumption on its rank, on the
// sizes of its columns, or on those of its rows.
#pragma once

#include "lstsq/lstsq.h"

namespace hh {

// The user's column j of [A B] is 2^exponents[j] times the problem's. x and the norms are the
// user's.
template <class W>
Index solveRankRevealing(const Problem& problem, std::vector<int> exponents, Reduced<W> reduced,
                         const LstsqOptions& options, double rankTol, View<W> x,
                         double* residualNorms);

}  // namespace hh
