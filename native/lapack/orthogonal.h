// LAPACK's orthogonal factorizations. No view given to them may be empty.
#pragma once

#include "lapack/fortran.h"

namespace hh::lapack {

template <class T>
constexpr char operation(bool adjoint) {
  return !adjoint ? 'N' : isComplex<T> ? 'C' : 'T';
}

// Factors one panel, of no more columns than rows, as a single block.
template <class T>
void geqrt(View<T> panel, View<T> triangle) {
  static const Routine<T> routine("geqrt");
  const Padded<T> a(panel), t(triangle);
  const Dense<T> work = paddedArray<T>(narrow(a.cols * a.cols));
  routine(a.rows, a.cols, a.cols, a.data, a.ld, t.data, t.ld, work.data);
}

// Applies a single block from the left.
template <class T>
void gemqrt(View<T> panel, View<T> triangle, View<T> target, bool adjoint) {
  static const Routine<T> routine("gemqrt");
  const Padded<T> v(panel, Access::Read), t(triangle, Access::Read), c(target);
  const Dense<T> work = paddedArray<T>(narrow(c.cols * v.cols));
  routine('L', operation<T>(adjoint), c.rows, c.cols, v.cols, v.cols, v.data, v.ld, t.data, t.ld,
          c.data, c.ld, work.data);
}

template <class T>
void geqrf(View<T> matrix, T* scales) {
  static const Routine<T> routine("geqrf");
  const Index k = std::min(matrix.rows, matrix.cols);
  const Padded<T> a(matrix), tau(scales, k);
  withWorkspace<T>({a.cols, a.cols, k}, [&](T* work, Index size) {
    return routine(a.rows, a.cols, a.data, a.ld, tau.data, work, size);
  });
}

template <class T>
void gelqf(View<T> matrix, T* scales) {
  static const Routine<T> routine("gelqf");
  const Index k = std::min(matrix.rows, matrix.cols);
  const Padded<T> a(matrix, Access::Write, Reach::Rows), tau(scales, k);
  withWorkspace<T>({a.rows, a.rows, k}, [&](T* work, Index size) {
    return routine(a.rows, a.cols, a.data, a.ld, tau.data, work, size);
  });
}

// ormqr writes to the diagonal of V and restores it, so it gets a copy that no other thread sees.
template <class T>
void ormqr(View<T> panel, const T* scales, View<T> target, bool adjoint) {
  static const Routine<T> routine(isComplex<T> ? "unmqr" : "ormqr");
  const Index ld = paddedRows(panel.rows, sizeof(T));
  const Dense<T> own = paddedArray<T>(ld * panel.cols);
  const View<T> v{own.data, panel.rows, panel.cols, ld};
  v.assign(panel);
  const Padded<T> tau(const_cast<T*>(scales), v.cols, Access::Read), c(target);
  withWorkspace<T>({c.cols, c.cols, v.cols}, [&](T* work, Index size) {
    return routine('L', operation<T>(adjoint), c.rows, c.cols, v.cols, v.data, v.ld, tau.data,
                   c.data, c.ld, work, size);
  });
}

// `pivot` comes back 0-based.
template <class T>
void geqp3(View<T> matrix, int* pivot, T* scales) {
  static const Routine<T> routine("geqp3");
  const Index k = std::min(matrix.rows, matrix.cols);
  const Padded<T> a(matrix), tau(scales, k);
  std::fill_n(pivot, a.cols, 0);  // A non-zero entry would pin its column to the front.
  const auto norms = paddedArray<Real<T>>(isComplex<T> ? 2 * a.cols : 0);
  withWorkspace<T>({3 * a.cols + 1, a.cols + 1, k}, [&](T* work, Index size) {
    if constexpr (isComplex<T>) {
      return routine(a.rows, a.cols, a.data, a.ld, pivot, tau.data, work, size, norms.data);
    } else {
      return routine(a.rows, a.cols, a.data, a.ld, pivot, tau.data, work, size);
    }
  });
  for (Index j = 0; j < a.cols; j++) pivot[j]--;
}

template <class T>
void gehrd(View<T> matrix, T* scales) {
  static const Routine<T> routine("gehrd");
  const Index n = matrix.rows;
  const Padded<T> a(matrix), tau(scales, n - 1);
  withWorkspace<T>({n, n, n}, [&](T* work, Index size) {
    return routine(n, 1, n, a.data, a.ld, tau.data, work, size);
  });
}

// Works on the lower triangle, where it leaves the reflectors as gehrd does.
template <class T>
void sytrd(View<T> matrix, T* scales) {
  static const Routine<T> routine(isComplex<T> ? "hetrd" : "sytrd");
  const Index n = matrix.rows;
  const Padded<T> a(matrix), tau(scales, n - 1);
  const auto diagonal = paddedArray<Real<T>>(n), subdiagonal = paddedArray<Real<T>>(n);
  withWorkspace<T>({1, n, n}, [&](T* work, Index size) {
    return routine('L', n, a.data, a.ld, diagonal.data, subdiagonal.data, tau.data, work, size);
  });
}

}  // namespace hh::lapack
