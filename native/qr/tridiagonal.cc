// The Hessenberg form of a Hermitian matrix, which reads and updates only half of it: the blocks of
// order kBlock on the diagonal, whole, and all that lies below them.
#include <optional>

#include "dense/product.h"
#include "lapack/orthogonal.h"
#include "qr/growing_panel.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

// A panel is a multiple of this, so that every column that is read starts on a cache line.
constexpr Index kBlock = 8;

// y = -A x, where the updates v wᴴ + w vᴴ in `pairs` have not yet been subtracted from the stored
// A. Each task takes an equal share of A and of the pairs, and adds them into a partial sum of its
// own.
template <class T>
void negatedProduct(View<T> a, View<T> pairs, const T* x, T* y, View<T> partial) {
  const Kernels<T>& kernel = kernels<T>();
  const Index n = a.rows, blocks = ceilDiv(n, kBlock), count = pairs.cols / 2;
  const Index tasks = planSums(n * n / 2 * sizeof(T));
  const bool backward = count % 2;
  const auto startOf = [&](Index piece) {
    return std::min(n, kBlock * Index(blocks * (1 - std::sqrt(1 - double(piece) / tasks))));
  };
  parallelFor(tasks, 16.0 * n * n, [&](Index task) {
    const Index piece = sumOf(task, tasks, backward), first = startOf(piece);
    T* const sum = piece == 0 ? y : partial.col(piece);
    std::fill_n(sum, n, T(0));
    T products[kBlock];
    inOrder(startOf(piece + 1) - first, kBlock, backward, [&](Index offset, Index width) {
      const Index j = first + offset, next = j + width;
      kernel.subtractColumns(a.block(j, j, width, width), x + j, sum + j);
      kernel.bothWays(a.block(next, j, n - next, width), x + j, sum + next, x + next, products);
      for (Index i = 0; i < width; i++) sum[j + i] -= products[i];
    });
    for (Index pair = 2 * piece; pair < count; pair += 2 * tasks) {
      const View<T> some = pairs.colRange(2 * pair, 2 * std::min<Index>(2, count - pair));
      kernel.dots(some, x, products);
      for (Index j = 0; j < some.cols; j += 2)
        products[j] = -std::exchange(products[j + 1], -products[j]);
      kernel.subtractColumns(some, products, sum);
    }
  });
  const std::vector<T> minusOnes(tasks - 1, T(-1));
  kernel.subtractColumns(partial.block(0, 1, n, tasks - 1), minusOnes.data(), y);
}

// Reduces the first columns of A. Each reflector subtracts v wᴴ + w vᴴ from A. A column of the
// panel gets those updates just before it is reduced, and the later columns get them at the end, as
// one matrix product.
template <class T>
void reducePanel(View<T> a, const Reflectors<T>& q) {
  const Kernels<T>& kernel = kernels<T>();
  const Index n = a.rows, width = q.count();
  std::optional<GrowingPanel<T>> group;                  // Only the T of each group is kept.
  const Dense<T> pairs = Dense<T>::zeros(n, 2 * width);  // v₀, w₀, v₁, w₁ and so on.
  const Dense<T> partial(n, kMostSums), work(2 * width);
  for (Index i = 0; i < width; i++) {
    checkpoint();
    const View<T> earlier = pairs.colRange(0, 2 * i);
    for (Index j = 0; j < 2 * i; j++) work[j] = conjugate(pairs(i, j ^ 1));
    kernel.subtractColumns(earlier.from(i, 0), work.data, &a(i, i));
    if (i % kGroup == 0) group.emplace(q.panel(i, std::min(kGroup, width - i)));
    group->grow();
    T *const v = pairs.col(2 * i), *const w = pairs.col(2 * i + 1);
    std::copy_n(group->v().col(i % kGroup), group->v().rows, v + n - group->v().rows);

    // w = τ A v, less a multiple of v. Without that, v wᴴ + w vᴴ would count the term in v vᴴ
    // twice.
    const Index from = (i + 1) / kBlock * kBlock;
    negatedProduct<T>(a.from(from, from), earlier.from(from, 0), v + from, w + from, partial);
    std::fill_n(w, i + 1, T(0));
    T along;
    kernel.dots(pairs.colRange(2 * i, 1), w, &along);
    const T tau = q.tau(i), share = std::norm(tau) * std::real(along) / 2;
    for (Index r = i + 1; r < n; r++) w[r] = share * v[r] - tau * w[r];
  }

  const Index rest = n - width;
  const Dense<T> swapped(2 * width, rest);
  for (Index c = 0; c < rest; c++) {
    for (Index j = 0; j < 2 * width; j++) swapped(j, c) = conjugate(pairs(width + c, j ^ 1));
  }
  const Packed<T> packed(Source::of(pairs.from(width, 0)));
  parallelRanges(rest, kWholeStrips, 2.0 * rest * rest * width, [&](Index j, Index count) {
    packed.multiply(swapped.colRange(j, count), a.block(width + j, width + j, rest - j, count),
                    Update::Subtract, j);
  });
}

}  // namespace

template <class T>
void reduceToTridiagonal(View<T> a, T* t, Scheme scheme) {
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = j / kBlock * kBlock; i < j; i++) a(i, j) = conjugate(a(j, i));
    a(j, j) = std::real(a(j, j));
  }
  const Reflectors<T> q = hessenbergReflectors(a, t, scheme);
  if (scheme.engine == Engine::Geqrf && a.rows > 1) lapack::sytrd(a, t);
  for (Index j = 0; scheme.engine == Engine::Kernels && j < q.count(); j += scheme.panel) {
    reducePanel(a.from(j, j), q.panel(j, std::min(scheme.panel, q.count() - j)));
  }
  parallelRanges(a.cols, 64, 1.0 * a.rows * a.cols, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++) {
      std::fill_n(a.col(j), j, T(0));
      a(j, j) = std::real(a(j, j));
      if (j > 0) a(j - 1, j) = a(j, j - 1);
    }
  });
}

#define INSTANTIATE(T) template void reduceToTridiagonal<T>(View<T>, T*, Scheme);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
