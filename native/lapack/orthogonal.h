// LAPACK's orthogonal factorizations. No view given to them may be empty.
#pragma once

#include <vector>

#include "lapack/fortran.h"

namespace hh::lapack {

template <class T>
constexpr char operation(bool adjoint) {
  return !adjoint ? 'N' : isComplex<T> ? 'C' : 'T';
}

// Factors one panel, of no more columns than rows, as a single block.
template <class T>
void geqrt(View<T> a, View<T> t) {
  static const Routine<T> routine("geqrt");
  const Dense<T> work(a.cols * a.cols);
  routine(a.rows, a.cols, a.cols, a.data, a.ld, t.data, t.ld, work.data);
}

// Applies a single block from the left.
template <class T>
void gemqrt(View<T> v, View<T> t, View<T> c, bool adjoint) {
  static const Routine<T> routine("gemqrt");
  const Dense<T> work(c.cols * v.cols);
  routine('L', operation<T>(adjoint), c.rows, c.cols, v.cols, v.cols, v.data, v.ld, t.data, t.ld,
          c.data, c.ld, work.data);
}

template <class T>
void geqrf(View<T> a, T* tau) {
  static const Routine<T> routine("geqrf");
  withWorkspace<T>(
      [&](T* work, Index size) { return routine(a.rows, a.cols, a.data, a.ld, tau, work, size); });
}

template <class T>
void gelqf(View<T> a, T* tau) {
  static const Routine<T> routine("gelqf");
  withWorkspace<T>(
      [&](T* work, Index size) { return routine(a.rows, a.cols, a.data, a.ld, tau, work, size); });
}

// ormqr writes to the diagonal of V and restores it, so it gets a copy that no other thread sees.
template <class T>
void ormqr(View<T> v, const T* tau, View<T> c, bool adjoint) {
  static const Routine<T> routine(isComplex<T> ? "unmqr" : "ormqr");
  const Dense<T> own(v.rows, v.cols);
  own.assign(v);
  withWorkspace<T>([&](T* work, Index size) {
    return routine('L', operation<T>(adjoint), c.rows, c.cols, v.cols, own.data, own.ld, tau,
                   c.data, c.ld, work, size);
  });
}

// `pivot` comes back 0-based.
template <class T>
void geqp3(View<T> a, int* pivot, T* tau) {
  static const Routine<T> routine("geqp3");
  std::fill_n(pivot, a.cols, 0);  // A non-zero entry would pin its column to the front.
  withWorkspace<T>([&](T* work, Index size) {
    if constexpr (isComplex<T>) {
      std::vector<Real<T>> norms(2 * a.cols);
      return routine(a.rows, a.cols, a.data, a.ld, pivot, tau, work, size, norms.data());
    } else {
      return routine(a.rows, a.cols, a.data, a.ld, pivot, tau, work, size);
    }
  });
  for (Index j = 0; j < a.cols; j++) pivot[j]--;
}

template <class T>
void gehrd(View<T> a, T* tau) {
  static const Routine<T> routine("gehrd");
  withWorkspace<T>([&](T* work, Index size) {
    return routine(a.rows, 1, a.rows, a.data, a.ld, tau, work, size);
  });
}

// Works on the lower triangle, where it leaves the reflectors as gehrd does.
template <class T>
void sytrd(View<T> a, T* tau) {
  static const Routine<T> routine(isComplex<T> ? "hetrd" : "sytrd");
  std::vector<Real<T>> diagonal(a.rows), subdiagonal(a.rows);
  withWorkspace<T>([&](T* work, Index size) {
    return routine('L', a.rows, a.data, a.ld, diagonal.data(), subdiagonal.data(), tau, work, size);
  });
}

}  // namespace hh::lapack
