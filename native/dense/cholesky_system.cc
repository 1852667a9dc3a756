#include "dense/cholesky_system.h"

#include "dense/cholesky.h"
#include "dense/condition.h"

namespace hh {
namespace {

// M = D⁻¹ L Lᴴ D⁻¹, for a diagonal D of sizes.
template <class T>
struct ScaledProduct {
  View<T> l;
  std::vector<Real<T>> sizes;

  void multiply(View<T> x) const {
    const Kernels<T>& kernel = kernels<T>();
    const Index n = l.rows;
    const Dense<T> negated = Dense<T>::zeros(n);
    for (Index i = 0; i < n; i++) x(i, 0) /= sizes[i];
    for (Index j = 0; j < n; j++) {
      const View<T> column = l.block(j, j, n - j, 1);
      T product;
      kernel.dots(column, x.data + j, &product);
      kernel.subtractColumns(column, &product, negated.data + j);
    }
    for (Index i = 0; i < n; i++) x(i, 0) = -negated[i] / sizes[i];
  }

  void solve(View<T> x) const {
    for (Index i = 0; i < x.rows; i++) x(i, 0) *= sizes[i];
    solveCholesky(Source::of(l), x);
    for (Index i = 0; i < x.rows; i++) x(i, 0) *= sizes[i];
  }

  // A is gone, so its norm is estimated too.
  double rcond() const {
    const double norm = estimateNorm<T>(l.rows, 1, [&](View<T> x, bool) {
      multiply(x);
      return true;
    });
    return estimateRcond<T>(l.rows, norm, [&](View<T> x, bool) {
      solve(x);
      return true;
    });
  }
};

}  // namespace

Determinant choleskyDeterminant(const Source& l) {
  const auto pivots = copyOf<std::complex<double>>(l.diagonal());
  Determinant product;
  for (Index j = 0; j < 2 * pivots.rows; j++) product.multiply(pivots[j / 2].real());
  return product;
}

// One size for all rows changes no ratio, and keeps the products in range.
double choleskyRcond(const Source& l) {
  if (l.rows == 0) return 1;
  return withScalar(l.dtype, [&](auto zero) {
    using T = decltype(zero);
    const View<T> factor = l.view<T>();
    Real<T> size = 0;
    for (Index j = 0; j < l.rows; j++) size = std::max(size, std::real(factor(j, j)));
    return ScaledProduct<T>{factor, std::vector<Real<T>>(l.rows, size)}.rcond();
  });
}

bool isCholeskySingular(const Source& l, const Source& diagonal, double tol) {
  const Index n = l.rows;
  if (n == 0 || tol == 0) return false;
  return withScalar(l.dtype, [&](auto zero) {
    using T = decltype(zero);
    ScaledProduct<T> m{l.view<T>(), {}};
    for (Index i = 0; i < n; i++) m.sizes.push_back(std::sqrt(std::real(diagonal.view<T>()(i, 0))));
    // No entry of M is above 1, so n bounds its norm.
    if (isClearlyRegular<T>(n, double(n), tol, [&](View<T> x) { m.solve(x); })) return false;
    return m.rcond() < tol;
  });
}

}  // namespace hh
