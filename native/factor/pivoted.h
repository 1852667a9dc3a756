// QR with column pivoting. Each function fills `pivot` so that A[:, pivot] = Q R.
#pragma once

#include "factor/reflectors.h"

namespace hh {

// Takes the column with the most left in it at each step, as geqp3 does.
template <class T>
void factorGreedy(View<T> a, T* t, Scheme scheme, int* pivot);

// Keeps the columns in order, but sends one to the end when what is left of it is below `tol` times
// its norm. With a `noise` above 0, it must also be within that much rounding. Returns the rank.
template <class T>
Index factorLimited(View<T> a, T* t, Scheme scheme, int* pivot, double tol, double noise);

}  // namespace hh
