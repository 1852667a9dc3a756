#include "qr/pivoted.h"

#include <numeric>
#include <vector>

#include "lapack/orthogonal.h"
#include "qr/blocked.h"
#include "qr/greedy_chooser.h"
#include "qr/limited_chooser.h"
#include "runtime/budget.h"

namespace hh {
namespace {

template <class T, class Chooser>
void exchange(View<T> a, int* pivot, Chooser& chooser, Index i, Index j) {
  if (i == j) return;
  std::swap_ranges(a.col(i), a.col(i) + a.rows, a.col(j));
  std::swap(pivot[i], pivot[j]);
  chooser.swapped(i, j);
}

template <class T, class Chooser>
void factorWith(Chooser& chooser, View<T> a, T* t, Scheme scheme, int* pivot) {
  const Index k = std::min(a.rows, a.cols);
  const Reflectors<T> q{a.colRange(0, k), t, scheme};
  std::iota(pivot, pivot + a.cols, 0);
  for (Index first = 0; first < k; first += scheme.panel) {
    const Index width = std::min(scheme.panel, k - first);
    GrowingPanel<T> panel(q.panel(first, width));
    chooser.startPanel(first, width);
    for (Index j = first; j < first + width; j++) {
      checkpoint();
      exchange(a, pivot, chooser, j, chooser.choose(panel));
      chooser.update(j, panel);
      chooser.chooseRow(j, panel);
      panel.grow();
    }
    chooser.finishPanel(q.panel(first, width), panel);
  }
}

// One reflector at a time, with every norm measured afresh. A null `pivot` keeps the order.
template <class T>
void factorSingly(View<T> a, T* t, Scheme scheme, int* pivot) {
  const Kernels<T>& kernel = kernels<T>();
  const Reflectors<T> q{a.colRange(0, std::min(a.rows, a.cols)), t, scheme};
  std::fill_n(t, kGroup * q.count(), T(0));
  std::vector<Real<T>> norms(a.cols);
  for (Index j = 0; j < a.cols; j++) norms[j] = kernel.norm(a.col(j), a.rows);
  if (pivot) std::iota(pivot, pivot + a.cols, 0);
  for (Index j = 0; j < q.count(); j++) {
    checkpoint();
    const Index best = std::max_element(norms.begin() + j, norms.end()) - norms.begin();
    if (pivot && best != j) {
      std::swap_ranges(a.col(j), a.col(j) + a.rows, a.col(best));
      std::swap(pivot[j], pivot[best]);
    }
    const SplitColumns<T> v = splitBelow(a.block(j, j, a.rows - j, 1), 1);
    q.tau(j) = kernel.generateOne(&a(j, j), a.rows - j);
    const View<T> rest = a.from(j, j + 1);
    parallelFor(rest.cols, 8.0 * rest.rows * rest.cols, [&](Index c) {
      Upcoming none;
      kernel.reflect(v, &q.tau(j), 1, splitBelow(rest.colRange(c, 1), 1), true, none);
      norms[j + 1 + c] = kernel.norm(rest.col(c) + 1, rest.rows - 1);
    });
  }
}

}  // namespace

template <class T>
void factorAgain(View<T> a, T* t, Scheme scheme, int* pivot, const std::vector<int>& order) {
  requireMemory(double(a.rows) * a.cols * sizeof(T));
  const Dense<T> before(a.rows, a.cols);
  before.assignUpper(a);
  apply<T>({a.colRange(0, std::min(a.rows, a.cols)), t, scheme}, before, Product::Plain);
  const std::vector<int> columns(pivot, pivot + a.cols);
  for (Index j = 0; j < a.cols; j++) {
    std::copy_n(before.col(order[j]), a.rows, a.col(j));
    pivot[j] = columns[order[j]];
  }
  if (scheme.singly) factorSingly<T>(a, t, scheme, nullptr);
  else factorBlocked(a, a.cols, t, scheme);
}

template <class T>
void factorGreedy(View<T> a, T* t, Scheme scheme, int* pivot) {
  if (scheme.singly) return factorSingly(a, t, scheme, pivot);
  if (scheme.engine == Engine::Geqrf && !a.empty()) return lapack::geqp3(a, pivot, t);
  GreedyChooser<T> chooser(a, nullptr);
  factorWith(chooser, a, t, scheme, pivot);
}

template <class T>
Reflectors<T> factorWithRowPivots(View<T> a, T* t, int* pivot, Index* rowOrder) {
  const Scheme scheme = planPivoted(a.rows, a.cols);
  std::iota(rowOrder, rowOrder + a.rows, 0);
  GreedyChooser<T> chooser(a, rowOrder);
  factorWith(chooser, a, t, scheme, pivot);
  return {a, t, scheme};
}

template <class T>
Index factorLimited(View<T> a, T* t, Scheme scheme, int* pivot, double tol, double rankTol) {
  LimitedChooser<T> chooser(a, pivot, tol, rankTol);
  factorWith(chooser, a, t, scheme, pivot);
  for (Index j = a.rows; j < a.cols; j++) exchange(a, pivot, chooser, j, chooser.nextInLine());
  return chooser.rank();
}

#define INSTANTIATE(T)                                                              \
  template void factorAgain<T>(View<T>, T*, Scheme, int*, const std::vector<int>&); \
  template void factorGreedy<T>(View<T>, T*, Scheme, int*);                         \
  template Reflectors<T> factorWithRowPivots<T>(View<T>, T*, int*, Index*);         \
  template Index factorLimited<T>(View<T>, T*, Scheme, int*, double, double);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
