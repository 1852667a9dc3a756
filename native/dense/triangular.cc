#include "dense/triangular.h"

#include <cstdint>

#include "runtime/pool.h"

namespace hh {

template <class T>
std::vector<Real<T>> columnNorms(View<T> r) {
  std::vector<Real<T>> norms(r.cols);
  for (Index j = 0; j < r.cols; j++)
    norms[j] = kernels<T>().norm(r.col(j), std::min(j + 1, r.rows));
  return norms;
}

template <class T>
Dense<T> withUnitColumns(View<T> r, const Real<T>* norms) {
  Dense<T> scaled(r.rows, r.cols);
  parallelRanges(r.cols, 64, 2.0 * r.rows * r.cols, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++) {
      const Index kept = norms[j] == 0 ? 0 : std::min(j + 1, r.rows);
      for (Index i = 0; i < kept; i++) scaled(i, j) = r(i, j) / norms[j];
      std::fill_n(scaled.col(j) + kept, r.rows - kept, T(0));
    }
  });
  return scaled;
}

template <class T>
Dense<T> genericVector(Index n) {
  Dense<T> x(n);
  std::uint32_t state = 1;
  for (Index i = 0; i < n; i++) {
    state = state * 1664525u + 1013904223u;
    x[i] = Real<T>((state >> 31 ? 1 : -1) * (1 + (state >> 8 & 0xffff) / 65536.0));
  }
  return x;
}

// By inverse iteration.
template <class T>
double smallestSingularValue(View<T> r) {
  const Index n = r.rows;
  if (n == 0) return 1;
  const Dense<T> x = genericVector<T>(n);
  Real<T> growth = kernels<T>().norm(x.data, n);
  for (const bool adjoint : {false, true, false}) {
    for (Index i = 0; i < n; i++) x[i] /= growth;
    solveUpper<T>(r, x, adjoint);
    growth = kernels<T>().norm(x.data, n);
    if (!std::isfinite(growth)) return 0;
  }
  return 1 / double(growth);
}

#define INSTANTIATE(T)                                           \
  template std::vector<Real<T>> columnNorms<T>(View<T>);         \
  template Dense<T> withUnitColumns<T>(View<T>, const Real<T>*); \
  template double smallestSingularValue<T>(View<T>);             \
  template Dense<T> genericVector<T>(Index);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
