// With few right-hand sides the time is that of reading T, so T is streamed through once. With
// many, T is halved until it fits in cache, so that nearly all the work is in matrix products.
//
// T is not checked on the way. No product is skipped, so an entry that is not finite, or a zero on
// the diagonal, leaves a solution that is not finite either. Only then is T searched for the cause.
#include "dense/substitute.h"

#include "dense/product.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The order of the diagonal blocks, which are solved one entry at a time.
constexpr Index kPanel = 8;
// Up to this many right-hand sides, packing T for the multiply kernel costs more than it saves.
constexpr Index kFewColumns = 4;
// With more, this is the largest triangle that is not halved.
constexpr Index kSmallOrder = 96;
// From a matrix of this size on, a second thread saves more time than it takes to wake.
constexpr Index kLeastSharedBytes = 2 << 20;

// An infinite divisor would give a finite quotient, and so go unnoticed.
template <class T>
T divisorFor(T pivot) {
  return isFinite(pivot) ? pivot : T(0);
}

template <class T>
void substitute(const Triangle& t, View<T> b) {
  const Index n = b.rows;
  T entries[kPanel * kPanel];
  const View<T> block{entries, n, n, kPanel};
  read(t.entries, block);
  // By rows, so that each sum stays in a register and waits only for the newest unknown.
  const Index start = t.lower ? 0 : n - 1, step = t.lower ? 1 : -1;
  for (Index done = 0, i = start; done < n; done++, i += step) {
    const T pivot = divisorFor(block(i, i));
    for (Index c = 0; c < b.cols; c++) {
      T* const x = b.col(c);
      T total = x[i];
      for (Index j = start; j != i; j += step) total -= block(i, j) * x[j];
      x[i] = t.unitDiagonal ? total : total / pivot;
    }
  }
}

// Y -= A X. The rows before the first cache line boundary are done separately, so that no later
// load spans two lines.
template <class T>
void eliminate(View<T> a, View<T> x, View<T> y) {
  const Index first =
      std::min<Index>(a.rows, -reinterpret_cast<std::uintptr_t>(a.data) % kCacheLine / sizeof(T));
  for (Index c = 0; c < x.cols; c++) {
    if (first > 0) kernels<T>().subtractColumns(a.rowRange(0, first), x.col(c), y.col(c));
    kernels<T>().subtractColumns(a.from(first, 0), x.col(c), y.col(c) + first);
  }
}

// Finds kPanel unknowns at a time. By columns, their terms are then subtracted from all the later
// equations. By rows, the terms of all the earlier unknowns are first subtracted from theirs.
template <class T>
void stream(const Triangle& t, View<T> b, std::atomic<Index>& solved) {
  const Kernels<T>& kernel = kernels<T>();
  const Index n = b.rows;
  const Source columns = t.byRows ? t.entries.adjoint() : t.entries;
  const bool inPlace = columns.liesInColumns<T>();
  const Dense<T> buffer = inPlace ? Dense<T>() : Dense<T>(n, kPanel);
  for (Index done = 0; done < n; done += kPanel) {
    if (done % (32 * kPanel) == 0) checkpoint();
    const Index width = std::min(kPanel, n - done), j = t.lower ? done : n - done - width;
    const bool below = t.lower != t.byRows;
    const Index first = below ? j + width : 0, height = below ? n - first : j;
    const Source part = columns.block(first, j, height, width);
    const View<T> panel = inPlace ? part.view<T>() : buffer.block(0, 0, height, width);
    if (!inPlace) read(part, panel);
    for (Index c = 0; t.byRows && c < b.cols; c++) {
      T known[kPanel];
      kernel.dots(panel, b.col(c) + first, known);
      for (Index i = 0; i < width; i++) b(j + i, c) -= known[i];
    }
    // The start of each column arrives while the divisions wait for each other.
    const Index opening = std::min<Index>(height, 4 * kCacheLine / sizeof(T));
    for (Index c = 0; c < width; c++) {
      for (Index i = 0; i < opening; i += kCacheLine / sizeof(T)) __builtin_prefetch(&panel(i, c));
    }
    substitute(t.block(j, width), b.rowRange(j, width));
    solved.store(done + width, std::memory_order_release);
    // The next block on the diagonal is read first, and would otherwise be waited for.
    const Index next = t.lower ? j + width : j - kPanel;
    for (Index c = 0; inPlace && next >= 0 && next + kPanel <= n && c < kPanel; c++) {
      __builtin_prefetch(columns.block(next, next + c, 1, 1).data);
      __builtin_prefetch(columns.block(next + kPanel - 1, next + c, 1, 1).data);
    }
    if (!t.byRows) eliminate(panel, b.rowRange(j, width), b.rowRange(first, height));
  }
}

