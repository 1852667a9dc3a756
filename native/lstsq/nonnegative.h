// Least squares with x ≥ 0, by Lawson and Hanson's active sets.
#pragma once

#include "runtime/scratch.h"

namespace hh {

// For a small [A B]. With a `rankTol` above 0, A may have dependent columns, and the rank rule at
// that τ keeps them from being free together.
Dense<double> solveNonNegative(View<double> ab, Index unknowns, double rankTol);

}  // namespace hh
