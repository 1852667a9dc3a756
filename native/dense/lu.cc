// Each function halves its triangle until it is small, so that nearly all the work is in matrix
// products on the pool.
#include "dense/lu.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kLeaf = 12;

void exchangeRows(View<double> a, const int* swaps, Index count) {
  parallelRanges(a.cols, 32, 32.0 * count * a.cols, [&](Index first, Index width) {
    for (Index c = first; c < first + width; c++) {
      for (Index j = 0; j < count; j++) std::swap(a(j, c), a(swaps[j] - 1, c));
    }
  });
}

// A column at a time, each brought up to date when its turn comes.
void factorNarrow(View<double> a, int* swaps) {
  for (Index j = 0; j < a.cols; j++) {
    double* const column = a.col(j);
    const Index done = std::min(j, a.rows);
    solveUnitLower(a.block(0, 0, done, done), a.block(0, j, done, 1));
    if (j >= a.rows) continue;
    kernels<double>().subtractColumns(a.block(j, 0, a.rows - j, j), column, column + j);
    Index best = j;
    double largest = 0;
    for (Index i = j; i < a.rows; i++) {
      if (std::abs(column[i]) > largest) largest = std::abs(column[best = i]);
    }
    swaps[j] = int(best + 1);
    if (best != j) a.swapRows(j, best);
    const double pivot = column[j];
    for (Index i = j + 1; pivot != 0 && i < a.rows; i++) column[i] /= pivot;
  }
}

}  // namespace

bool factorCholesky(View<double> a) {
  if (a.rows <= 2 * kLeaf) {
    for (Index j = 0; j < a.cols; j++) {
      for (Index i = 0; i <= j; i++) {
        double left = a(i, j);
        for (Index l = 0; l < i; l++) left -= a(l, i) * a(l, j);
        if (i == j && !(left > 0)) return false;
        a(i, j) = i == j ? std::sqrt(left) : left / a(i, i);
      }
    }
    return true;
  }
  const Index half = roundUp(a.rows / 2, kLeaf), rest = a.rows - half;
  const View<double> first = a.block(0, 0, half, half), corner = a.block(0, half, half, rest);
  if (!factorCholesky(first)) return false;
  solveUpper(first, corner, true);
  // Only the upper triangle is needed, so each band of rows starts at the diagonal.
  parallelRanges(rest, 8 * kLeaf, 1.0 * half * rest * rest, [&](Index top, Index height) {
    multiply(Source::of(corner.colRange(top, height)).adjoint(), corner.from(0, top),
             a.block(half + top, half + top, height, rest - top), Update::Subtract);
  });
  return factorCholesky(a.from(half, half));
}

void factorLu(View<double> a, int* swaps) {
  const Index k = std::min(a.rows, a.cols);
  if (k <= kLeaf) return factorNarrow(a, swaps);
  checkpoint();
  const Index half = roundUp(k / 2, kLeaf);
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