// One task solves for the first three fifths of the unknowns. Another follows it, and subtracts
// their terms from the other equations as they are found. The sums are the same as on one thread.
template <class T>
void streamTogether(const Triangle& t, View<T> b) {
  const Index n = b.rows;
  std::atomic<Index> solved{0};
  if (t.byRows || !t.entries.liesInColumns<T>() || n * n < kLeastSharedBytes / Index(sizeof(T)))
    return stream(t, b, solved);
  const Index early = roundUp(n * 3 / 5, kPanel), late = n - early;
  const Index earlyAt = t.lower ? 0 : late, lateAt = t.lower ? early : 0;
  const View<T> x = b.rowRange(earlyAt, early), y = b.rowRange(lateAt, late);
  const View<T> a = t.entries.block(lateAt, earlyAt, late, early).view<T>();
  parallelFor(2, [&](Index task) {
    if (task == 0) return lead(solved, [&] { stream(t.block(earlyAt, early), x, solved); });
    for (Index done = 0, known = 0; done < early; done += kPanel) {
      if (done % (32 * kPanel) == 0) checkpoint();
      if (known <= done) known = waitUntilAbove(solved, done);
      const Index j = t.lower ? done : early - done - kPanel;
      eliminate(a.colRange(j, kPanel), x.rowRange(j, kPanel), y);
    }
  });
  streamTogether(t.block(lateAt, late), y);
}

template <class T>
void solveByHalves(const Triangle& t, View<T> b) {
  if (b.rows <= kSmallOrder) return SmallTriangle<T>(t).solve(b);
  checkpoint();
  const Index early = roundUp(b.rows / 2, kWholeStrips), late = b.rows - early;
  const Index earlyAt = t.lower ? 0 : late, lateAt = t.lower ? early : 0;
  solveByHalves(t.block(earlyAt, early), b.rowRange(earlyAt, early));
  multiply(t.entries.block(lateAt, earlyAt, late, early), b.rowRange(earlyAt, early),
           b.rowRange(lateAt, late), Update::Subtract);
  solveByHalves(t.block(lateAt, late), b.rowRange(lateAt, late));
}

// Each task takes some columns of B. It packs all of T for itself, so a large T gets wide tasks.
template <class T>
void solveManyColumns(const Triangle& t, View<T> b) {
  const Index widest = (b.rows < 512 ? 2 : 5) * kWholeStrips;
  const Index wanted = b.cols < kWholeStrips ? 1 : roundUp(ceilDiv(b.cols, widest), 2);
  const Index width = roundUp(ceilDiv(b.cols, wanted), kWholeStrips / 2);
  // A last few columns join the task before them.
  const Index tasks = ceilDiv(b.cols - kFewColumns, width);
  parallelFor(tasks, 2.0 * b.rows * b.rows * b.cols, [&](Index task) {
    const Index first = task * width;
    solveByHalves(t, b.colRange(first, task + 1 < tasks ? width : b.cols - first));
  });
}

