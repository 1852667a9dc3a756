// Least squares within bounds and inequalities. This brings them to working units (scaling.h), and
// runs the search of active_set/ for each right-hand side.
#pragma once

#include "lstsq/lstsq.h"
#include "lstsq/scaling.h"

namespace hh {

// [A B] has n unknowns, is in the units that `exponents` describe, and should be small, such as a
// triangle. The independent constraints [C D] and the result are in the user's. `rankTol` is 0 if A
// has full column rank, and otherwise the rank rule's τ. `eps` is that of the result's type.
Dense<double> solveBounded(View<double> ab, Index n, const Exponents& exponents, View<double> cd,
                           const LstsqOptions& options, double rankTol, double eps);

// A bound on its memory beside [A B], for an A of n columns and that many rows.
double boundedBytes(Index n, Index rows, Index count, const LstsqOptions& options);

// The nearest float to a bound such as 0.1 may lie outside it. This takes the next one inside,
// unless the bounds hold no float.
void roundIntoBounds(const LstsqOptions& options, View<float> x);

}  // namespace hh
