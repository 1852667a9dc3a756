#include "dense/source.h"

#include "kernels/kernels.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

template <class S>
S* scalars(const Source& source) {
  return reinterpret_cast<S*>(const_cast<char*>(source.data));
}

template <class S, class T>
void gather(const Source& from, View<T> to) {
  if constexpr (isComplex<S> && !isComplex<T>) {
    throw Failure(kInvalidInput, "Expected a real operand, but got a complex one");
  } else {
    const S* const data = scalars<S>(from);
    const Index band = from.rowStride == 1 ? to.rows : 32;
    for (Index top = 0; top < to.rows; top += band) {
      const Index bottom = std::min(top + band, to.rows);
      for (Index j = 0; j < to.cols; j++) {
        for (Index i = top; i < bottom; i++) {
          const S x = data[i * from.rowStride + j * from.colStride];
          if constexpr (isComplex<S>) to(i, j) = T(x);
          else to(i, j) = Real<T>(x);
        }
      }
    }
  }
}

// Calls task(i, j, height, width) on tiles that suit a copy between any two layouts.
template <class F>
void forEachTile(Index rows, Index cols, bool byColumns, const F& task) {
  constexpr Index kTileEntries = 1 << 15;
  if (rows == 0 || cols == 0) return;
  if (rows * cols <= kTileEntries) return task(0, 0, rows, cols);
  const Index narrowest = byColumns ? 1 : std::min<Index>(cols, 128);
  const Index height = std::min(rows, roundUp(kTileEntries / narrowest, 16));
  const Index width = std::min(cols, ceilDiv(kTileEntries, height));
  const Index down = ceilDiv(rows, height);
  parallelFor(down * ceilDiv(cols, width), 4.0 * rows * cols, [&](Index tile) {
    const Index i = tile % down * height, j = tile / down * width;
    task(i, j, std::min(height, rows - i), std::min(width, cols - j));
  });
}

}  // namespace

template <class T>
bool read(const Source& from, View<T> to) {
  if (to.empty()) return true;
  const Kernels<T>& kernel = kernels<T>();
  bool finite;
  if (from.dtype == dtypeOf<T> && from.rowStride == 1) {
    finite = kernel.copy({scalars<T>(from), to.rows, to.cols, from.colStride}, to);
  } else if (from.dtype == dtypeOf<T> && from.colStride == 1) {
    finite = kernel.transpose({scalars<T>(from), to.cols, to.rows, from.rowStride}, to);
  } else {
    withScalar(from.dtype, [&](auto zero) { gather<decltype(zero)>(from, to); });
    finite = kernel.finite(to);
  }
  if constexpr (isComplex<T>) {
    for (Index j = 0; from.conjugated && j < to.cols; j++) {
      // 0 - x, unlike -x, leaves no negative zeros for the user to see.
      for (Index i = 0; i < to.rows; i++) to(i, j).imag(0 - to(i, j).imag());
    }
  }
  return finite;
}

template <class T>
bool readAll(const Source& from, View<T> to) {
  std::atomic<bool> finite{true};
  if (to.ld - to.rows <= kCacheLine && !to.empty()) {
    touchPages(to.data, ((to.cols - 1) * to.ld + to.rows) * sizeof(T));
  }
  forEachTile(to.rows, to.cols, from.rowStride == 1, [&](Index i, Index j, Index h, Index w) {
    if (!read(from.block(i, j, h, w), to.block(i, j, h, w))) finite = false;
  });
  return finite;
}

void requireFinite(const Source& source) {
  std::atomic<bool> finite{true};
  withScalar(source.dtype, [&](auto zero) {
    forEachTile(source.rows, source.cols, source.rowStride == 1,
                [&](Index i, Index j, Index h, Index w) {
                  const Dense<decltype(zero)> tile(h, w);
                  if (!read(source.block(i, j, h, w), tile.view())) finite = false;
                });
  });
  if (!finite) throwNotFinite(source);
}

void throwNotFinite(const Source& source) {
  const Source own = source.transposed ? source.adjoint() : source;
  withScalar(own.dtype, [&](auto zero) {
    const auto* const data = scalars<decltype(zero)>(own);
    for (Index i = 0; i < own.rows; i++) {
      for (Index j = 0; j < own.cols; j++) {
        const auto x = data[i * own.rowStride + j * own.colStride];
        if (isFinite(x)) continue;
        const double bad = std::isfinite(std::real(x)) ? std::imag(x) : std::real(x);
        const char* const value = std::isnan(bad) ? "NaN" : bad > 0 ? "Infinity" : "-Infinity";
        throw Failure(kNotFinite, std::string(own.name) + " must be finite, but has " + value +
                                      " at row " + std::to_string(i) + ", column " +
                                      std::to_string(j));
      }
    }
  });
  throwOverflow(own.name);
}

void throwOverflow(const char* what) {
  throw Failure(kNotFinite, std::string(what) +
                                " must be finite, but overflows the range of its "
                                "type. Scale the input");
}

#define INSTANTIATE(T)                           \
  template bool read<T>(const Source&, View<T>); \
  template bool readAll<T>(const Source&, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
