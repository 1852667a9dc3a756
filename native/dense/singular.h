// What the rank rule needs to know of singular values, for much less than an SVD costs.
// T is double or complex<double>, and entries should be no larger than about 1.
#pragma once

#include "runtime/scratch.h"

namespace hh {

// An estimate from below, nearly always within a small factor.
template <class T>
double largestSingularValue(View<T> a);

// How many singular values of a square A exceed `rankTol`. It destroys A.
template <class T>
Index countSingularValues(View<T> a, double rankTol);

}  // namespace hh
