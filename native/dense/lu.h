// The real LU with partial pivoting and the Cholesky factor, for the drop-ins. They are stored as
// getrf and potrf store them.
#pragma once

#include "runtime/view.h"

namespace hh {

// Step j exchanges row j with row `swaps[j] - 1`. A zero pivot stays on the diagonal.
void factorLu(View<double> a, int* swaps);

// Turns A's upper triangle into U with A = Uᵀ U, and spoils the lower. Returns false if A is not
// positive definite.
bool factorCholesky(View<double> a);

}  // namespace hh
