// A panel of reflectors that is built one at a time, while the update of the columns to its right
// is put off until the panel is full. Pivoting and the Hessenberg reduction need this, because each
// of their steps looks at all the remaining columns.
#pragma once

#include "qr/blocked.h"
#include "runtime/scratch.h"

namespace hh {

template <class T>
class GrowingPanel {
 public:
  // `target` is where the reflectors will be stored, in our kernels' form.
  explicit GrowingPanel(const Reflectors<T>& target)
      : target_(target),
        v_(target.v.rows, target.count()),
        t_(target.count(), target.count()),
        products_(target.count()),
        work_(target.count(), 2) {}

  Index size() const { return size_; }
  // V, with its ones and zeros written out.
  View<T> v() const { return v_.colRange(0, size_); }
  View<T> t() const { return t_.block(0, 0, size_, size_); }
  // The products of the earlier reflectors with the newest.
  const T* lastProducts() const { return products_.data; }

  // x = Qᴴ x, where the first `skipped` reflectors have been applied to x already. `work` needs
  // twice the panel's width. Several threads may call this at once, each with its own `work`.
  void applyAdjoint(T* x, T* work, Index skipped = 0) const {
    const View<T> rest = v().from(skipped, skipped);
    kernel_.dots(rest, x + skipped, work);
    kernel_.dots(t().from(skipped, skipped), work, work + size_);
    kernel_.subtractColumns(rest, work + size_, x + skipped);
  }

  // Brings the target's next column up to date.
  void update() const { applyAdjoint(target_.v.col(size_), work_.data); }

  // Makes the next reflector from the target's next column, which must be up to date.
  void grow() {
    const Index j = size_, rows = v_.rows;
    T* const column = target_.v.col(j);
    const T tau = kernel_.generateOne(column + j, rows - j);
    std::fill_n(v_.col(j), j, T(0));
    v_(j, j) = 1;
    std::copy(column + j + 1, column + rows, v_.col(j) + j + 1);
    kernel_.dots(v(), v_.col(j), products_.data);
    extendT<T>(t_, j, tau, products_.data);
    std::copy_n(t_.col(j) + j - j % kGroup, j % kGroup + 1, target_.t + j * kGroup);
    size_++;
  }

  // The newest column of the panel's Q: e - V T (Vᴴ e). Later reflectors leave it alone.
  void lastColumnOfQ(T* q) const {
    T *const row = work_.col(0), *const factors = work_.col(1);
    for (Index j = 0; j < size_; j++) row[j] = -conjugate(v_(size_ - 1, j));
    std::fill_n(factors, size_, T(0));
    kernel_.subtractColumns(t(), row, factors);
    std::fill_n(q, v_.rows, T(0));
    q[size_ - 1] = 1;
    kernel_.subtractColumns(v(), factors, q);
  }

 private:
  const Kernels<T>& kernel_ = kernels<T>();
  Reflectors<T> target_;
  Dense<T> v_, t_, products_, work_;
  Index size_ = 0;
};

}  // namespace hh
