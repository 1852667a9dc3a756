#include "dense/product.h"

#include "runtime/pool.h"

namespace hh {
namespace {

// Too few columns to pay for packing. A is read in place, by columns or by conjugated rows.
template <class T>
bool multiplyByVectors(const Source& a, View<T> b, View<T> c, Update update) {
  const bool byColumns = a.rowStride == 1 && !(isComplex<T> && a.conjugated);
  const bool byRows = a.colStride == 1 && (!isComplex<T> || a.conjugated);
  if (b.cols > 2 || a.dtype != dtypeOf<T> || !(byColumns || byRows)) return false;
  T* const data = reinterpret_cast<T*>(const_cast<char*>(a.data));
  const Kernels<T>& kernel = kernels<T>();
  parallelRanges(c.rows, 1024, 8.0 * a.rows * a.cols, [&](Index top, Index height) {
    const Dense<T> y(height);
    for (Index j = 0; j < b.cols; j++) {
      if (byColumns) {
        y.fill(T(0));
        kernel.subtractColumns({data + top, height, a.cols, a.colStride}, b.col(j), y.data);
      } else {
        kernel.dots({data + top * a.rowStride, a.cols, height, a.rowStride}, b.col(j), y.data);
      }
      const Real<T> sign = byColumns == (update == Update::Subtract) ? 1 : -1;
      T* const target = c.col(j) + top;
      for (Index i = 0; i < height; i++) {
        target[i] = (update == Update::Assign ? T(0) : target[i]) + sign * y[i];
      }
    }
  });
  return true;
}

}  // namespace

template <class T>
void multiply(const Source& a, View<T> b, View<T> c, Update update) {
  if (c.empty()) return;
  if (a.cols == 0) {
    if (update == Update::Assign) c.fill(T(0));
    return;
  }
  if (multiplyByVectors(a, b, c, update)) return;
  constexpr Index kHeight = 96, kWidth = 1024, kDepth = 2048 / sizeof(T);
  // With few terms to a sum, the time goes to C, which streams best down whole columns.
  if (a.cols <= 96 && c.rows > kHeight && c.rows <= 8192 && c.cols >= 192) {
    const Packed<T> packed(a);
    return parallelRanges(c.cols, 24, 1.0 * c.rows * c.cols * a.cols, [&](Index j, Index width) {
      packed.multiply(b.colRange(j, width), c.colRange(j, width), update);
    });
  }
  const Index down = ceilDiv(c.rows, kHeight);
  parallelFor(down * ceilDiv(c.cols, kWidth), 1.0 * c.rows * c.cols * a.cols, [&](Index tile) {
    const Index i = tile % down * kHeight, height = std::min(kHeight, c.rows - i);
    const Index j = tile / down * kWidth, width = std::min(kWidth, c.cols - j);
    for (Index l = 0; l < a.cols; l += kDepth) {
      if (l > 0) checkpoint();
      const Index length = std::min(kDepth, a.cols - l);
      Packed<T>(a.block(i, l, height, length))
          .multiply(b.block(l, j, length, width), c.block(i, j, height, width),
                    l > 0 && update == Update::Assign ? Update::Add : update);
    }
  });
}

#define INSTANTIATE(T) template void multiply<T>(const Source&, View<T>, View<T>, Update);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
