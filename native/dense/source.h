// Reading a caller's matrix, of any layout and type, into working memory in one pass that also
// converts it and checks that it is finite.
#pragma once

#include "kernels/kernels.h"
#include "runtime/scratch.h"

namespace hh {

struct Source {
  const char* data = nullptr;  // Entry (0, 0).
  DType dtype = DType::Float64;
  Index rows = 0, cols = 0;
  Index rowStride = 1, colStride = 1;  // In scalars, of either sign.
  bool conjugated = false;
  // For messages: what the caller calls this matrix, and whether it is their transpose.
  const char* name = "A";
  bool transposed = false;

  template <class T>
  static Source of(View<T> view) {
    return {reinterpret_cast<const char*>(view.data), dtypeOf<T>, view.rows, view.cols, 1, view.ld};
  }

  Source block(Index i, Index j, Index height, Index width) const {
    Source part = *this;
    part.data += (i * rowStride + j * colStride) * sizeOf(dtype);
    part.rows = height;
    part.cols = width;
    return part;
  }
  Source rowRange(Index i, Index height) const { return block(i, 0, height, cols); }
  // The main diagonal, as a column.
  Source diagonal() const {
    Source column = block(0, 0, std::min(rows, cols), 1);
    column.rowStride += colStride;
    return column;
  }

  // Whether it is column-major and of type T, so that `view` can read it with no copy.
  template <class T>
  bool liesInColumns() const {
    return dtype == dtypeOf<T> && rowStride == 1 && !(isComplex<T> && conjugated);
  }
  template <class T>
  View<T> view() const {
    return {reinterpret_cast<T*>(const_cast<char*>(data)), rows, cols, colStride};
  }

  // The memory of these rows, for a kernel to prefetch. It is empty unless they lie in columns, or
  // in one unbroken piece.
  Upcoming upcoming() const {
    const Index scalar = sizeOf(dtype);
    if (rows == 0 || (rowStride != 1 && (colStride != 1 || rowStride != cols))) return {};
    return {data, (rowStride == 1 ? colStride : rows) * scalar, cols};
  }

  Source adjoint() const {
    return {data, dtype, cols, rows, colStride, rowStride, !conjugated, name, !transposed};
  }
  Source transpose() const {
    return {data, dtype, cols, rows, colStride, rowStride, conjugated, name, !transposed};
  }
};

// Copies on this thread, and returns whether every entry is finite.
template <class T>
bool read(const Source& from, View<T> to);

// Copies on the pool, and returns whether every entry is finite.
template <class T>
bool readAll(const Source& from, View<T> to);

// Throws ERR_NOT_FINITE for the first such entry, in the caller's row order. If there is none, a
// finite entry overflowed on its way to a narrower type.
[[noreturn]] void throwNotFinite(const Source& source);

// Throws ERR_NOT_FINITE for a result that left the range of its type.
[[noreturn]] void throwOverflow(const char* what);

void requireFinite(const Source& source);

template <class T>
void load(const Source& from, View<T> to) {
  if (!readAll(from, to)) throwNotFinite(from);
}

// The same as `copyOf`, but an entry that is not finite is ERR_NOT_FINITE.
template <class T>
Dense<T> checkedCopyOf(const Source& a) {
  Dense<T> copy(a.rows, a.cols);
  load<T>(a, copy);
  return copy;
}

template <class T>
Dense<T> copyOf(const Source& from) {
  Dense<T> copy(from.rows, from.cols);
  readAll<T>(from, copy);
  return copy;
}

}  // namespace hh
