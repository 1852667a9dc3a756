#include "eigen/hermitian.h"

#include <optional>

#include "dense/cholesky.h"
#include "dense/hermitian.h"
#include "dense/substitute.h"
#include "eigen/divide_and_conquer.h"
#include "eigen/qr_iteration.h"
#include "eigen/semidefinite.h"
#include "eigen/signs.h"
#include "eigen/square_svd.h"
#include "lapack/spectral.h"
#include "qr/blocked.h"
#include "qr/heavy_rows.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

struct Eigenvalues {
  std::vector<double> values;
  SpectralRoute route;
};

// Both triangles, checked in the caller's own precision and returned in double.
template <class T>
Dense<Wide<T>> loadChecked(const Source& a) {
  Dense<T> copy(a.rows, a.cols);
  load<T>(a, copy);
  requireHermitian<T>(copy, "eigh", a.name);
  if constexpr (std::is_same_v<T, Wide<T>>) return copy;
  else return copyOf<Wide<T>>(Source::of<T>(copy));
}

// The entries of A are squares of the units, and so is the spread that counts as mixed.
bool areMixed(const std::vector<double>& sizes) {
  return spreadOf(sizes.data(), sizes.size()) > kMixedUnits * kMixedUnits / 4;
}

template <class W>
Eigenvalues byTridiagonalForm(View<W> a, View<W> vectors, SpectralRoute route) {
  const Index n = a.rows;
  const Scheme scheme = planTridiagonal(n);
  const Dense<W> t(scheme.order() * n);
  reduceToTridiagonal(a, t.data, scheme);
  std::vector<double> d(n), e(n);
  for (Index j = 0; j < n; j++) {
    d[j] = std::real(a(j, j));
    if (j + 1 < n) e[j] = std::real(a(j + 1, j));
  }
  Dense<double> z;
  if (route == SpectralRoute::DivideAndConquer) {
    z = divideTridiagonal(n, d.data(), e.data(), !vectors.empty());
  } else {
    z = Dense<double>::identity(vectors.cols);
    tridiagonalQrIteration(n, d.data(), e.data(), z);
  }
  const std::vector<Index> places = sortValues(d, Order::Ascending);
  if (!vectors.empty()) {
    gatherColumns(z, places, vectors);
    apply(hessenbergReflectors(a, t.data, scheme), vectors.from(1, 0), Product::Plain);
  }
  return {std::move(d), route};
}

template <class W>
Eigenvalues withLargeVariablesFirst(View<W> a, std::vector<double> sizes, View<W> vectors) {
  const std::vector<Index> order = sortValues(sizes, Order::Descending);
  const Dense<W> sorted(a.rows, a.cols);
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = j; i < a.rows; i++) sorted(i, j) = a(order[i], order[j]);
  }
  Eigenvalues found = byTridiagonalForm<W>(sorted, vectors, SpectralRoute::QrIteration);
  scatterRows(vectors, [&](Index i) { return order[i]; });
  return found;
}

// For A = sign Gᴴ G. The singular values come largest first.
template <class W>
Eigenvalues fromCholeskyFactor(View<W> g, double sign, View<W> vectors) {
  std::vector<double> values = gradedColumnsSvd<W>(g, {}, vectors);
  for (double& value : values) value *= sign * value;
  if (sign > 0) {
    std::reverse(values.begin(), values.end());
    for (Index j = 0; j < vectors.cols / 2; j++) {
      std::swap_ranges(vectors.col(j), vectors.col(j) + g.rows, vectors.col(g.cols - 1 - j));
    }
  }
  return {std::move(values), SpectralRoute::Jacobi};
}

// A must be at its working scale. `roundoff` is that of the type that its entries came in.
template <class W>
Eigenvalues chooseRoute(View<W> a, const std::vector<double>& norms, double roundoff,
                        View<W> vectors) {
  std::vector<double> diagonal(a.rows);
  for (Index j = 0; j < a.rows; j++) diagonal[j] = std::real(a(j, j));
  const auto [least, most] = std::minmax_element(diagonal.begin(), diagonal.end());
  const double sign = *least >= 0 ? 1 : *most <= 0 ? -1 : 0;
  for (double& entry : diagonal) entry *= sign;
  if (areMixed(diagonal)) {
    const std::optional<Dense<W>> g = semidefiniteFactor(a, sign, roundoff);
    if (g) return fromCholeskyFactor<W>(*g, sign, vectors);
  }
  if (areMixed(norms)) return withLargeVariablesFirst(a, norms, vectors);
  return byTridiagonalForm(a, vectors, SpectralRoute::DivideAndConquer);
}