template <class T>
void conjugateAll(View<T> b) {
  for (Index j = 0; j < b.cols; j++) {
    for (Index i = 0; i < b.rows; i++) b(i, j) = conjugate(b(i, j)) + T(0);  // No -0.
  }
}

Failure notFinite(const std::string& name, std::complex<double> entry, Index row, Index column) {
  const double bad = std::isfinite(entry.real()) ? entry.imag() : entry.real();
  const char* const value = std::isnan(bad) ? "NaN" : bad > 0 ? "Infinity" : "-Infinity";
  return Failure(kNotFinite, name + " must be finite, but has " + value + " at row " +
                                 std::to_string(row) + ", column " + std::to_string(column));
}

// Throws for the first fault in the triangle, in the caller's own rows and columns.
void requireInvertible(const Triangle& given) {
  const Triangle t = given.entries.transposed ? given.adjoint() : given;
  const Index n = t.entries.rows;
  const Dense<std::complex<double>> row(n);
  Index zero = -1;
  for (Index i = 0; i < n; i++) {
    checkpoint();
    const Index first = t.lower ? 0 : i, count = t.lower ? i + 1 : n - i;
    read(t.entries.block(i, first, 1, count), packedView(row.data + first, 1, count));
    if (t.unitDiagonal) row[i] = 1;
    for (Index j = first; j < first + count; j++) {
      if (!isFinite(row[j])) throw notFinite(t.entries.name, row[j], i, j);
    }
    if (zero < 0 && row[i] == 0.0) zero = i;
  }
  if (zero < 0) return;
  throw Failure(kRankDeficient, std::string(t.entries.name) +
                                    " must have no zero on its diagonal, but has one at row " +
                                    std::to_string(zero) + ". lstsq solves singular systems");
}

}  // namespace

template <class T>
SmallTriangle<T>::SmallTriangle(const Triangle& t)
    : transposed_(t.entries.rows, t.entries.rows), lower_(t.lower), unitDiagonal_(t.unitDiagonal) {
  read<T>(t.entries.transpose(), transposed_);
  for (Index j = 0; j < transposed_.cols; j++) transposed_(j, j) = divisorFor(transposed_(j, j));
}

// The kernel solves Xᵀ Tᵀ = Bᵀ, in which one unknown of many right-hand sides fills a vector.
template <class T>
void SmallTriangle<T>::solve(View<T> b) const {
  const Kernels<T>& kernel = kernels<T>();
  const Packed<T> buffer(1, b.rows);
  for (Index j = 0; j < b.cols; j += kernel.stripRows) {
    const View<T> columns = b.colRange(j, std::min(kernel.stripRows, b.cols - j));
    const View<T> strip = buffer.packStrip(0, Source::of(columns).transpose());
    kernel.solveStrip(strip.data, transposed_, !lower_, unitDiagonal_);
    kernel.transpose(strip, columns);
  }
}

template <class T>
void solveTriangle(const Triangle& t, View<T> b) {
  if (b.empty()) return;
  if (b.cols > kFewColumns) {
    solveManyColumns(t, b);
  } else if (b.rows <= kPanel) {
    substitute(t, b);
  } else if (isComplex<T> && t.entries.conjugated != t.byRows) {
    // The kernels conjugate rows and not columns, so they get the conjugate of the whole system.
    Triangle other = t;
    other.entries.conjugated = t.byRows;
    conjugateAll(b);
    streamTogether(other, b);
    conjugateAll(b);
  } else {
    streamTogether(t, b);
  }
}

template <class T>
void solveTriangleChecked(const Triangle& t, View<T> b) {
  if (b.empty()) return requireInvertible(t);
  solveTriangle(t, b);
  if (kernels<T>().finite(b)) return;
  requireInvertible(t);
  throwOverflow("The solution");
}

#define INSTANTIATE(T)                                      \
  template class SmallTriangle<T>;                          \
  template void solveTriangle<T>(const Triangle&, View<T>); \
  template void solveTriangleChecked<T>(const Triangle&, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
