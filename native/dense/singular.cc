#include "dense/singular.h"

#include <vector>

#include "dense/triangular.h"
#include "kernels/kernels.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// Overwrites x with the v of its reflector, and returns the norm of x.
template <class T>
double makeReflector(T* x, Index length, T& tau) {
  tau = kernels<T>().generateOne(x, length);
  return std::abs(std::exchange(x[0], T(1)));
}

// A -= factor u vᴴ.
template <class T>
void subtractOuter(View<T> a, T factor, T* u, const T* v) {
  for (Index j = 0; j < a.cols; j++) {
    const T scale = factor * conjugate(v[j]);
    kernels<T>().subtractColumns(packedView(u, a.rows, 1), &scale, a.col(j));
  }
}

}  // namespace

template <class T>
double largestSingularValue(View<T> a) {
  if (a.empty()) return 0;
  const Kernels<T>& kernel = kernels<T>();
  const Dense<T> x = genericVector<T>(a.cols), y(a.rows);
  double size = kernel.norm(x.data, a.cols);
  for (int step = 0; step < 3 && size > 0; step++) {
    for (Index j = 0; j < a.cols; j++) x[j] /= size;
    y.fill(T(0));
    kernel.subtractColumns(a, x.data, y.data);
    size = kernel.norm(y.data, a.rows);
    if (size == 0) break;
    for (Index i = 0; i < a.rows; i++) y[i] /= size;
    kernel.dots(a, y.data, x.data);
    size = kernel.norm(x.data, a.cols);
  }
  return size;
}

// Reflectors from both sides make A bidiagonal. Its entries, taken in turn, are the off-diagonal of
// a tridiagonal matrix with eigenvalues ±σ, whose pivots count them (Golub and Kahan).
template <class T>
Index countSingularValues(View<T> a, double rankTol) {
  const Kernels<T>& kernel = kernels<T>();
  const Dense<T> row(a.rows), products(a.rows);
  Index above = 0;
  double pivot = 1;
  const auto count = [&](double entry) {
    pivot = 1 - (entry / rankTol) * (entry / rankTol) / pivot;
    if (pivot == 0) pivot = epsilon<T>;
    above += pivot < 0;
  };
  for (Index j = 0; j < a.cols; j++) {
    checkpoint();
    T tau;
    T* const column = &a(j, j);
    count(makeReflector(column, a.rows - j, tau));
    const View<T> right = a.from(j, j + 1), below = a.from(j + 1, j + 1);
    if (right.empty()) break;
    kernel.dots(right, column, products.data);
    subtractOuter(right, conjugate(tau), column, products.data);

    for (Index c = 0; c < right.cols; c++) row[c] = conjugate(right(0, c));
    count(makeReflector(row.data, right.cols, tau));
    products.fill(T(0));
    kernel.subtractColumns(below, row.data, products.data);
    subtractOuter(below, -tau, products.data, row.data);
  }
  return above;
}

template double largestSingularValue(View<double>);
template double largestSingularValue(View<std::complex<double>>);
template Index countSingularValues(View<double>, double);
template Index countSingularValues(View<std::complex<double>>, double);

}  // namespace hh