// It destroys A, which has both its triangles.
template <class W>
Eigenvalues findEigenvalues(View<W> a, double roundoff, View<W> vectors, bool onLapack) {
  if (onLapack) {
    std::vector<double> values(a.rows);
    if (!lapack::syevd(a, values.data(), !vectors.empty())) {
      throw Failure(kNotConverged, "LAPACK's iteration for the eigenvalues did not converge");
    }
    vectors.assign(a);
    return {std::move(values), SpectralRoute::Lapack};
  }
  const std::vector<double> norms = normsOfColumns(a);
  const int exponent = toWorkingScale(a, norms);
  Eigenvalues found = chooseRoute(a, norms, roundoff, vectors);
  for (double& value : found.values) value = std::ldexp(value, -exponent);
  return found;
}

// L⁻¹ A L⁻ᴴ, exactly Hermitian, whose eigenvalues are those of A v = λ L Lᴴ v.
template <class W>
Dense<W> toStandardForm(View<W> a, const Triangle& l) {
  solveTriangle(l, a);
  Dense<W> c = copyOf<W>(Source::of(a).adjoint());
  solveTriangle<W>(l, c);
  if (!readAll(Source::of<W>(c).adjoint(), a)) throwOverflow("An eigenvalue");
  for (Index j = 0; j < c.cols; j++) {
    for (Index i = 0; i < c.rows; i++) c(i, j) = c(i, j) * 0.5 + a(i, j) * 0.5;
  }
  return c;
}

template <class T>
SpectralRoute store(const Eigenvalues& found, const WideResult<T>& wide, Real<T>* values,
                    View<T> vectors) {
  storeValues(found.values, values);
  if (!wide.store()) throwOverflow("An eigenvector");
  fixSigns(vectors);
  return found.route;
}

}  // namespace

template <class T>
SpectralRoute hermitianEigen(const Source& a, Real<T>* values, View<T> vectors, bool onLapack) {
  using W = Wide<T>;
  if (a.rows == 0) return onLapack ? SpectralRoute::Lapack : SpectralRoute::DivideAndConquer;
  const WideResult<T> wide(vectors);
  return store(findEigenvalues<W>(loadChecked<T>(a), epsilon<T>, wide, onLapack), wide, values,
               vectors);
}

template <class T>
SpectralRoute generalizedEigen(const Source& a, const Source& b, Real<T>* values, View<T> vectors,
                               bool onLapack) {
  using W = Wide<T>;
  if (a.rows == 0) return hermitianEigen(a, values, vectors, onLapack);
  // Each was rounded in its own precision, which may be less than T's.
  const auto loadOwn = [](const Source& source) {
    using Single = std::conditional_t<isComplex<T>, std::complex<float>, float>;
    return isDoubleType(source.dtype) ? loadChecked<W>(source) : loadChecked<Single>(source);
  };
  const Dense<W> own = loadOwn(a), factor = loadOwn(b);
  factorCholesky<W>(factor, b.name);
  const Triangle l = Triangle::lowerOf<W>(factor);
  const WideResult<T> wide(vectors);
  const Eigenvalues found =
      findEigenvalues<W>(toStandardForm<W>(own, l), epsilonOf(a.dtype), wide, onLapack);
  if (!wide.empty()) {
    solveTriangle<W>(l.adjoint(), wide);
    if (!kernels<W>().finite(wide)) throwOverflow("An eigenvector");
  }
  return store(found, wide, values, vectors);
}

#define INSTANTIATE(T)                                                           \
  template SpectralRoute hermitianEigen(const Source&, Real<T>*, View<T>, bool); \
  template SpectralRoute generalizedEigen(const Source&, const Source&, Real<T>*, View<T>, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
