// Both functions halve their triangle until it is small, so that nearly all the work is in matrix
// products on the pool. getrf, which has one thread, gets only narrow panels and small matrices.
#include "dense/lu.h"

#include "dense/product.h"
#include "lapack/dense.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kLeaf = 12, kPanel = 2 * kLeaf;

void solveRecursively(View<double> l, View<double> b) {
  if (l.rows <= kLeaf) {
    for (Index c = 0; c < b.cols; c++) {
      for (Index j = 0; j < l.rows; j++) {
        const double value = b(j, c);
        for (Index i = j + 1; i < l.rows; i++) b(i, c) -= l(i, j) * value;
      }
    }
    return;
  }
  const Index half = roundUp(l.rows / 2, kLeaf), rest = l.rows - half;
  const View<double> top = b.rowRange(0, half), bottom = b.rowRange(half, rest);
  solveRecursively(l.block(0, 0, half, half), top);
  multiply(Source::of(l.block(half, 0, rest, half)), top, bottom, Update::Subtract);
  solveRecursively(l.from(half, half), bottom);
}

void exchangeRows(View<double> a, const int* swaps, Index count) {
  parallelRanges(a.cols, 32, 32.0 * count * a.cols, [&](Index first, Index width) {
    for (Index c = first; c < first + width; c++) {
      for (Index j = 0; j < count; j++) std::swap(a(j, c), a(swaps[j] - 1, c));
    }
  });
}

}  // namespace

void solveUnitLower(View<double> l, View<double> b) {
  parallelRanges(b.cols, 64, 1.0 * l.rows * l.rows * b.cols,
                 [&](Index first, Index width) { solveRecursively(l, b.colRange(first, width)); });
}

void factorLu(View<double> a, int* swaps) {
  const Index k = std::min(a.rows, a.cols);
  if (k <= kPanel || a.rows * a.cols <= 1 << 18) return lapack::getrf(a, swaps);
  const Index half = roundUp(k / 2, kPanel);
  const View<double> left = a.colRange(0, half), right = a.from(0, half);
  const View<double> top = right.rowRange(0, half), rest = right.from(half, 0);
  factorLu(left, swaps);
  exchangeRows(right, swaps, half);
  solveUnitLower(left.rowRange(0, half), top);
  multiply(Source::of(left.from(half, 0)), top, rest, Update::Subtract);
  factorLu(rest, swaps + half);
  exchangeRows(left.from(half, 0), swaps + half, k - half);
  for (Index j = half; j < k; j++) swaps[j] += int(half);
}

}  // namespace hh
