// Greedy pivoting, with lazy norms.
//
// Each step picks the column with the largest remaining norm. To learn those norms, geqp3
// multiplies each new reflector with every remaining column, so it reads the whole matrix at each
// step. But norms only shrink, so an old norm is an upper bound. We recompute only the columns
// whose bound is above the best norm that is up to date, and the pivots are the same. The other
// columns are read once a panel, by the block update.
//
// When a column nearly cancels, what remains is mostly rounding error, which depends on the order
// of the operations. Its norm must then be measured from the same entries that the factorization
// goes on with. So such a column is updated in place at once, and later reflectors of the panel are
// applied to it one by one, not by the block update.
#pragma once

#include <vector>

#include "qr/growing_panel.h"
#include "qr/plan.h"
#include "runtime/pool.h"

namespace hh {

template <class T>
class GreedyChooser {
 public:
  using R = Real<T>;

  GreedyChooser(View<T> a, Index* rowOrder) : a_(a), rowOrder_(rowOrder), columns_(a.cols) {}

  void startPanel(Index first, Index width) {
    first_ = first;
    const Index rows = a_.rows - first, count = a_.cols - first;
    q_ = Dense<T>(rows, width);
    parallelRanges(count, ceilDiv(1 << 15, rows), 8.0 * rows * count,
                   [&](Index start, Index length) {
                     for (Index j = first + start; j < first + start + length; j++) {
                       measure(j, first);
                       columns_[j].seen = columns_[j].applied = 0;
                       if (first == 0) columns_[j].original = columns_[j].norm;
                     }
                   });
  }

  Index choose(const GrowingPanel<T>& panel) {
    const Index seen = panel.size();
    const auto beats = [&](Index i, Index j) {
      return columns_[i].norm > columns_[j].norm || (columns_[i].norm == columns_[j].norm && i < j);
    };
    Index best = first_ + seen;
    R largest = columns_[best].norm;
    for (Index j = best + 1; j < a_.cols; j++) {
      if (!(columns_[j].norm > largest)) continue;
      largest = columns_[j].norm;
      best = j;
    }
    if (seen == 0) return best;
    panel.lastColumnOfQ(q_.col(seen - 1));
    refresh(best, panel);

    rivals_.clear();
    for (Index j = first_ + seen; j < a_.cols; j++) {
      if (beats(j, best)) rivals_.push_back(j);
    }
    // The columns with the largest bounds are recomputed first, in growing batches. Each may raise
    // the best norm, which rules out more of the rest.
    for (Index batch = 8; !rivals_.empty(); batch *= 4) {
      const Index count = std::min<Index>(batch, rivals_.size());
      std::nth_element(rivals_.begin(), rivals_.begin() + count - 1, rivals_.end(), beats);
      double flops = 0;
      for (Index i = 0; i < count; i++)
        flops += 16.0 * q_.rows * (seen - columns_[rivals_[i]].seen);
      parallelRanges(count, ceilDiv(count, 16), flops, [&](Index start, Index length) {
        for (Index i = start; i < start + length; i++) refresh(rivals_[i], panel);
      });
      for (Index i = 0; i < count; i++) {
        if (beats(rivals_[i], best)) best = rivals_[i];
      }
      rivals_.erase(
          std::remove_if(rivals_.begin(), rivals_.end(), [&](Index j) { return !beats(j, best); }),
          rivals_.end());
    }
    return best;
  }

  void update(Index j, const GrowingPanel<T>& panel) {
    T work[2 * kWidestPivotedPanel];
    panel.applyAdjoint(a_.col(j) + first_, work, columns_[j].applied);
  }

  // Updates the columns after the panel. Most go by the block update. Those that already have some
  // of its reflectors get the remaining ones separately.
  void finishPanel(const Reflectors<T>& q, const GrowingPanel<T>& panel) {
    rivals_.clear();
    for (Index j = first_ + q.count(), start = j; j <= a_.cols; j++) {
      if (j < a_.cols && columns_[j].applied == 0) continue;
      apply(q, a_.block(first_, start, q_.rows, j - start), Product::Adjoint);
      if (j < a_.cols) rivals_.push_back(j);
      start = j + 1;
    }
    parallelFor(rivals_.size(), 4.0 * q_.rows * q.count() * rivals_.size(), [&](Index i) {
      T work[2 * kWidestPivotedPanel];
      panel.applyAdjoint(a_.col(rivals_[i]) + first_, work, columns_[rivals_[i]].applied);
    });
  }

  // Exchanging two rows of the earlier reflectors too is the same as having exchanged them in A.
  void chooseRow(Index j, const GrowingPanel<T>& panel) {
    if (!rowOrder_) return;
    const auto smaller = [](T x, T y) { return std::abs(x) < std::abs(y); };
    const Index i = std::max_element(a_.col(j) + j, a_.col(j) + a_.rows, smaller) - a_.col(j);
    std::swap(rowOrder_[i], rowOrder_[j]);
    a_.swapRows(i, j);
    panel.v().swapRows(i - first_, j - first_);
    q_.colRange(0, panel.size()).swapRows(i - first_, j - first_);
  }

  void swapped(Index i, Index j) { std::swap(columns_[i], columns_[j]); }

 private:
  struct Column {
    R norm;      // Of what is left after the panel's first `seen` reflectors.
    R measured;  // The last norm that was computed from the entries.
    R original;
    Index seen, applied;
  };

  // A column that has cancelled down to nearly denormal numbers is only rounding error, and its
  // norm cannot be computed accurately. It is set to zero.
  void measure(Index j, Index top) {
    Column& column = columns_[j];
    column.norm = kernel_.norm(a_.col(j) + top, a_.rows - top);
    if (column.norm < std::min(std::numeric_limits<R>::min() / epsilon<T>,
                               column.original * epsilon<T> * epsilon<T>)) {
      std::fill(a_.col(j) + top, a_.col(j) + a_.rows, T(0));
      column.norm = 0;
    }
    column.measured = column.norm;
  }

  // The column's new entries of R are its products with the new columns of Q.
  void refresh(Index j, const GrowingPanel<T>& panel) {
    Column& column = columns_[j];
    const Index seen = panel.size(), fresh = seen - column.seen;
    if (column.norm == 0) return;
    T* const entries = a_.col(j) + first_;
    T work[2 * kWidestPivotedPanel];
    column.seen = seen;
    if (column.applied == 0) {
      kernel_.dots(q_.colRange(seen - fresh, fresh), entries, work);
      R left = 1;
      for (Index i = 0; i < fresh; i++) left -= std::norm(work[i] / column.norm);
      // A norm that has lost half its digits is measured again (Drmač and Bujanović).
      const R ratio = column.norm / column.measured;
      if (left * ratio * ratio > std::sqrt(epsilon<T>)) {
        column.norm *= std::sqrt(left);
        return;
      }
    }
    panel.applyAdjoint(entries, work, column.applied);
    column.applied = seen;
    measure(j, first_ + seen);
  }

  const Kernels<T>& kernel_ = kernels<T>();
  View<T> a_;
  Index* rowOrder_;
  std::vector<Column> columns_;
  std::vector<Index> rivals_;
  Dense<T> q_;
  Index first_ = 0;
};

}  // namespace hh
