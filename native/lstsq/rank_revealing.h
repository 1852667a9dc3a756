// The general solver. It works on a problem's triangle, in double precision, and assumes nothing
// about the rank, the sizes of the columns, or those of the rows.
#pragma once

#include "lstsq/lstsq.h"

namespace hh {

// `reduced` is the triangle of `problem`. The user's column j of [A B] is 2^exponents[j] times the
// problem's, and x and the norms are for the user's. The route is RankRevealing or SortedRows.
template <class W>
LstsqResult solveRankRevealing(const Problem& problem, const std::vector<int>& exponents,
                               Reduced<W> reduced, const LstsqOptions& options, double rankTol,
                               View<W> x, double* residualNorms);

}  // namespace hh
