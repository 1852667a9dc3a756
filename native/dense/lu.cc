// A large matrix is factored in panels of columns (dense/panels.h). A panel, or a small matrix, is
// halved until it is narrow. So at every size nearly all the work is in matrix products.
#include "dense/lu.h"

#include <numeric>

#include "dense/panels.h"
#include "dense/rotation.h"
#include "dense/substitute.h"

namespace hh {
namespace {

// Up to this many columns are factored one at a time.
constexpr Index kNarrow = 16;
// Up to this many, one thread is as quick as several.
constexpr Index kSinglePanel = 128;

// Where the pivots are recorded, which also says how they are chosen. One of the two is null.
template <class T>
struct Pivots {
  int* swaps;
  T* phases;

  Pivots from(Index j) const {
    return {swaps ? swaps + j : nullptr, phases ? phases + j : nullptr};
  }

  // Puts the pivot of step j on the diagonal.
  void choose(View<T> a, Index j) const {
    if (phases) {
      a(j, j) -= phases[j] = -Rotation<T>::phaseOf(a(j, j));
    } else {
      const Index row = j + kernels<T>().findPivot(&a(j, j), a.rows - j);
      swaps[j] = int(row + 1);
      if (row != j) a.swapRows(j, row);
    }
  }

  // Repeats the first `count` exchanges in other columns.
  void exchangeRows(View<T> a, Index count) const {
    for (Index c = 0; swaps && c < a.cols; c++) {
      T *const column = a.col(c), *const next = a.col(std::min(c + 1, a.cols - 1));
      for (Index j = 0; j < count; j++) {
        const Index row = swaps[j] - 1;
        __builtin_prefetch(next + row, 1);
        std::swap(column[j], column[row]);
      }
    }
  }

  // Steps that were taken on a block count rows from its top. This counts them from `top` higher.
  void shift(Index count, Index top) const {
    for (Index j = 0; swaps && j < count; j++) swaps[j] += int(top);
  }
};

// Each column is brought up to date when its turn comes, so it is written once.
template <class T>
void factorNarrow(View<T> a, Pivots<T> pivots) {
  const Kernels<T>& kernel = kernels<T>();
  for (Index j = 0; j < a.cols; j++) {
    T* const column = a.col(j);
    const Index done = std::min(j, a.rows);
    for (Index l = 0; l < done; l++) {
      for (Index i = l + 1; i < done; i++) column[i] -= a(i, l) * column[l];
    }
    if (j >= a.rows) continue;
    kernel.subtractColumns(a.block(j, 0, a.rows - j, j), column, column + j);
    pivots.choose(a, j);
    if (column[j] != T(0)) kernel.divide(column + j + 1, a.rows - j - 1, column[j]);
  }
}

template <class T>
void factorByHalves(View<T> a, Pivots<T> pivots) {
  const Index k = std::min(a.rows, a.cols);
  if (k <= kNarrow) return factorNarrow(a, pivots);
  checkpoint();
  const Index half = roundUp(k / 2, 8);
  const View<T> left = a.colRange(0, half), right = a.from(0, half);
  const View<T> top = right.rowRange(0, half), rest = right.from(half, 0);
  factorByHalves(left, pivots);
  pivots.exchangeRows(right, half);
  solveTriangle(Triangle::unitLowerOf(left.rowRange(0, half)), top);
  multiply(Source::of(left.from(half, 0)), top, rest, Update::Subtract);
  factorByHalves(rest, pivots.from(half));
  pivots.from(half).exchangeRows(left.from(half, 0), k - half);
  pivots.from(half).shift(k - half, half);
}

// A factored panel, ready for many tasks to apply at once.
template <class T>
struct Panel {
  Index width = 0;
  Pivots<T> pivots{};
  SmallTriangle<T> top;
  Packed<T> below;

  static Panel factor(View<T> a, Pivots<T> pivots) {
    factorByHalves(a, pivots);
    return {a.cols, pivots, SmallTriangle<T>(Triangle::unitLowerOf(a.rowRange(0, a.cols))),
            Packed<T>(Source::of(a.from(a.cols, 0)))};
  }

  // C has the same rows as the panel.
  void update(View<T> c) const {
    pivots.exchangeRows(c, width);
    top.solve(c.rowRange(0, width));
    below.multiply(c.rowRange(0, width), c.from(width, 0), Update::Subtract);
  }
};

// The columns of each panel still lack the exchanges of all later ones. Those are combined into one
// permutation, so that each column is moved once.
template <class T>
void exchangeRowsOfL(View<T> a, const int* swaps) {
  const Index k = std::min(a.rows, a.cols);
  std::vector<Index> ends{panelWidth(k)};
  while (ends.back() < k) ends.push_back(ends.back() + panelWidth(k - ends.back()));
  parallelFor(Index(ends.size()) - 1, 8.0 * a.rows * k, [&](Index panel) {
    const Index end = ends[panel], height = a.rows - end;
    std::vector<int> origin(height);
    std::iota(origin.begin(), origin.end(), 0);
    for (Index j = end; j < k; j++) std::swap(origin[j - end], origin[swaps[j] - 1 - end]);
    const Dense<T> copy(height);
    for (Index c = panel == 0 ? 0 : ends[panel - 1]; c < end; c++) {
      T* const column = &a(end, c);
      std::copy_n(column, height, copy.data);
      for (Index i = 0; i < height; i++) column[i] = copy[origin[i]];
    }
  });
}

template <class T>
void factor(View<T> a, Pivots<T> pivots) {
  const Index k = std::min(a.rows, a.cols);
  if (k <= kSinglePanel) return factorByHalves(a, pivots);
  Panel<T> current = Panel<T>::factor(a.colRange(0, panelWidth(k)), pivots), upcoming;
  for (Index j = 0; j < k;) {
    const Index next = j + current.width, nextWidth = panelWidth(k - next), height = a.rows - j;
    const auto update = [&](Index first, Index width) {
      current.update(a.block(j, first, height, width));
    };
    const auto lookAhead = [&] {
      if (nextWidth == 0) return;
      update(next, nextWidth);
      upcoming = Panel<T>::factor(a.block(next, next, a.rows - next, nextWidth), pivots.from(next));
    };
    updateColumns(next + nextWidth, a.cols, 2.0 * height * (a.cols - next) * current.width,
                  lookAhead, update);
    current.pivots.shift(current.width, j);
    current = std::move(upcoming);
    j = next;
  }
  if (pivots.swaps) exchangeRowsOfL(a, pivots.swaps);
}

}  // namespace

template <class T>
void factorLu(View<T> a, int* swaps) {
  factor<T>(a, {swaps, nullptr});
}

template <class T>
void factorShiftedLu(View<T> a, T* phases) {
  factor<T>(a, {nullptr, phases});
}

template <class T>
void solveLu(const Source& factors, View<T> b, bool adjoint) {
  const Triangle l{factors, true, false, true}, u{factors, false};
  solveTriangle(adjoint ? u.adjoint() : l, b);
  solveTriangle(adjoint ? l.adjoint() : u, b);
}

#define INSTANTIATE(T)                           \
  template void factorLu<T>(View<T>, int*);      \
  template void factorShiftedLu<T>(View<T>, T*); \
  template void solveLu<T>(const Source&, View<T>, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
