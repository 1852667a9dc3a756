#include "eigen/schur.h"

#include "dense/product.h"
#include "eigen/diagonal_blocks.h"
#include "eigen/double_shift.h"
#include "eigen/multishift.h"
#include "qr/blocked.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

// Below this order, early deflation costs more than it saves.
constexpr Index kLeastMultishiftOrder = 128;

// H replaces A, with its zeros written out. Z must be the identity or empty, and becomes H's Q.
template <class T>
void formHessenberg(View<T> a, View<T> z) {
  const Index n = a.rows;
  if (n <= 2) return;
  const Scheme scheme = planHessenberg(n, false, Method::Auto).scheme;
  const Dense<T> t(scheme.order() * n);
  reduceToHessenberg(a, t.data, scheme);
  if (!z.empty()) apply(hessenbergReflectors(a, t.data, scheme), z.from(1, 1), Product::OntoUpper);
  for (Index j = 0; j + 2 < n; j++) a.block(j + 2, j, n - j - 2, 1).fill(T(0));
}

template <class T>
EigenRoute reduceCore(View<T> a, View<T> z) {
  // The core may be far smaller than the entries around it, so it gets a scale of its own.
  const int exponent = scaleIntoRange(a, -60, 280);
  formHessenberg(a, z);
  const bool isLarge = a.rows >= kLeastMultishiftOrder;
  if (isLarge) iterateMultishift(a, z);
  else iterateDoubleShift(a, z);
  rescale(a, exponent);
  standardizeBlocks(a, z);
  return isLarge ? EigenRoute::Multishift : EigenRoute::DoubleShift;
}

// The rows above the core, and the columns to its right, take the core's similarity.
template <class T>
void transformAroundCore(View<T> a, Core core, View<T> z) {
  if (core.low > 0) {
    const View<T> above = a.block(0, core.low, core.low, core.order());
    multiply(Source::of<T>(copyOf<T>(Source::of(above))), z, above, Update::Assign);
  }
  if (core.high < a.cols) {
    const View<T> beside = a.block(core.low, core.high, core.order(), a.cols - core.high);
    multiply<T>(Source::of(z).adjoint(), copyOf<T>(Source::of(beside)), beside, Update::Assign);
  }
}

}  // namespace

template <class T>
EigenRoute reduceToSchur(View<T> a, Core core, View<T> z) {
  z.fill(T(0));
  for (Index j = 0; j < z.rows; j++) z(j, j) = 1;
  if (core.order() == 0) return EigenRoute::Triangular;
  const auto coreOf = [&](View<T> x) {
    return x.empty() ? x : x.block(core.low, core.low, core.order(), core.order());
  };
  const EigenRoute route = reduceCore(coreOf(a), coreOf(z));
  if (!z.empty()) transformAroundCore(a, core, coreOf(z));
  return route;
}

template <class T>
EigenRoute findSchur(View<T> a, View<T> z) {
  const auto [core, origin] = isolateEigenvalues(a);
  const EigenRoute route = reduceToSchur(a, core, z);
  if (std::is_sorted(origin.begin(), origin.end())) return route;
  std::vector<T> column(z.rows);
  for (Index j = 0; j < z.cols; j++) {
    std::copy_n(z.col(j), z.rows, column.begin());
    for (Index i = 0; i < z.rows; i++) z(origin[i], j) = column[i];
  }
  return route;
}

#define INSTANTIATE(T)                                          \
  template EigenRoute reduceToSchur<T>(View<T>, Core, View<T>); \
  template EigenRoute findSchur<T>(View<T>, View<T>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
