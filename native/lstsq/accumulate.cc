// If a pivot is far smaller than another entry of its column, the reflector in effect exchanges
// those two rows, by adding and subtracting them. The light row then keeps the rounding error of
// the heavy one. Weights and decay make such rows, in any order. So the heaviest row of each column
// is first exchanged into the pivot's place exactly. Since Q is not kept, nothing has to record
// that.
#include "lstsq/accumulate.h"

#include "qr/reflectors.h"

namespace hh {
namespace {

// Exchanges rows of [head; body] so that no pivot of the next `head.rows` columns is light. The
// pivots are found by factoring a copy of those columns in `trial`.
void raiseHeavyRows(View<double> head, View<double> body, View<double> trial) {
  const Kernels<double>& kernel = kernels<double>();
  const Index width = head.rows;
  const View<double> panel = trial.block(0, 0, width + body.rows, width);
  panel.rowRange(0, width).assign(head);
  panel.from(width, 0).assign(body);
  for (Index j = 0; j < width; j++) {
    Index heaviest = j;
    double most = 2 * std::abs(panel(j, j));
    for (Index i = width; i < panel.rows; i++) {
      if (std::abs(panel(i, j)) > most) most = std::abs(panel(heaviest = i, j));
    }
    if (heaviest != j) {
      panel.swapRows(j, heaviest);
      for (Index c = 0; c < head.cols; c++) std::swap(head(j, c), body(heaviest - width, c));
    }
    if (j + 1 == width) break;
    const double tau = kernel.generateOne(&panel(j, j), panel.rows - j);
    Upcoming none;
    const SplitColumns<double> v = splitBelow(panel.block(j, j, panel.rows - j, 1), 1);
    kernel.reflect(v, &tau, 1, splitBelow(panel.from(j, j + 1), 1), true, none);
  }
}

// R becomes the triangle of [R; body]. A row of the body is skipped until its first entry that is
// not zero, so a body that is a triangle costs a third as much as a square one.
void absorbRows(View<double> r, View<double> body) {
  const Kernels<double>& kernel = kernels<double>();
  const Dense<double> trial(kGroup + body.rows, kGroup);
  double t[kGroup * kGroup];
  Upcoming none;
  for (Index j = 0, active = 0; j < r.rows; j += kGroup) {
    checkpointIfLarge(body.rows * body.cols);
    const Index width = std::min(kGroup, r.rows - j);
    for (Index c = j; c < j + width; c++) {
      for (Index i = body.rows; i > active; i--) {
        if (body(i - 1, c) != 0) active = i;
      }
    }
    const View<double> head = r.block(j, j, width, r.cols - j);
    const View<double> rows = body.block(0, j, active, head.cols);
    raiseHeavyRows(head, rows, trial);
    const SplitColumns<double> v{head.data, head.ld, rows.colRange(0, width)};
    kernel.generate(v, t, kGroup, none);
    if (head.cols > width) {
      kernel.reflect(v, t, kGroup, {head.col(width), head.ld, rows.from(0, width)}, true, none);
    }
    for (Index c = 0; c < width; c++) std::fill(head.col(c) + c + 1, head.col(c) + width, 0.0);
  }
}

Index blockRows(const Problem& problem) { return std::max<Index>(2 * problem.cols(), 256); }

// Halves the rows down to blocks, so that rounding grows with the logarithm of their number.
void absorbInBlocks(View<double> triangle, const Problem& problem, Index first, Index count) {
  if (count > blockRows(problem)) {
    checkpoint();
    const Dense<double> other = Dense<double>::zeros(triangle.rows, triangle.cols);
    absorbInBlocks(triangle, problem, first, count / 2);
    absorbInBlocks(other, problem, first + count / 2, count - count / 2);
    return absorbRows(triangle, other);
  }
  const Dense<double> block(count, problem.cols());
  if (!problem.readRows<double>(first, block)) {
    requireFinite(problem.a);
    throwNotFinite(problem.b);
  }
  for (Index i = 0; problem.weights && i < count; i++) {
    if (problem.weights[first + i] == 1) continue;
    const double root = std::sqrt(problem.weights[first + i]);
    for (Index j = 0; j < block.cols; j++) block(i, j) *= root;
  }
  absorbRows(triangle, block);
}

}  // namespace

void accumulate(View<double> triangle, double decay, const Problem& problem) {
  const Index cols = problem.cols(), n = problem.unknowns();
  const double root = std::sqrt(decay);
  for (Index j = 0; decay != 1 && j < cols; j++) {
    for (Index i = 0; i <= j; i++) triangle(i, j) *= root;
  }
  if (problem.rows() <= blockRows(problem) || problem.hasStiffWeights()) {
    absorbInBlocks(triangle, problem, 0, problem.rows());
  } else {
    const Reduced<double> batch = reduce<double>(problem);
    const Dense<double> lower = Dense<double>::zeros(cols, cols);
    lower.rowRange(0, n).assign(batch.rc);
    lower(n, n) = batch.rest[0];
    absorbRows(triangle, lower);
  }
  if (!kernels<double>().finite(triangle)) throwOverflow("The factorization of A");
}

Reduced<double> reduceWithRowExchanges(const Problem& problem) {
  const Index n = problem.unknowns();
  const Dense<double> triangle = Dense<double>::zeros(n + 1, n + 1);
  absorbInBlocks(triangle, problem, 0, problem.rows());
  return {copyOf<double>(Source::of(triangle.rowRange(0, n))), {std::abs(triangle(n, n))}};
}

}  // namespace hh
