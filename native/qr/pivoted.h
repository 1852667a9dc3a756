// QR with column pivoting. Each function fills `pivot` so that A[:, pivot] = Q R.
#pragma once

#include <vector>

#include "qr/reflectors.h"

namespace hh {

// At each step, takes the column whose remaining part has the largest norm, as geqp3 does.
template <class T>
void factorGreedy(View<T> a, T* t, Scheme scheme, int* pivot);

// The same for a tall A, and brings each column's largest entry to the diagonal too, so that
// A[rowOrder, pivot] = Q R. Then each row keeps its own accuracy, however the rows differ in size
// (Powell and Reid). `t` needs kGroup entries for each column.
template <class T>
Reflectors<T> factorWithRowPivots(View<T> a, T* t, int* pivot, Index* rowOrder);

// Keeps the columns in order, but moves one to the end if its remaining part is below `tol` times
// its original norm. If `rankTol` is above 0, a column that the rank rule finds dependent is moved
// too, and A's columns must then have unit norm. Returns the rank.
template <class T>
Index factorLimited(View<T> a, T* t, Scheme scheme, int* pivot, double tol, double rankTol);

// Turns a finished factorization into that of the same columns in another order.
template <class T>
void factorAgain(View<T> a, T* t, Scheme scheme, int* pivot, const std::vector<int>& order);

}  // namespace hh
