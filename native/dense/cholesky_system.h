// The determinant and the condition of A = L Lᴴ, from the lower triangle of L alone.
#pragma once

#include "dense/determinant.h"
#include "dense/source.h"

namespace hh {

Determinant choleskyDeterminant(const Source& l);

// An estimate of 1 / (‖A‖₁ ‖A⁻¹‖₁). L must lie in columns.
double choleskyRcond(const Source& l);

// Whether that is below `tol` once A is scaled to a unit diagonal, which changes nothing else about
// the factorization. `diagonal` is A's, as a column.
bool isCholeskySingular(const Source& l, const Source& diagonal, double tol);

}  // namespace hh
