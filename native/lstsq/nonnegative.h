// Least squares with x ≥ 0, by Lawson and Hanson's active sets.
#pragma once

#include "runtime/scratch.h"

namespace hh {

// [A B] should be small, such as a triangle. With a `rankTol` above 0, A may have dependent
// columns. The rank rule at that τ then sees to it that the columns with x > 0 are independent.
Dense<double> solveNonNegative(View<double> ab, Index unknowns, double rankTol);

}  // namespace hh
