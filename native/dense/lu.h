// The real LU with partial pivoting, for the drop-ins. It is stored as getrf stores it.
#pragma once

#include "runtime/view.h"

namespace hh {

// Step j exchanges row j with row `swaps[j] - 1`. A must not be empty.
void factorLu(View<double> a, int* swaps);

// Overwrites B with L⁻¹ B, where L has ones on its diagonal and is read only below it.
void solveUnitLower(View<double> l, View<double> b);

}  // namespace hh
