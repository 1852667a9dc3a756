// If A X - X B = C, the columns of [-X; I] span the invariant subspace of [A C; 0 B] that belongs
// to B. So the Q of their QR factorization brings B's eigenvalues to the top. Each column of [-X;
// I] ends at its 1, which makes that Q a run of at most two short reflectors.
#include "eigen/reorder.h"

#include "eigen/diagonal_blocks.h"
#include "eigen/short_reflectors.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

double largestEntry(View<double> a) {
  double largest = 0;
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = 0; i < a.rows; i++) largest = std::max(largest, std::abs(a(i, j)));
  }
  return largest;
}

// Elimination with row exchanges, on N rows that each end with their right-hand side. A pivot is
// raised to `leastPivot`, so a singular system has a large solution and not an infinite one.
template <int N>
void solveTinySystem(double (&rows)[N][N + 1], double leastPivot, double* x) {
  double inverses[N];
  for (int k = 0; k < N; k++) {
    int best = k;
    for (int i = k + 1; i < N; i++)
      best = std::abs(rows[i][k]) > std::abs(rows[best][k]) ? i : best;
    std::swap(rows[k], rows[best]);
    inverses[k] = 1 / (std::abs(rows[k][k]) < leastPivot ? leastPivot : rows[k][k]);
    for (int i = k + 1; i < N; i++) {
      const double factor = rows[i][k] * inverses[k];
      for (int j = k + 1; j <= N; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  for (int k = N; k-- > 0;) {
    double rest = rows[k][N];
    for (int j = k + 1; j < N; j++) rest -= rows[k][j] * x[j];
    x[k] = rest * inverses[k];
  }
}

// Solves A X - X B = C for D = [A C; 0 B], where A has order P and B has order Q.
template <int P, int Q>
void solveSylvester(View<double> d, double largest, View<double> x) {
  const double scale = 1 / largest;
  double rows[P * Q][P * Q + 1] = {}, solution[P * Q];
  for (int j = 0; j < Q; j++) {
    for (int i = 0; i < P; i++) {
      double* const row = rows[i + j * P];
      for (int l = 0; l < P; l++) row[l + j * P] = d(i, l);
      for (int l = 0; l < Q; l++) row[i + l * P] -= d(P + l, P + j);
      row[P * Q] = d(i, P + j);
      for (int l = 0; l <= P * Q; l++) row[l] *= scale;
    }
  }
  const double own = std::max(largestEntry(d.block(0, 0, P, P)), largestEntry(d.from(P, P)));
  solveTinySystem(rows, std::max(epsilon<double> * own * scale, 1e-60), solution);
  x.assign(packedView(solution, P, Q));
}

// Takes all of T but the swapped blocks, and Z, through a swap's reflectors.
template <class T>
void applyOutsideBlocks(View<T> t, View<T> z, const ReflectorRun<T>& run) {
  const Index end = run.first + run.span;
  for (Index i = 0; i < run.count && end < t.cols; i++) {
    const Index order = std::min<Index>(3, run.span - i);
    reflectFromLeft(run.reflectors[i], t.block(run.first + i, end, order, t.cols - end));
  }
  run.applyToColumns(t.rowRange(0, run.first));
  run.applyToColumns(z);
}

// Swaps the blocks of orders P and Q at row k. It is tried on a copy first, since X is inaccurate
// where the blocks' eigenvalues are very close.
template <int P, int Q>
bool swapRealBlocks(View<double> t, View<double> z, Index k) {
  constexpr int M = P + Q;
  double entries[M * M], basisEntries[M * Q] = {};
  const View<double> d = packedView(entries, M, M), basis = packedView(basisEntries, M, Q);
  d.assign(t.block(k, k, M, M));
  const double largest = std::max(largestEntry(d), 1e-300);
  solveSylvester<P, Q>(d, largest, basis.rowRange(0, P));
  for (int j = 0; j < Q; j++) basis(P + j, j) = -1;

  ShortReflector<double> reflectors[Q];
  for (int j = 0; j < Q; j++) {
    const Index order = std::min(3, M - j);
    const ShortReflector<double>& r = reflectors[j] =
        shortReflectorOf(basis(j, j), basis(j + 1, j), order == 3 ? basis(j + 2, j) : 0.0);
    if (j + 1 < Q) reflectFromLeft(r, basis.block(j, j + 1, order, 1));
    reflectFromLeft(r, d.rowRange(j, order));
    reflectFromRight(d.colRange(j, order), r);
  }
  const View<double> shouldVanish = d.block(Q, 0, P, Q);
  if (largestEntry(shouldVanish) > 20 * epsilon<double> * largest) return false;
  shouldVanish.fill(0);
  // A real eigenvalue keeps its bits, however small it is beside the other block.
  if (P == 1) d(M - 1, M - 1) = t(k, k);
  if (Q == 1) d(0, 0) = t(k + P, k + P);
  t.block(k, k, M, M).assign(d);
  applyOutsideBlocks<double>(t, z, {k, M, Q, reflectors});
  return true;
}

// Two 1×1 blocks: [a c; 0 b] has the eigenvector (c, b - a) for b.
template <class T>
void swapEntries(View<T> t, View<T> z, Index k) {
  const View<T> d = t.block(k, k, 2, 2);
  const T a = d(0, 0), b = d(1, 1);
  T c = d(0, 1);
  const ShortReflector<T> r = shortReflectorOf(c, b - a, T(0));
  reflectFromLeft(r, d);
  reflectFromRight(d, r);
  d(0, 0) = b;
  d(1, 0) = 0;
  d(1, 1) = a;
  applyOutsideBlocks<T>(t, z, {k, 2, 1, &r});
}

template <class T>
bool swapBlocks(View<T> t, View<T> z, Index k, Index upper, Index lower) {
  if constexpr (!isComplex<T>) {
    if (upper == 2)
      return lower == 2 ? swapRealBlocks<2, 2>(t, z, k) : swapRealBlocks<2, 1>(t, z, k);
    if (lower == 2) return swapRealBlocks<1, 2>(t, z, k);
  }
  swapEntries(t, z, k);
  return true;
}

}  // namespace

template <class T>
bool moveBlockUp(View<T> t, View<T> z, Index from, Index to) {
  const Index order = blockOrderFrom(t, from);
  while (from > to) {
    const Index above = blockOrderBefore(t, from);
    from -= above;
    if (!swapBlocks(t, z, from, above, order)) return false;
  }
  return true;
}

template <class T>
Index moveMarkedToTop(View<T> t, View<T> z, const double* marks) {
  Index placed = 0;
  for (Index k = 0, order; k < t.rows; k += order) {
    order = blockOrderFrom(t, k);
    if (marks[k] == 0 && marks[k + order - 1] == 0) continue;
    checkpoint();
    if (!moveBlockUp(t, z, k, placed)) {
      throw Failure(kNotConverged,
                    "A selected eigenvalue is too close to one that is not selected, so their 2×2 "
                    "blocks cannot be swapped accurately. Select both, or pass complex: true");
    }
    placed += order;
  }
  return placed;
}

#define INSTANTIATE(T)                                          \
  template bool moveBlockUp<T>(View<T>, View<T>, Index, Index); \
  template Index moveMarkedToTop<T>(View<T>, View<T>, const double*);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
