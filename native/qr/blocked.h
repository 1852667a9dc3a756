// Making and applying reflectors a panel at a time, as tasks on the pool.
#pragma once

#include "qr/reflectors.h"

namespace hh {

// Factors the first min(rows, count) columns of A in place, and updates any columns after them.
template <class T>
Reflectors<T> factorBlocked(View<T> a, Index count, T* t, Scheme scheme);

template <class T>
void apply(const Reflectors<T>& q, View<T> c, Product product);

// Fills column j of T, which is -τ T (Vᴴ v) above τ, given the products Vᴴ v. Zeros go below.
template <class T>
void extendT(View<T> t, Index j, T tau, const T* products) {
  T* const column = t.col(j);
  std::fill_n(column, t.rows, T(0));
  kernels<T>().subtractColumns(t.block(0, 0, j, j), products, column);
  for (Index i = 0; i < j; i++) column[i] *= tau;
  column[j] = tau;
}

}  // namespace hh
