#include "eigen/spectra.h"

#include "dense/product.h"
#include "eigen/eigensystem.h"
#include "lapack/dense.h"
#include "qr/blocked.h"
#include "qr/factorization.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

// A driver also scales a matrix whose squares could leave the range, so that is left to it.
bool suitsDriver(View<double> a) {
  if (std::min(a.rows, a.cols) < kLeastOwnSpectrum) return true;
  double largest = 0;
  for (Index j = 0; j < a.cols; j++)
    largest = std::max(largest, kernels<double>().norm(a.col(j), a.rows));
  return !(largest > 1e-60 && largest < 1e60);
}

// C = Q C, for reflectors as LAPACK stores them.
void applyStored(View<double> v, const double* taus, View<double> c) {
  const Dense<double> t(kGroup * v.cols);
  const Reflectors<double> q{v, t.data, {}};
  for (Index j = 0; j < v.cols; j++) {
    const Index first = j - j % kGroup;
    double products[kGroup];
    const View<double> earlier = v.block(j + 1, first, v.rows - j - 1, j - first);
    kernels<double>().dots(earlier, v.col(j) + j + 1, products);
    for (Index i = first; i < j; i++) products[i - first] += v(j, i);
    extendT(packedView(q.blockAt(first), kGroup, kGroup), j - first, taus[j], products);
  }
  apply(q, c, Product::Plain);
}

bool findByBidiagonal(View<double> a, double* values, View<double> u, View<double> vAdjoint) {
  const Index n = a.cols;
  const Dense<double> above(n), leftTaus(n), rightTaus(n);
  lapack::gebrd(a, values, above.data, leftTaus.data, rightTaus.data);
  if (!lapack::bdsdc(values, above.data, u.rowRange(0, n), vAdjoint)) return false;
  u.from(n, 0).fill(0);
  applyStored(a, leftTaus.data, u);
  const Dense<double> v = copyOf<double>(Source::of(vAdjoint).adjoint());
  applyStored(copyOf<double>(Source::of(a.block(0, 1, n - 1, n - 1)).adjoint()), rightTaus.data,
              v.from(1, 0));
  readAll(Source::of<double>(v).adjoint(), vAdjoint);
  return true;
}

// Unit norm, and for a complex pair, a largest entry that is real.
void normalize(View<double> x) {
  const Kernels<double>& kernel = kernels<double>();
  double *const re = x.col(0), *const im = x.col(x.cols - 1);
  const double norm = std::hypot(kernel.norm(re, x.rows), x.cols > 1 ? kernel.norm(im, x.rows) : 0);
  for (Index j = 0; j < x.cols; j++) {
    for (Index i = 0; i < x.rows; i++) x(i, j) /= norm;
  }
  if (x.cols == 1) return;
  const auto square = [&](Index i) { return re[i] * re[i] + im[i] * im[i]; };
  Index largest = 0;
  for (Index i = 1; i < x.rows; i++) largest = square(i) > square(largest) ? i : largest;
  const double size = std::copysign(std::sqrt(square(largest)), re[largest]);
  kernel.rotate(re, im, x.rows, re[largest] / size, im[largest] / size);
  im[largest] = 0;
}

}  // namespace

bool findSingular(View<double> a, double* values, View<double> u, View<double> vAdjoint) {
  const Index m = a.rows, n = a.cols;
  if (m < n || suitsDriver(a)) return lapack::gesdd(a, values, u, vAdjoint);
  // From this shape on, the driver too starts with a QR, so the vectors keep its signs.
  if (m < n * 11 / 6) {
    return u.empty() ? lapack::gesdd(a, values, u, vAdjoint)
                     : findByBidiagonal(a, values, u, vAdjoint);
  }
  const Temporary<double> f(Source::of(a), {});
  const Dense<double> r(n, n);
  r.assignUpper(f->factor());
  if (u.empty()) return lapack::gesdd(r, values, u, vAdjoint);
  if (!findByBidiagonal(r, values, u.rowRange(0, n), vAdjoint)) return false;
  u.from(n, 0).fill(0);
  f->applyQ(u, false);
  return true;
}

bool findSymmetricEigen(View<double> a, double* values, View<double> vectors) {
  const Index n = a.rows;
  for (Index j = 0; j < n; j++) {
    for (Index i = 0; i < j; i++) a(i, j) = a(j, i);
  }
  if (suitsDriver(a)) {
    vectors.assign(a);
    return lapack::syevd(vectors, values);
  }
  const Scheme scheme = planHessenberg(n, true, Method::Auto).scheme;
  const Dense<double> t(scheme.order() * n), below(n);
  reduceToTridiagonal(a, t.data, scheme);
  for (Index j = 0; j < n; j++) {
    values[j] = a(j, j);
    below[j] = j + 1 < n ? a(j + 1, j) : 0;
  }
  if (!lapack::stedc(values, below.data, vectors)) return false;
  apply(hessenbergReflectors(a, t.data, scheme), vectors.from(1, 0), Product::Plain);
  return true;
}

bool findEigen(View<double> a, double* re, double* im, View<double> vectors) {
  const Eigensystem<double> system = findEigensystem<double>(Source::of(a), {true, true});
  vectors.assign(system.right);
  for (Index j = 0; j < a.rows; j++) {
    re[j] = std::ldexp(system.values[j].real(), system.exponent);
    im[j] = std::ldexp(system.values[j].imag(), system.exponent);
  }
  for (Index j = 0; j < a.rows; j += im[j] > 0 ? 2 : 1)
    normalize(vectors.colRange(j, im[j] > 0 ? 2 : 1));
  return true;
}

}  // namespace hh
