// Folding the rows of a long model into one triangle, with no loss to large offsets.
//
// The triangle is that of √W [1, A - 1 μᵀ], where μ is near the weighted mean of the rows so far.
// An entry near its mean is subtracted exactly, so rounding is relative to a column's spread and
// not to its size. Moving μ adds a multiple of the first column to the others, and that column is
// zero below its first entry. So only the first row changes, and μ can follow the rows as they
// come.
#pragma once

#include "runtime/view.h"

namespace hh {

// Adds `rows`, which are overwritten, and updates the means. The response is the last column, and
// null weights stand for ones.
void fold(View<double> rows, const double* weights, View<double> triangle, double* means);

}  // namespace hh
