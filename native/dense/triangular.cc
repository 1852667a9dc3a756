#include "dense/triangular.h"

#include <cstdint>

#include "dense/product.h"
#include "runtime/pool.h"

namespace hh {
namespace {

enum class Part { Upper, UpperAdjoint, UnitLower };

constexpr Index kLeaf = 12, kWidestTask = 64;

template <class T>
void substitute(View<T> r, T* x, Part part) {
  const Index n = r.rows;
  if (part == Part::UpperAdjoint) {
    for (Index j = 0; j < n; j++) {
      T total = x[j];
      for (Index i = 0; i < j; i++) total -= conjugate(r(i, j)) * x[i];
      x[j] = total / conjugate(r(j, j));
    }
  } else if (part == Part::Upper) {
    for (Index j = n; j-- > 0;) {
      const T value = x[j] /= r(j, j);
      for (Index i = 0; i < j; i++) x[i] -= r(i, j) * value;
    }
  } else {
    for (Index j = 0; j < n; j++) {
      const T value = x[j];
      for (Index i = j + 1; i < n; i++) x[i] -= r(i, j) * value;
    }
  }
}

// The same for many columns, in a transposed copy where each unknown is a vector.
template <class T>
void substituteAll(View<T> r, View<T> b, Part part) {
  const Kernels<T>& kernel = kernels<T>();
  const Index n = r.rows;
  alignas(kCacheLine) T entries[2 * kLeaf * kWidestTask];
  const View<T> x{entries, b.cols, n, kWidestTask};
  kernel.transpose(b, x);
  for (Index known = 0; known < n; known++) {
    const Index i = part == Part::Upper ? n - 1 - known : known;
    const Index first = part == Part::Upper ? i + 1 : 0;
    const auto entry = [&](Index j) {
      return part == Part::UpperAdjoint ? conjugate(r(j, i)) : r(i, j);
    };
    T row[2 * kLeaf];
    for (Index j = 0; j < known; j++) row[j] = entry(first + j);
    T* const unknown = x.col(i);
    kernel.subtractColumns(x.colRange(first, known), row, unknown);
    const T pivot = entry(i);
    for (Index c = 0; part != Part::UnitLower && c < x.rows; c++) unknown[c] /= pivot;
  }
  kernel.transpose(x, b);
}

// Halves the triangle until it is small, so that nearly all the work is in matrix products.
template <class T>
void solveRecursively(View<T> r, View<T> b, Part part) {
  if (b.cols >= 8 && r.rows <= 2 * kLeaf) return substituteAll(r, b, part);
  if (r.rows <= kLeaf) {
    for (Index j = 0; j < b.cols; j++) substitute(r, b.col(j), part);
    return;
  }
  const Index half = roundUp(r.rows / 2, r.rows > 4 * kLeaf ? 2 * kLeaf : kLeaf);
  const Index rest = r.rows - half;
  const View<T> first = r.block(0, 0, half, half), last = r.from(half, half);
  const View<T> top = b.rowRange(0, half), bottom = b.rowRange(half, rest);
  const Source above = Source::of(r.block(0, half, half, rest));
  if (part == Part::Upper) {
    solveRecursively(last, bottom, part);
    multiply(above, bottom, top, Update::Subtract);
    solveRecursively(first, top, part);
  } else {
    solveRecursively(first, top, part);
    multiply(part == Part::UnitLower ? Source::of(r.block(half, 0, rest, half)) : above.adjoint(),
             top, bottom, Update::Subtract);
    solveRecursively(last, bottom, part);
  }
}

template <class T>
void solveInTasks(View<T> r, View<T> b, Part part) {
  if (b.empty()) return;
  const Index width = roundUp(ceilDiv(b.cols, roundUp(ceilDiv(b.cols, kWidestTask), 2)), 8);
  parallelRanges(
      b.cols, std::max<Index>(width, 32), 2.0 * r.rows * r.rows * b.cols,
      [&](Index first, Index count) { solveRecursively(r, b.colRange(first, count), part); });
}

}  // namespace

template <class T>
void solveUpper(View<T> r, View<T> b, bool adjoint) {
  solveInTasks(r, b, adjoint ? Part::UpperAdjoint : Part::Upper);
}

void solveUnitLower(View<double> l, View<double> b) { solveInTasks(l, b, Part::UnitLower); }

template <class T>
std::vector<Real<T>> columnNorms(View<T> r) {
  std::vector<Real<T>> norms(r.cols);
  for (Index j = 0; j < r.cols; j++)
    norms[j] = kernels<T>().norm(r.col(j), std::min(j + 1, r.rows));
  return norms;
}

template <class T>
Dense<T> withUnitColumns(View<T> r, const Real<T>* norms) {
  Dense<T> scaled(r.rows, r.cols);
  parallelRanges(r.cols, 64, 2.0 * r.rows * r.cols, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++) {
      const Index kept = norms[j] == 0 ? 0 : std::min(j + 1, r.rows);
      for (Index i = 0; i < kept; i++) scaled(i, j) = r(i, j) / norms[j];
      std::fill_n(scaled.col(j) + kept, r.rows - kept, T(0));
    }
  });
  return scaled;
}

template <class T>
Dense<T> genericVector(Index n) {
  Dense<T> x(n);
  std::uint32_t state = 1;
  for (Index i = 0; i < n; i++) {
    state = state * 1664525u + 1013904223u;
    x[i] = Real<T>((state >> 31 ? 1 : -1) * (1 + (state >> 8 & 0xffff) / 65536.0));
  }
  return x;
}

// By inverse iteration.
template <class T>
double smallestSingularValue(View<T> r) {
  const Index n = r.rows;
  if (n == 0) return 1;
  const Dense<T> x = genericVector<T>(n);
  Real<T> growth = kernels<T>().norm(x.data, n);
  for (const bool adjoint : {false, true, false}) {
    for (Index i = 0; i < n; i++) x[i] /= growth;
    solveUpper<T>(r, x, adjoint);
    growth = kernels<T>().norm(x.data, n);
    if (!std::isfinite(growth)) return 0;
  }
  return 1 / double(growth);
}

#define INSTANTIATE(T)                                           \
  template void solveUpper<T>(View<T>, View<T>, bool);           \
  template std::vector<Real<T>> columnNorms<T>(View<T>);         \
  template Dense<T> withUnitColumns<T>(View<T>, const Real<T>*); \
  template double smallestSingularValue<T>(View<T>);             \
  template Dense<T> genericVector<T>(Index);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
