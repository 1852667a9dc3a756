// Keeping the triangle of a least-squares problem whose rows come in batches.
#pragma once

#include "solve/reduce.h"

namespace hh {

// Takes the rows of a problem with one right-hand side into the square triangle of [A b] so far.
template <class T>
void accumulate(View<T> triangle, const Problem& problem);

}  // namespace hh
