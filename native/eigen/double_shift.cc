#include "eigen/double_shift.h"

#include "eigen/diagonal_blocks.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// The test for a split starts out strict enough to keep the small eigenvalues of a graded matrix
// accurate. A few matrices never pass it, so it gives way to weaker tests, each still backward
// stable.
constexpr int kStallsBeforePlainTest = 25, kStallsBeforeNormwiseTest = 60, kMostStalls = 300;
constexpr int kStallsPerExceptionalShift = 10;

// What the subdiagonal entry of row k is compared with.
template <class T>
double sizeOfNeighbours(View<T> h, Index k, Index end) {
  const double diagonal = roughSize(h(k - 1, k - 1)) + roughSize(h(k, k));
  if (diagonal > 0) return diagonal;
  return (k > 1 ? roughSize(h(k - 1, k - 2)) : 0) + (k + 1 < end ? roughSize(h(k + 1, k)) : 0);
}

// Dropping c from [a b; c d] moves the eigenvalue d by about b c / (a - d). Ahues and Tisseur ask
// that this be below the rounding error of d itself.
template <class T>
bool keepsSmallEigenvalue(View<T> h, Index k) {
  const double b = roughSize(h(k - 1, k)), c = roughSize(h(k, k - 1));
  const double d = roughSize(h(k, k)), gap = roughSize(h(k - 1, k - 1) - h(k, k));
  const double scale = std::max({b, c, d, gap});
  const auto scaledProduct = [scale](double x, double y) {
    return std::min(x, y) * (std::max(x, y) / scale);
  };
  return scaledProduct(b, c) <= std::max(epsilon<double> * scaledProduct(d, gap), kNegligibleEntry);
}

// Of the block that ends before row `end`, and starts below the nearest zero on the subdiagonal.
template <class T>
double largestEntryOfBlock(View<T> h, Index end) {
  double largest = 0;
  for (Index i = end - 1; i >= 0; i--) {
    for (Index j = std::max<Index>(i - 1, 0); j < end; j++)
      largest = std::max(largest, roughSize(h(i, j)));
    if (i > 0 && h(i, i - 1) == T(0)) break;
  }
  return largest;
}

// The eigenvalues of the trailing 2×2 block. Two real ones can hold each other in balance, as 1 and
// -1 do, so the nearer to the last entry is taken twice. Complex ones that stall get the same cure.
template <class T>
Shifts shiftsOfCorner(View<T> h, Index end, int stalls) {
  const auto [one, nearer] = eigenvaluesOfBlock(h.block(end - 2, end - 2, 2, 2));
  const bool takesBoth = isComplex<T> ? stalls < kStallsPerExceptionalShift : one.imag() != 0;
  return {takesBoth ? one : nearer, nearer};
}

}  // namespace

template <class T>
Index splitAbove(View<T> h, Index end, int stalls) {
  if (stalls > kMostStalls)
    throw Failure(kNotConverged, "The QR iteration for the eigenvalues of A did not converge");
  const double floor = std::max(
      kNegligibleEntry,
      stalls < kStallsBeforeNormwiseTest ? 0 : epsilon<double> * largestEntryOfBlock(h, end));
  for (Index k = end - 1; k > 0; k--) {
    const double entry = roughSize(h(k, k - 1));
    if (entry <= floor || (entry <= epsilon<double> * sizeOfNeighbours(h, k, end) &&
                           (stalls >= kStallsBeforePlainTest || keepsSmallEigenvalue(h, k)))) {
      h(k, k - 1) = 0;
      return k;
    }
  }
  return 0;
}

template <class T>
Shifts exceptionalShifts(View<T> h, Index row, int attempt) {
  // Powers of this point of the unit circle never repeat.
  const Complex128 turn(0.6, 0.8);
  Complex128 offset = (roughSize(h(row, row - 1)) + roughSize(h(row - 1, row - 2))) * 0.7;
  for (int i = 0; i < attempt; i++) offset = productOf(offset, turn);
  const Complex128 shift = h(row, row) + offset;
  return {shift, isComplex<T> ? shift : std::conj(shift)};
}

template <class T>
void iterateDoubleShift(View<T> h, View<T> z) {
  int stalls = 0;
  for (Index end = h.rows; end > 0;) {
    const Index top = splitAbove(h, end, stalls);
    if (end - top <= 2) {
      if (end - top == 2) standardizeBlock(h, z, top);
      end = top;
      stalls = 0;
    } else if (++stalls % kStallsPerExceptionalShift == 0) {
      const int attempt = stalls / kStallsPerExceptionalShift;
      chaseOneBulge(h, z, top, end, exceptionalShifts(h, attempt % 2 ? end - 1 : top + 2, attempt));
    } else {
      chaseOneBulge(h, z, top, end, shiftsOfCorner(h, end, stalls));
    }
  }
}

#define INSTANTIATE(T)                                       \
  template Index splitAbove<T>(View<T>, Index, int);         \
  template Shifts exceptionalShifts<T>(View<T>, Index, int); \
  template void iterateDoubleShift<T>(View<T>, View<T>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
