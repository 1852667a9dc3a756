// The vector of T for the eigenvalue in row k is zero below that row's block. A task takes a panel
// of such vectors up through T, a few rows at a time: each vector solves those rows with its own
// eigenvalue, and then the whole panel updates the rows above with one matrix product.
#include "eigen/schur_vectors.h"

#include "dense/product.h"
#include "eigen/balance.h"
#include "eigen/diagonal_blocks.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// A solution is scaled down when an entry passes the first. No division can then overflow.
constexpr double kLargestEntry = 1e40, kLeastPivot = 1e-250;

// The rows that are solved between two products, and one more where they would cut a 2×2 block.
constexpr Index kSolvedRows = 16;

template <class S>
S reciprocalOfPivot(S pivot, double leastPivot) {
  return roughSize(pivot) < leastPivot ? S(1 / leastPivot) : reciprocalOf(pivot);
}

// Solves (B - λ I) y = x in place for a 2×2 B, with the largest entry as the first pivot.
template <class T, class S>
void solveShiftedBlock(View<T> b, S lambda, double leastPivot, S* x) {
  const S m[2][2] = {{b(0, 0) - lambda, b(0, 1)}, {b(1, 0), b(1, 1) - lambda}};
  int i = 0, j = 0;
  for (int at = 1; at < 4; at++) {
    if (roughSize(m[at / 2][at % 2]) > roughSize(m[i][j])) i = at / 2, j = at % 2;
  }
  const S inverse = reciprocalOfPivot(m[i][j], leastPivot);
  const S factor = productOf(m[1 - i][j], inverse), beside = m[i][1 - j];
  const S second =
      productOf(x[1 - i] - productOf(factor, x[i]),
                reciprocalOfPivot(m[1 - i][1 - j] - productOf(factor, beside), leastPivot));
  x[j] = productOf(x[i], inverse) - productOf(productOf(beside, inverse), second);
  x[1 - j] = second;
}

template <class T>
void scaleVector(View<T> vector, double factor) {
  for (Index j = 0; j < vector.cols; j++) {
    for (Index i = 0; i < vector.rows; i++) vector(i, j) *= factor;
  }
}

// Sets the entries of a vector in its own block, which starts at row k, and takes their share from
// the rows from `top` on. [a b; c a] has the vector (1, i w / b) or (i w / c, 1) for a + i w, and
// the one with the smaller entries is taken.
template <class T, class S>
void startVector(View<T> t, Index top, Index k, S lambda, View<T> vector) {
  S own[2] = {1, 1};
  if constexpr (!std::is_same_v<S, T>) {
    const double b = t(k, k + 1), c = t(k + 1, k);
    if (std::abs(b) >= std::abs(c)) own[1] = {0, lambda.imag() / b};
    else own[0] = {0, lambda.imag() / c};
  }
  for (Index j = 0; j < vector.cols; j++) {
    pack(vector, k + j, own[j]);
    for (Index i = top; i < k; i++)
      pack(vector, i, unpacked(vector, i) - productOf(t(i, k + j), own[j]));
  }
}

// Solves the rows from `top` up to `bottom`, for the vector whose own block starts at row k.
template <class T, class S>
void solveRows(View<T> t, Index top, Index bottom, Index k, S lambda, View<T> vector) {
  if (k < bottom) startVector(t, top, k, lambda, vector);
  const Index count = std::min(k, bottom) - top;
  S x[kSolvedRows + 1];
  for (Index i = 0; i < count; i++) x[i] = asScalar<S>(unpacked(vector, top + i));
  const double leastPivot = std::max(epsilon<double> * roughSize(lambda), kLeastPivot);
  const double scale = solveShiftedSchur(t.block(top, top, count, count), lambda, leastPivot, x);
  if (scale != 1) scaleVector(vector, scale);
  for (Index i = 0; i < count; i++) pack(vector, top + i, x[i]);
}

// The first row at or above that one where a diagonal block starts.
template <class T>
Index blockStartAt(View<T> t, Index row) {
  if (row <= 0 || row >= t.rows) return std::clamp<Index>(row, 0, t.rows);
  return t(row, row - 1) != T(0) ? row - 1 : row;
}

