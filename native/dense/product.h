// Matrix products on our own kernels.
#pragma once

#include "dense/source.h"
#include "kernels/kernels.h"

namespace hh {

// A whole number of strips, in every type and on every instruction set.
constexpr Index kWholeStrips = 48;

// A left operand in the layout that the multiply kernel reads. It pays when it is used on many
// columns, and any number of threads may share it.
template <class T>
class Packed {
 public:
  Packed() = default;
  // Only the memory, for `packStrip` to fill.
  Packed(Index rows, Index cols)
      : strip_(kernels<T>().stripRows),
        cols_(cols),
        memory_(roundUp(rows, strip_) * cols * Index(sizeof(T))) {}
  explicit Packed(const Source& a) : Packed(a.rows, a.cols) {
    for (Index i = 0; i < a.rows; i += strip_) {
      packStrip(i, a.rowRange(i, std::min(strip_, a.rows - i)));
    }
  }

  // Fills the strip that starts at row i, and returns its copy of those rows.
  View<T> packStrip(Index i, const Source& rows) const {
    const View<T> strip{data() + i * cols_, rows.rows, cols_, strip_};
    if (rows.rows < strip_) std::fill_n(strip.data, strip_ * cols_, T(0));
    read(rows, strip);
    return strip;
  }

  // Fills column j, of which `entries` has all the rows.
  void packColumn(Index j, const T* entries, Index rows) const {
    for (Index i = 0; i < rows; i += strip_) {
      T* const column = data() + i * cols_ + j * strip_;
      const Index height = std::min(strip_, rows - i);
      std::fill(std::copy_n(entries + i, height, column), column + strip_, T(0));
    }
  }

  // Calls change(j, entry) on the entries of row i from column `first` up to `last`.
  template <class F>
  void editRow(Index i, Index first, Index last, const F& change) const {
    T* const row = data() + (i - i % strip_) * cols_ + i % strip_;
    for (Index j = first; j < last; j++) change(j, row[j * strip_]);
  }

  // With the rows from `top` on, which must start a strip, as every multiple of kWholeStrips does.
  void multiply(View<T> b, View<T> c, Update update, Index top = 0) const {
    kernels<T>().multiply(data() + top * cols_, b, c, update);
  }

 private:
  T* data() const { return static_cast<T*>(memory_.data()); }

  Index strip_ = 1, cols_ = 0;
  Scratch memory_;
};

// C = A B, C += A B or C -= A B, on the pool.
template <class T>
void multiply(const Source& a, View<T> b, View<T> c, Update update);

}  // namespace hh
