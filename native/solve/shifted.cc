// Solving with H + μ I by rotations, which are stable with no pivoting.
//
// Rotating columns j - 1 and j, from the last pair to the first, gives (H + μ I) G = R. It yields
// the columns of R in the order that back substitution wants them, so R is never stored.
#include <vector>

#include "factor/hessenberg.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// [c, conj s; -s, conj c], whose determinant is 1.
template <class T>
struct Rotation {
  T c, s;
};

// Calls visit(j, column j of R) for j from n - 1 down to 0, and returns the rotations.
template <class T, class F>
std::vector<Rotation<T>> sweepColumns(const Source& h, T shift, const F& visit) {
  constexpr Index kBatch = 16;
  const Index n = h.rows;
  std::vector<Rotation<T>> rotations(n);
  const Dense<T> batch(n, kBatch), carried(n);
  for (Index j = n; j-- > 0;) {
    const Index slot = j % kBatch;
    if (j == n - 1 || slot == kBatch - 1) {
      checkpoint();
      const Index height = std::min(j + 2, n);
      read(h.block(0, j - slot, height, slot + 1), batch.block(0, 0, height, slot + 1));
    }
    T* const column = batch.col(slot);
    column[j] += shift;
    if (j == n - 1) {
      std::copy_n(column, n, carried.data);
      continue;
    }
    const Real<T> length = std::hypot(std::abs(column[j + 1]), std::abs(carried[j + 1]));
    const T c = length == 0 ? T(1) : carried[j + 1] / length;
    const T s = length == 0 ? T(0) : column[j + 1] / length;
    rotations[j + 1] = {c, s};
    for (Index i = 0; i <= j; i++) {
      const T left = column[i], right = carried[i];
      carried[i] = c * left - s * right;
      column[i] = conjugate(s) * left + conjugate(c) * right;
    }
    column[j + 1] = length;
    visit(j + 1, column);
  }
  if (n > 0) visit(0, carried.data);
  return rotations;
}

// Hᴴ with its rows and its columns reversed is upper Hessenberg again.
Source reversedAdjoint(const Source& h) {
  Source flipped = h.adjoint().block(h.rows - 1, h.cols - 1, h.rows, h.cols);
  flipped.rowStride *= -1;
  flipped.colStride *= -1;
  return flipped;
}

template <class T>
void reverseRows(View<T> b) {
  for (Index j = 0; j < b.cols; j++) std::reverse(b.col(j), b.col(j) + b.rows);
}

}  // namespace

template <class T>
void solveShifted(const Source& h, double norm, T shift, View<T> b, bool adjoint) {
  const Index n = h.rows;
  if (n == 0) return;
  if (adjoint) {
    reverseRows(b);
    solveShifted(reversedAdjoint(h), norm, conjugate(shift), b, false);
    return reverseRows(b);
  }

  // One more right-hand side, of the matrix's own size, with signs chosen to make its solution
  // grow. That solution is about as large as the condition number.
  const Dense<T> probe = Dense<T>::zeros(n);
  const Real<T> size = Real<T>(std::max<double>(norm, std::abs(shift)));
  const double worstCondition = 1 / ((8 + std::sqrt(double(n))) * epsilon<T>);
  const auto rotations = sweepColumns(h, shift, [&](Index j, T* column) {
    const auto substitute = [&](T* x) {
      x[j] /= column[j];
      kernels<T>().subtractColumns(packedView(column, j, 1), x + j, x);
    };
    probe[j] += std::real(probe[j]) < 0 ? -size : size;
    substitute(probe.data);
    if (!(std::abs(probe[j]) < worstCondition)) {
      throw Failure(kRankDeficient,
                    "Expected a matrix of full rank, but with this shift it is "
                    "singular to working precision");
    }
    for (Index c = 0; c < b.cols; c++) substitute(b.col(c));
  });

  for (Index c = 0; c < b.cols; c++) {
    T* const x = b.col(c);
    for (Index j = 1; j < n; j++) {
      const T first = x[j - 1], second = x[j];
      x[j - 1] = rotations[j].c * first + conjugate(rotations[j].s) * second;
      x[j] = conjugate(rotations[j].c) * second - rotations[j].s * first;
    }
  }
  if (!kernels<T>().finite(b)) throwOverflow("The solution");
}

template <class T>
Determinant shiftedDeterminant(const Source& h, T shift) {
  Determinant product;
  sweepColumns(h, shift, [&](Index j, const T* column) { product.multiply(column[j]); });
  return product;
}

#define INSTANTIATE(T)                                                    \
  template void solveShifted<T>(const Source&, double, T, View<T>, bool); \
  template Determinant shiftedDeterminant<T>(const Source&, T);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