// The vectors of T for its last eigenvalues, from row `first` on.
template <class T>
Dense<T> solvePanel(View<T> t, const Complex128* values, Index first) {
  const Index end = t.rows;
  Dense<T> x = Dense<T>::zeros(end, end - first);
  for (Index bottom = end, top; bottom > 0; bottom = top) {
    if (end > 256) checkpoint();
    top = blockStartAt(t, bottom - kSolvedRows);
    const Index started = std::max(top, first);
    for (Index k = started; k < end; k += blockOrderFrom(t, k)) {
      const View<T> vector = x.colRange(k - first, blockOrderFrom(t, k));
      if (vector.cols == 2) solveRows(t, top, bottom, k, values[k], vector);
      else solveRows(t, top, bottom, k, t(k, k), vector);
    }
    const View<T> active = x.from(0, started - first);
    multiply(Source::of(t.block(0, top, top, bottom - top)), active.rowRange(top, bottom - top),
             active.rowRange(0, top), Update::Subtract);
  }
  for (Index k = first; k < end; k += blockOrderFrom(t, k))
    scaleIntoRange(x.colRange(k - first, blockOrderFrom(t, k)), 0, 8);
  return x;
}

template <class T>
void reverseColumns(View<T> a) {
  for (Index j = 0; 2 * j + 1 < a.cols; j++)
    std::swap_ranges(a.col(j), a.col(j) + a.rows, a.col(a.cols - 1 - j));
}

}  // namespace

template <class T, class S>
double solveShiftedSchur(View<T> t, S lambda, double leastPivot, S* x) {
  double scale = 1;
  for (Index end = t.rows, k; end > 0; end = k) {
    k = end - blockOrderBefore(t, end);
    if (end - k == 2) solveShiftedBlock(t.block(k, k, 2, 2), lambda, leastPivot, x + k);
    else x[k] = productOf(x[k], reciprocalOfPivot(t(k, k) - lambda, leastPivot));
    const double size = std::max(roughSize(x[k]), roughSize(x[end - 1]));
    if (size > kLargestEntry) {
      scaleVector(packedView(x, t.rows, 1), 1 / size);
      scale /= size;
    }
    for (Index j = k; j < end; j++) {
      const S known = x[j];
      for (Index i = 0; i < k; i++) x[i] -= productOf(t(i, j), known);
    }
  }
  return scale;
}

template <class T>
Dense<T> findRightVectors(View<T> t, View<T> z) {
  const Index n = t.rows, width = n < 1000 ? 48 : 96, panels = ceilDiv(n, width);
  std::vector<Complex128> values(n);
  readEigenvalues(t, values.data());
  Dense<T> vectors(n, n);
  // The longest vectors go first.
  parallelFor(panels, 4.0 * n * n * n, [&](Index task) {
    const Index end = blockStartAt(t, n - task * width);
    const Index first = blockStartAt(t, n - (task + 1) * width);
    if (first == end) return;
    multiply<T>(Source::of(z.colRange(0, end)),
                solvePanel(t.block(0, 0, end, end), values.data(), first),
                vectors.colRange(first, end - first), Update::Assign);
  });
  return vectors;
}

template <class T>
Dense<T> reversedAdjointOf(View<T> t) {
  Dense<T> result = copyOf<T>(Source::of(t).adjoint());
  reverseColumns<T>(result);
  for (Index j = 0; j < t.cols; j++) std::reverse(result.col(j), result.col(j) + t.rows);
  return result;
}

// They are the right vectors of Aᴴ, for the conjugate values.
template <class T>
Dense<T> findLeftVectors(View<T> t, View<T> z) {
  const Dense<T> reversedZ = copyOf<T>(Source::of(z));
  reverseColumns<T>(reversedZ);
  Dense<T> vectors = findRightVectors<T>(reversedAdjointOf(t), reversedZ);
  reverseColumns<T>(vectors);
  // A pair's parts are now the wrong way round, and belong to its second value.
  for (Index k = 0; k < t.rows; k++) {
    if (blockOrderFrom(t, k) == 1) continue;
    reverseColumns(vectors.colRange(k, 2));
    scaleVector(vectors.colRange(k + 1, 1), -1);
  }
  return vectors;
}

#define INSTANTIATE(T)                                                                        \
  template double solveShiftedSchur<T, Complex128>(View<T>, Complex128, double, Complex128*); \
  template Dense<T> findRightVectors<T>(View<T>, View<T>);                                    \
  template Dense<T> findLeftVectors<T>(View<T>, View<T>);                                     \
  template Dense<T> reversedAdjointOf<T>(View<T>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
