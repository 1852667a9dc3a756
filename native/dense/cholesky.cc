// A is factored in panels of columns (dense/panels.h). For a panel [A₁₁; A₂₁], L₁₁ is the Cholesky
// factor of A₁₁, L₂₁ = A₂₁ L₁₁⁻ᴴ, and the lower triangle of the rest loses L₂₁ L₂₁ᴴ.
#include "dense/cholesky.h"

#include "dense/panels.h"
#include "dense/substitute.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// Up to this order, columns are too short to be worth a call of the kernel.
constexpr Index kTiny = 8;

template <class T>
Index factorSmall(View<T> a) {
  const Kernels<T>& kernel = kernels<T>();
  const Index n = a.rows;
  T row[kWholeStrips];
  for (Index j = 0; j < n; j++) {
    for (Index l = 0; l < j; l++) row[l] = conjugate(a(j, l));
    T* const column = &a(j, j);
    if (n > kTiny) kernel.subtractColumns(a.block(j, 0, n - j, j), row, column);
    for (Index l = 0; n <= kTiny && l < j; l++) {
      for (Index i = j; i < n; i++) a(i, j) -= a(i, l) * row[l];
    }
    // Every entry of L adds its square to a later pivot, so this also catches each overflow.
    if (!(std::real(column[0]) > 0)) return j;
    column[0] = std::sqrt(std::real(column[0]));
    kernel.divide(column + 1, n - j - 1, column[0]);
  }
  return n;
}

// A factored panel, ready for many tasks to apply at once.
template <class T>
struct Panel {
  Index width = 0;
  Index factored = 0;  // Less than the width if a pivot was not positive.
  Packed<T> below;     // L₂₁
  Dense<T> adjoint;    // L₂₁ᴴ

  static Panel factor(View<T> a) {
    const View<T> top = a.rowRange(0, a.cols), rest = a.from(a.cols, 0);
    Panel panel{a.cols, tryCholesky(top), Packed<T>(rest.rows, a.cols),
                Dense<T>(a.cols, rest.rows)};
    if (panel.factored == a.cols && !rest.empty()) panel.solveBelow(top, rest);
    return panel;
  }

  // Each strip of rows is packed, solved, and copied to its other two places while it is in cache.
  void solveBelow(View<T> top, View<T> rest) const {
    const Kernels<T>& kernel = kernels<T>();
    const Dense<T> upper(width, width);
    for (Index j = 0; j < width; j++) {
      for (Index i = j; i < width; i++) upper(j, i) = conjugate(top(i, j));
    }
    const double flops = 1.0 * rest.rows * width * width;
    parallelRanges(rest.rows, 2 * kWholeStrips, flops, [&](Index first, Index count) {
      for (Index i = first; i < first + count; i += kernel.stripRows) {
        const View<T> rows = rest.rowRange(i, std::min(kernel.stripRows, rest.rows - i));
        const View<T> strip = below.packStrip(i, Source::of(rows));
        kernel.solveStrip(strip.data, upper, false, false);
        kernel.copy(strip, rows);
        read(Source::of(strip).adjoint(), adjoint.colRange(i, rows.rows));
      }
    });
  }

  // Updates some columns of the square that follows the panel, from the diagonal down. The block on
  // the diagonal goes as a staircase, so that little is computed above it.
  void update(View<T> rest, Index first, Index count) const {
    const Index end = first + count;
    const Index stair = kWholeStrips / 2 % kernels<T>().stripRows ? kWholeStrips : kWholeStrips / 2;
    const auto updateRows = [&](Index top, Index bottom) {
      const Index reach = std::min(bottom, end) - first;
      below.multiply(adjoint.colRange(first, reach), rest.block(top, first, bottom - top, reach),
                     Update::Subtract, top);
    };
    for (Index top = first; top < end; top += stair) updateRows(top, std::min(top + stair, end));
    if (end < rest.rows) updateRows(end, rest.rows);
  }
};

}  // namespace

template <class T>
Index tryCholesky(View<T> a) {
  const Index n = a.rows;
  if (n <= kWholeStrips) return factorSmall(a);
  Panel<T> current = Panel<T>::factor(a.colRange(0, panelWidth(n))), upcoming;
  for (Index j = 0;; j += current.width, current = std::move(upcoming)) {
    if (current.factored < current.width || j + current.width == n) return j + current.factored;
    const View<T> rest = a.from(j + current.width, j + current.width);
    const Index nextWidth = panelWidth(rest.cols);
    const auto update = [&](Index first, Index count) { current.update(rest, first, count); };
    const auto lookAhead = [&] {
      update(0, nextWidth);
      upcoming = Panel<T>::factor(rest.colRange(0, nextWidth));
    };
    updateColumns(nextWidth, rest.cols, 1.0 * rest.rows * rest.cols * current.width, lookAhead,
                  update);
  }
}

template <class T>
void factorCholesky(View<T> a, const char* name) {
  const Index column = tryCholesky(a);
  if (column < a.cols) throwNotPositiveDefinite(name, column);
}

void throwNotPositiveDefinite(const char* name, Index column) {
  const std::string order = std::to_string(column + 1);
  throw Failure(kNotPositiveDefinite,
                std::string(name) + " must be positive definite, but the pivot of column " +
                    std::to_string(column) + " is not positive: its leading " + order + "×" +
                    order + " block is singular or indefinite");
}

bool factorCholeskyUpper(View<double> a) {
  const Dense<double> l = copyOf<double>(Source::of(a).transpose());
  if (tryCholesky<double>(l) < a.cols) return false;
  for (Index j = 0; j < a.cols; j++) std::fill_n(l.col(j), j, 0.0);
  readAll(Source::of<double>(l).transpose(), a);
  return true;
}

template <class T>
void solveCholesky(const Source& l, View<T> b) {
  const Triangle lower{l, true};
  solveTriangle(lower, b);
  solveTriangle(lower.adjoint(), b);
}

#define INSTANTIATE(T)                                   \
  template Index tryCholesky<T>(View<T>);                \
  template void factorCholesky<T>(View<T>, const char*); \
  template void solveCholesky<T>(const Source&, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
