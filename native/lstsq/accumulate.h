// Keeping the triangle of a least-squares problem whose rows come in batches.
#pragma once

#include "lstsq/reduce.h"

namespace hh {

// Takes the rows of a problem with one right-hand side into the square triangle of [A b] so far,
// after multiplying the weight of that triangle's rows by `decay`.
void accumulate(View<double> triangle, double decay, const Problem& problem);

}  // namespace hh
