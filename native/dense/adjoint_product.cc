// A small C gives the threads nothing to share, so the rows are cut into runs. Each run has a C of
// its own, and those are added in order. Only the shapes decide the cuts.
#include "dense/adjoint_product.h"

#include <cstring>
#include <vector>

#include "dense/product.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The rows that are taken at once, so that a narrow block stays in cache.
constexpr Index kBlockRows = 1024;

template <class T>
bool areEqual(const Source& a, const Source& b) {
  if (a.cols != b.cols || !a.liesInColumns<T>() || !b.liesInColumns<T>()) return false;
  if (a.data == b.data && a.colStride == b.colStride) return true;
  for (Index j = 0; j < a.cols; j++) {
    if (std::memcmp(a.view<T>().col(j), b.view<T>().col(j), a.rows * sizeof(T))) return false;
  }
  return true;
}

// The block where it lies, or else its copy in `buffer`.
template <class T>
View<T> inColumns(const Source& block, Dense<T>& buffer) {
  if (block.liesInColumns<T>()) return block.view<T>();
  return buffer = copyOf<T>(block);
}

// C += Aᴴ B, for a block of rows. With `upper`, entries below the diagonal may be left out.
template <class T>
void addBlock(const Source& a, View<T> b, View<T> c, bool upper) {
  constexpr Index kBand = 2 * kWholeStrips;
  // Packing A does not pay for few columns, and would be mostly padding for few rows of C.
  const bool byDots = b.cols <= 4 || a.cols <= 12;
  if (!byDots && !upper) return multiply(a.adjoint(), b, c, Update::Add);
  parallelRanges(a.cols, kBand, 2.0 * a.rows * a.cols * b.cols, [&](Index top, Index height) {
    const Source band = a.block(0, top, a.rows, height);
    if (!byDots) {
      return multiply(band.adjoint(), b.from(0, top), c.block(top, top, height, c.cols - top),
                      Update::Add);
    }
    Dense<T> buffer;
    const View<T> columns = inColumns(band, buffer);
    T products[kBand];
    for (Index j = 0; j < b.cols; j++) {
      const Index count = upper ? j + 1 : height;
      kernels<T>().dots(columns.colRange(0, count), b.col(j), products);
      for (Index i = 0; i < count; i++) c(top + i, j) += products[i];
    }
  });
}

template <class T>
void sumOverRows(const Source& a, const Source& b, View<T> c, bool upper) {
  c.fill(T(0));
  for (Index first = 0; first < a.rows; first += kBlockRows) {
    checkpoint();
    const Index height = std::min(kBlockRows, a.rows - first);
    Dense<T> buffer;
    addBlock(a.rowRange(first, height), inColumns(b.rowRange(first, height), buffer), c, upper);
  }
}

template <class T>
void mirrorUpper(View<T> c) {
  parallelRanges(c.cols, 32, 4.0 * c.rows * c.cols, [&](Index first, Index width) {
    for (Index i = first; i < c.rows; i++) {
      for (Index j = first; j < std::min(first + width, i); j++)
        c(i, j) = conjugate(c(j, i)) + T(0);  // No -0.
    }
    for (Index j = first; j < first + width; j++) c(j, j) = std::real(c(j, j));
  });
}

}  // namespace

template <class T>
void multiplyAdjoint(const Source& a, const Source& b, View<T> c) {
  if (c.empty()) return;
  if (a.rows == 0) return c.fill(T(0));
  const bool hermitian = areEqual<T>(a, b);
  // All the runs' sums together take no more than a few megabytes.
  const Index mostRuns = std::clamp<Index>((1 << 19) / (c.rows * c.cols), 1, 64);
  const Index runRows = roundUp(ceilDiv(a.rows, mostRuns), kBlockRows);
  std::vector<Dense<T>> sums(ceilDiv(a.rows, runRows));
  parallelRanges(a.rows, runRows, 2.0 * a.rows * c.rows * (c.cols + 4), [&](Index i, Index height) {
    if (i > 0) sums[i / runRows] = Dense<T>(c.rows, c.cols);
    sumOverRows<T>(a.rowRange(i, height), b.rowRange(i, height), i > 0 ? sums[i / runRows] : c,
                   hermitian);
  });
  for (const Dense<T>& sum : sums) {
    for (Index j = 0; j < sum.cols; j++) {
      for (Index i = 0; i < sum.rows; i++) c(i, j) += sum(i, j);
    }
  }
  if (hermitian) mirrorUpper(c);
}

#define INSTANTIATE(T) template void multiplyAdjoint<T>(const Source&, const Source&, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
