// QR with column pivoting. Each function fills `pivot` so that A[:, pivot] = Q R.
#pragma once

#include <vector>

#include "qr/reflectors.h"

namespace hh {

// Takes the column with the most left in it at each step, as geqp3 does.
template <class T>
void factorGreedy(View<T> a, T* t, Scheme scheme, int* pivot);

// The same for a tall A, and brings each column's largest entry to the diagonal too, so that
// A[rowOrder, pivot] = Q R. Then each row keeps its own accuracy, however the rows differ in size
// (Powell and Reid). `t` needs kGroup entries for each column.
template <class T>
Reflectors<T> factorWithRowPivots(View<T> a, T* t, int* pivot, Index* rowOrder);

// Keeps the columns in order, but sends one to the end when what is left of it is below `tol` times
// its norm, or it is dependent at a `rankTol` above 0, which needs unit columns. Returns the rank.
template <class T>
Index factorLimited(View<T> a, T* t, Scheme scheme, int* pivot, double tol, double rankTol);

// Turns a finished factorization into that of the same columns in another order.
template <class T>
void factorAgain(View<T> a, T* t, Scheme scheme, int* pivot, const std::vector<int>& order);

}  // namespace hh
