#include "factor/hessenberg.h"

#include "dense/product.h"
#include "factor/growing_panel.h"
#include "lapack/orthogonal.h"

namespace hh {
namespace {

// y = -A x. This is the step that memory limits, so each task streams whole columns into a sum of
// its own.
template <class T>
void negatedProduct(View<T> a, const T* x, T* y, View<T> partial) {
  const Index tasks = std::clamp<Index>(a.rows * a.cols * sizeof(T) >> 18, 1, partial.cols);
  const Index width = roundUp(ceilDiv(a.cols, tasks), 8);
  const Index others = ceilDiv(a.cols, width) - 1;
  parallelFor(others + 1, 16.0 * a.rows * a.cols, [&](Index task) {
    // Each step runs the other way than the last, and so starts on columns that are still in cache.
    const Index piece = a.cols % 2 ? task : others - task, first = piece * width;
    T* const sum = piece == 0 ? y : partial.col(piece);
    std::fill_n(sum, a.rows, T(0));
    kernels<T>().subtractColumns(a.colRange(first, std::min(width, a.cols - first)), x + first,
                                 sum);
  });
  const std::vector<T> minusOnes(others, T(-1));
  kernels<T>().subtractColumns(partial.block(0, 1, a.rows, others), minusOnes.data(), y);
}

// Reduces columns [first, first + width). With Q = I - V T Vᴴ and Y = A V T, A Q = A - Y Vᴴ. Each
// column gets its share of that just in time, and the others get it as one product afterwards.
template <class T>
void reducePanel(View<T> a, const Reflectors<T>& q, Index first, Index width) {
  const Kernels<T>& kernel = kernels<T>();
  const Index top = first + 1, rows = a.rows - top;
  const View<T> lower = a.from(top, 0);
  GrowingPanel<T> panel(q.panel(first, width));
  const Dense<T> y(rows, width), partial(rows, 32), work(width);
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

// Checks A against its adjoint, and then makes it exactly Hermitian from its lower triangle.
template <class T>
void requireHermitian(View<T> a) {
  const auto size = [](T x) { return std::max(std::abs(std::real(x)), std::abs(std::imag(x))); };
  Real<T> largest = 0;
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = j; i < a.rows; i++) largest = std::max(largest, size(a(i, j)));
  }
  const Real<T> allowed = largest * (std::max<Index>(a.rows, 64) * epsilon<T>);
  for (Index j = 0; j < a.cols; j++) {
    checkpoint();
    for (Index i = j; i < a.rows; i++) {
      if (size(a(j, i) - conjugate(a(i, j))) > allowed) {
        const std::string row = std::to_string(i), col = std::to_string(j);
        throw Failure(kInvalidInput,
                      "hermitian: true expects A to equal its adjoint, but entries (" + row + ", " +
                          col + ") and (" + col + ", " + row + ") do not agree");
      }
      a(j, i) = i == j ? std::real(a(j, j)) : conjugate(a(i, j));
    }
  }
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
void reduceToTridiagonal(View<T> a, T* t, Scheme scheme) {
  requireHermitian(a);
  if (scheme.engine == Engine::Geqrf && a.rows > 1) lapack::sytrd(a, t);
  else reduceToHessenberg(a, t, scheme);
  for (Index j = 0; j < a.cols; j++) {
    std::fill_n(a.col(j), j, T(0));
    a(j, j) = std::real(a(j, j));
    if (j > 0) a(j - 1, j) = a(j, j - 1);
  }
}

template <class T>
void findScales(View<T> a, const Reflectors<T>& q, T* scales) {
  using R = Real<T>;
  const Index n = a.rows;
  if (n == 0) return;
  std::vector<R> sizes(n);
  for (Index j = 0; j < n; j++) {
    sizes[j] =
        std::min(kernels<T>().norm(a.col(j), std::min(j + 2, n)), std::numeric_limits<R>::max());
  }
  const R largest = *std::max_element(sizes.begin(), sizes.end());
  const auto size = [](T x) { return std::max(std::abs(std::real(x)), std::abs(std::imag(x))); };
  std::vector<bool> mixed(n);
  const auto spread = [&](Index k) {
    const auto v = [&](Index j) { return j == k + 1 ? R(1) : size(a(j, k)); };
    if (q.tau(k) == T(0) || kernels<T>().norm(a.col(k) + k + 2, n - k - 2) == 0) return;
    R most = 0;
    for (Index j = k + 1; j < n; j++) most = std::max(most, v(j) * sizes[j]);
    for (Index j = k + 1; j < n; j++) {
      sizes[j] = std::max(sizes[j], v(j) * most);
      if (v(j) > 0) mixed[j] = true;
    }
  };
  // After a first reflector that is dense, the others can change little.
  if (n > 1) spread(0);
  const bool even =
      std::all_of(sizes.begin() + 1, sizes.end(), [&](R x) { return x >= largest / 16; });
  if (!even || std::count(mixed.begin(), mixed.end(), true) < n - 1) {
    for (Index k = n - 1; k-- > 0;) spread(k);
    for (Index k = 0; k < n - 1; k++) spread(k);
  }
  for (Index j = 0; j < n; j++) {
    const R scale = sizes[j] >= largest / 16 ? largest : sizes[j];
    scales[j] = mixed[j] ? scale : -scale;
  }
}

#define INSTANTIATE(T)                                            \
  template void findScales<T>(View<T>, const Reflectors<T>&, T*); \
  template void reduceToHessenberg<T>(View<T>, T*, Scheme);       \
  template void reduceToTridiagonal<T>(View<T>, T*, Scheme);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
