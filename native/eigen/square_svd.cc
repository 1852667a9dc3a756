#include "eigen/square_svd.h"

#include "dense/product.h"
#include "eigen/bidiagonal.h"
#include "eigen/divide_and_conquer.h"
#include "eigen/jacobi.h"
#include "eigen/spectrum.h"
#include "qr/blocked.h"
#include "qr/factorization.h"
#include "qr/pivoted.h"

namespace hh {
namespace {

void scaleBack(std::vector<double>& values, int exponent) {
  for (double& value : values) value = std::ldexp(value, -exponent);
}

// Divides orthogonal columns by their norms, which descend. Those that are zero get whatever
// completes the basis.
template <class W>
void makeOrthonormal(View<W> q, const std::vector<double>& norms) {
  const Index count = std::find(norms.begin(), norms.end(), 0) - norms.begin();
  for (Index j = 0; j < count; j++) {
    for (Index i = 0; i < q.rows; i++) q(i, j) /= norms[j];
  }
  if (count == q.cols) return;
  for (Index j = count; j < q.cols; j++) q(j, j) = 1;
  Request request;
  request.forSvd = true;
  Temporary<W>(Source::of(q.colRange(0, count)), request)->applyQ(q.from(0, count), false);
}

// Rᴴ J = V S gives R = J S Vᴴ.
template <class W>
std::vector<double> byJacobi(View<W> r, View<W> u, View<W> v) {
  const Dense<W> x = copyOf<W>(Source::of(r).adjoint()), rotations = Dense<W>::identity(u.cols);
  for (Index j = 0; j < x.cols; j++) std::fill_n(x.col(j), j, W(0));
  const int exponent = toWorkingScale<W>(x, normsOfColumns<W>(x));
  std::vector<double> values = orthogonalizeColumns<W>(x, rotations);
  const std::vector<Index> places = sortValues(values, Order::Descending);
  gatherColumns(rotations.view(), places, u);
  gatherColumns(x.view(), places, v);
  if (!v.empty()) makeOrthonormal(v, values);
  scaleBack(values, exponent);
  return values;
}

// The SVD of A from that of the R of its pivoted QR.
template <class W>
std::vector<double> afterPivotedQr(View<W> a, View<W> u, View<W> v,
                                   std::vector<double> (*svdOfTriangle)(View<W>, View<W>,
                                                                        View<W>)) {
  const int exponent = toWorkingScale(a, normsOfColumns(a));
  const Dense<W> t(kGroup * a.cols);
  const Reflectors<W> q{a, t.data, planPivoted(a.rows, a.cols)};
  std::vector<int> pivot(a.cols);
  factorGreedy(a, q.t, q.scheme, pivot.data());
  std::vector<double> values = svdOfTriangle(a, u, v);
  scaleBack(values, exponent);
  apply(q, u, Product::Plain);
  scatterRows(v, [&](Index i) { return pivot[i]; });
  return values;
}

}  // namespace

template <class W>
std::vector<double> wellScaledSvd(View<W> a, const std::vector<double>& columnNorms, View<W> u,
                                  View<W> v) {
  const int exponent = toWorkingScale(a, columnNorms);
  BidiagonalForm<W> form(a);
  std::vector<double>& values = form.diagonal;
  const BidiagonalVectors vectors =
      divideBidiagonal(a.rows, values.data(), form.above.data(), !u.empty(), !v.empty());
  const std::vector<Index> places = sortValues(values, Order::Descending);
  if (!u.empty()) {
    gatherColumns(vectors.left.view(), places, u);
    form.applyQ(u);
  }
  if (!v.empty()) {
    gatherColumns(vectors.right.view(), places, v);
    form.applyP(v);
  }
  scaleBack(values, exponent);
  return std::move(values);
}

// Jacobi's method takes up to ten sweeps over a large triangle, and two or three if the fast SVD
// goes first. Let V₀ be the right vectors that it finds. R V₀ has nearly orthogonal columns, and
// however wrong V₀ is, the product's errors are small beside each row, so no value is harmed.
template <class W>
std::vector<double> pivotedTriangleSvd(View<W> r, View<W> u, View<W> v) {
  constexpr Index kLeastPreconditioned = 64;
  const Index n = r.rows;
  if (n < kLeastPreconditioned) return byJacobi(r, u, v);
  const Dense<W> upper(n, n), turned(n, n), v0(n, n);
  upper.assignUpper(r);
  const int exponent = toWorkingScale<W>(upper, normsOfColumns<W>(upper));
  turned.assign(upper);
  wellScaledSvd<W>(turned, normsOfColumns<W>(turned), {}, v0);
  multiply<W>(Source::of<W>(upper), v0, turned, Update::Assign);

  const View<W> v1 = v.empty() ? v : upper.view();
  std::vector<double> values = afterPivotedQr<W>(turned, u, v1, byJacobi<W>);
  multiply<W>(Source::of<W>(v0), v1, v, Update::Assign);
  scaleBack(values, exponent);
  return values;
}

template <class W>
std::vector<double> gradedColumnsSvd(View<W> a, View<W> u, View<W> v) {
  return afterPivotedQr(a, u, v, pivotedTriangleSvd<W>);
}

#define INSTANTIATE(W)                                                                     \
  template std::vector<double> wellScaledSvd(View<W>, const std::vector<double>&, View<W>, \
                                             View<W>);                                     \
  template std::vector<double> pivotedTriangleSvd(View<W>, View<W>, View<W>);              \
  template std::vector<double> gradedColumnsSvd(View<W>, View<W>, View<W>);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
