#include "qr/hessenberg.h"

#include "dense/product.h"
#include "lapack/orthogonal.h"
#include "qr/growing_panel.h"

namespace hh {
namespace {

// y = -A x. The speed of memory limits this step, so each task reads whole columns in order, and
// adds them into a partial sum of its own.
template <class T>
void negatedProduct(View<T> a, const T* x, T* y, View<T> partial) {
  const Index tasks = planSums(a.rows * a.cols * sizeof(T));
  const Index width = roundUp(ceilDiv(a.cols, tasks), 8);
  const bool backward = a.cols % 2;
  parallelFor(tasks, 16.0 * a.rows * a.cols, [&](Index task) {
    const Index piece = sumOf(task, tasks, backward), first = std::min(piece * width, a.cols);
    T* const sum = piece == 0 ? y : partial.col(piece);
    std::fill_n(sum, a.rows, T(0));
    inOrder(std::min(width, a.cols - first), 8, backward, [&](Index j, Index count) {
      kernels<T>().subtractColumns(a.colRange(first + j, count), x + first + j, sum);
    });
  });
  const std::vector<T> minusOnes(tasks - 1, T(-1));
  kernels<T>().subtractColumns(partial.block(0, 1, a.rows, tasks - 1), minusOnes.data(), y);
}

// Reduces columns [first, first + width). With Q = I - V T Vᴴ and Y = A V T, A Q = A - Y Vᴴ. A
// column of the panel gets that update just before it is reduced. The columns after the panel get
// it at the end, as one matrix product.
template <class T>
void reducePanel(View<T> a, const Reflectors<T>& q, Index first, Index width) {
  const Kernels<T>& kernel = kernels<T>();
  const Index top = first + 1, rows = a.rows - top;
  const View<T> lower = a.from(top, 0);
  GrowingPanel<T> panel(q.panel(first, width));
  const Dense<T> y(rows, width), partial(rows, kMostSums), work(width);
  for (Index i = 0; i < width; i++) {
    checkpoint();
    for (Index j = 0; j < i; j++) work[j] = conjugate(panel.v()(i - 1, j));
    kernel.subtractColumns(y.colRange(0, i), work.data, lower.col(first + i));
    panel.update();
    panel.grow();

    // Y's new column is τ (A v - Y (Vᴴ v)).
    negatedProduct<T>(lower.from(0, top + i), panel.v().col(i) + i, y.col(i), partial);
    for (Index j = 0; j < i; j++) work[j] = -panel.lastProducts()[j];
    kernel.subtractColumns(y.colRange(0, i), work.data, y.col(i));
    const T factor = -q.tau(first + i);
    for (Index r = 0; r < rows; r++) y(r, i) *= factor;
  }

  const Dense<T> vAdjoint = copyOf<T>(Source::of(panel.v()).adjoint());
  const View<T> upper = a.block(0, top, top, rows);
  const Dense<T> products(top, width), yUpper(top, width);
  multiply<T>(Source::of(upper), panel.v(), products, Update::Assign);
  multiply<T>(Source::of<T>(products), panel.t(), yUpper, Update::Assign);
  multiply<T>(Source::of<T>(yUpper), vAdjoint, upper, Update::Subtract);

  const View<T> trailing = lower.from(0, first + width);
  multiply<T>(Source::of<T>(y), vAdjoint.from(0, width - 1), trailing, Update::Subtract);
  apply(q.panel(first, width), trailing, Product::Adjoint);
}

}  // namespace

template <class T>
void reduceToHessenberg(View<T> a, T* t, Scheme scheme) {
  if (a.rows < 2) return;
  if (scheme.engine == Engine::Geqrf) return lapack::gehrd(a, t);
  const Reflectors<T> q = hessenbergReflectors(a, t, scheme);
  for (Index first = 0; first < q.count(); first += scheme.panel) {
    reducePanel(a, q, first, std::min(scheme.panel, q.count() - first));
  }
}

template <class T>
void findScales(View<T> a, const Reflectors<T>& q, T* scales) {
  using R = Real<T>;
  const Index n = a.rows;
  if (n == 0) return;
  std::vector<R> sizes(n);
  parallelRanges(n, 64, 2.0 * n * n, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++) {
      sizes[j] =
          std::min(kernels<T>().norm(a.col(j), std::min(j + 2, n)), std::numeric_limits<R>::max());
    }
  });
  const R largest = *std::max_element(sizes.begin(), sizes.end());
  const auto size = [](T x) { return std::max(std::abs(std::real(x)), std::abs(std::imag(x))); };
  std::vector<R> mixed(n), v(n);  // Above 0 for a row that was mixed.
  const auto spread = [&](Index k) {
    if (q.tau(k) == T(0) || kernels<T>().norm(a.col(k) + k + 2, n - k - 2) == 0) return;
    v[k + 1] = 1;
    for (Index j = k + 2; j < n; j++) v[j] = size(a(j, k));
    // Four separate maxima, so that a comparison need not wait for the one before it.
    R parts[4] = {};
    Index at = k + 1;
    for (; at + 4 <= n; at += 4) {
      for (int i = 0; i < 4; i++) parts[i] = std::max(parts[i], R(v[at + i] * sizes[at + i]));
    }
    for (; at < n; at++) parts[0] = std::max(parts[0], R(v[at] * sizes[at]));
    const R most = *std::max_element(parts, parts + 4);
    for (Index j = k + 1; j < n; j++) {
      const R old = sizes[j], share = v[j] * most;
      sizes[j] = share > old ? share : old;
      mixed[j] += v[j];
    }
  };
  // If the first reflector mixes all the rows and leaves the sizes about equal, the others can
  // change little, and are skipped.
  if (n > 1) spread(0);
  const bool even =
      std::all_of(sizes.begin() + 1, sizes.end(), [&](R x) { return x >= largest / 16; });
  if (!even || std::count(mixed.begin(), mixed.end(), R(0)) > 1) {
    for (Index k = n - 1; k-- > 0;) spread(k);
    for (Index k = 0; k < n - 1; k++) spread(k);
  }
  for (Index j = 0; j < n; j++) {
    const R scale = sizes[j] >= largest / 16 ? largest : sizes[j];
    scales[j] = mixed[j] > 0 ? scale : -scale;
  }
}

#define INSTANTIATE(T)                                            \
  template void findScales<T>(View<T>, const Reflectors<T>&, T*); \
  template void reduceToHessenberg<T>(View<T>, T*, Scheme);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
