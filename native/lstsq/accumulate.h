// Keeping the triangle of a least-squares problem whose rows come in batches.
//
// This is a second streaming QR beside reduce.h, because the two have different needs. That one is
// parallel and fast, and leaves the rows in their order: if heavy rows then cost digits, its caller
// reads them again, sorted. Here the rows will be gone, so heavy ones are exchanged to the top as
// they come, which is slower. A large batch whose weights are not stiff goes through the fast one.
#pragma once

#include "lstsq/reduce.h"

namespace hh {

// Takes the rows of a problem with one right-hand side into the square triangle of [A b] so far,
// after multiplying the weight of that triangle's rows by `decay`.
void accumulate(View<double> triangle, double decay, const Problem& problem);

// As `reduce`, with those exchanges. The problem has one right-hand side, and is not wide.
Reduced<double> reduceWithRowExchanges(const Problem& problem);

}  // namespace hh
