// Means and norms of a matrix of any type and layout, in double precision and on the pool. An entry
// that is not finite is no error, and gives a result that is not finite.
#pragma once

#include "dense/source.h"

namespace hh {

// Writes each column's mean, correct to the last digit or so. A complex one takes two numbers.
void findColumnMeans(const Source& a, double* means);

// Writes each column's Euclidean norm, with no overflow or underflow on the way.
void findColumnNorms(const Source& a, double* norms);

// The largest sum of the sizes of a column's entries, which is ‖A‖₁.
double largestColumnSum(const Source& a);

// The same for a row, which is ‖A‖∞.
double largestRowSum(const Source& a);

}  // namespace hh
