#include "qr/pivoted.h"

#include <deque>
#include <numeric>
#include <vector>

#include "lapack/orthogonal.h"
#include "qr/growing_panel.h"
#include "qr/rank.h"
#include "runtime/budget.h"

namespace hh {
namespace {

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

template <class T>
class LimitedChooser {
 public:
  LimitedChooser(View<T> a, const int* pivot, double tol, double rankTol)
      : a_(a),
        pivot_(pivot),
        tol_(tol),
        rankTol_(rankTol),
        norms_(a.cols),
        place_(a.cols),
        waiting_(a.cols),
        updated_(a.rows),
        undecided_(a.cols) {
    for (Index j = 0; j < a.cols; j++) norms_[j] = kernels<T>().norm(a.col(j), a.rows);
    std::iota(place_.begin(), place_.end(), 0);
    std::iota(waiting_.begin(), waiting_.end(), 0);
  }

  void startPanel(Index first, Index) { first_ = first; }

  Index choose(const GrowingPanel<T>& panel) {
    for (; undecided_ > 0; undecided_--) {
      if (!mustWait(place_[waiting_.front()], panel)) {
        undecided_--;
        rank_++;
        break;
      }
      checkpoint();
      waiting_.push_back(waiting_.front());
      waiting_.pop_front();
    }
    return nextInLine();
  }

  void update(Index, const GrowingPanel<T>& panel) { panel.update(); }
  void chooseRow(Index, const GrowingPanel<T>&) {}
  void finishPanel(const Reflectors<T>& q, const GrowingPanel<T>&) {
    apply(q, a_.from(first_, first_ + q.count()), Product::Adjoint);
  }

  Index nextInLine() {
    const Index place = place_[waiting_.front()];
    waiting_.pop_front();
    return place;
  }

  void swapped(Index i, Index j) {
    std::swap(norms_[i], norms_[j]);
    place_[pivot_[i]] = i;
    place_[pivot_[j]] = j;
  }

  Index rank() const { return rank_; }

 private:
  bool mustWait(Index j, const GrowingPanel<T>& panel) const {
    if (tol_ < 0) return false;
    if (norms_[j] == 0) return true;
    T work[2 * kWidestPivotedPanel];
    std::copy_n(a_.col(j), a_.rows, updated_.data);
    panel.applyAdjoint(updated_.data + first_, work);
    const double left = kernels<T>().norm(updated_.data + rank_, a_.rows - rank_);
    if (left == 0 || left / norms_[j] < tol_) return true;
    return rankTol_ > 0 &&
           isDependent<T>(a_.block(0, 0, rank_, rank_), updated_.data, left, rankTol_);
  }

  View<T> a_;
  const int* pivot_;
  double tol_, rankTol_;
  std::vector<Real<T>> norms_;  // By place.
  std::vector<Index> place_;    // By original column.
  std::deque<Index> waiting_;   // Original columns in their final order, the undecided ones first.
  Dense<T> updated_;
  Index undecided_, first_ = 0, rank_ = 0;
};

template <class T, class Chooser>
void exchange(View<T> a, int* pivot, Chooser& chooser, Index i, Index j) {
  if (i == j) return;
  std::swap_ranges(a.col(i), a.col(i) + a.rows, a.col(j));
  std::swap(pivot[i], pivot[j]);
  chooser.swapped(i, j);
}

template <class T, class Chooser>
void factorWith(Chooser& chooser, View<T> a, T* t, Scheme scheme, int* pivot) {
  const Index k = std::min(a.rows, a.cols);
  const Reflectors<T> q{a.colRange(0, k), t, scheme};
  std::iota(pivot, pivot + a.cols, 0);
  for (Index first = 0; first < k; first += scheme.panel) {
    const Index width = std::min(scheme.panel, k - first);
    GrowingPanel<T> panel(q.panel(first, width));
    chooser.startPanel(first, width);
    for (Index j = first; j < first + width; j++) {
      checkpoint();
      exchange(a, pivot, chooser, j, chooser.choose(panel));
      chooser.update(j, panel);
      chooser.chooseRow(j, panel);
      panel.grow();
    }
    chooser.finishPanel(q.panel(first, width), panel);
  }
}

// One reflector at a time, with every norm measured afresh. A null `pivot` keeps the order.
template <class T>
void factorSingly(View<T> a, T* t, Scheme scheme, int* pivot) {
  const Kernels<T>& kernel = kernels<T>();
  const Reflectors<T> q{a.colRange(0, std::min(a.rows, a.cols)), t, scheme};
  std::fill_n(t, kGroup * q.count(), T(0));
  std::vector<Real<T>> norms(a.cols);
  for (Index j = 0; j < a.cols; j++) norms[j] = kernel.norm(a.col(j), a.rows);
  if (pivot) std::iota(pivot, pivot + a.cols, 0);
  for (Index j = 0; j < q.count(); j++) {
    checkpoint();
    const Index best = std::max_element(norms.begin() + j, norms.end()) - norms.begin();
    if (pivot && best != j) {
      std::swap_ranges(a.col(j), a.col(j) + a.rows, a.col(best));
      std::swap(pivot[j], pivot[best]);
    }
    const SplitColumns<T> v = splitBelow(a.block(j, j, a.rows - j, 1), 1);
    q.tau(j) = kernel.generateOne(&a(j, j), a.rows - j);
    const View<T> rest = a.from(j, j + 1);
    parallelFor(rest.cols, 8.0 * rest.rows * rest.cols, [&](Index c) {
      Upcoming none;
      kernel.reflect(v, &q.tau(j), 1, splitBelow(rest.colRange(c, 1), 1), true, none);
      norms[j + 1 + c] = kernel.norm(rest.col(c) + 1, rest.rows - 1);
    });
  }
}

}  // namespace

template <class T>
void factorAgain(View<T> a, T* t, Scheme scheme, int* pivot, const std::vector<int>& order) {
  requireMemory(double(a.rows) * a.cols * sizeof(T));
  const Dense<T> before(a.rows, a.cols);
  before.assignUpper(a);
  apply<T>({a.colRange(0, std::min(a.rows, a.cols)), t, scheme}, before, Product::Plain);
  const std::vector<int> columns(pivot, pivot + a.cols);
  for (Index j = 0; j < a.cols; j++) {
    std::copy_n(before.col(order[j]), a.rows, a.col(j));
    pivot[j] = columns[order[j]];
  }
  if (scheme.singly) factorSingly<T>(a, t, scheme, nullptr);
  else factorBlocked(a, a.cols, t, scheme);
}

template <class T>
void factorGreedy(View<T> a, T* t, Scheme scheme, int* pivot) {
  if (scheme.singly) return factorSingly(a, t, scheme, pivot);
  if (scheme.engine == Engine::Geqrf && !a.empty()) return lapack::geqp3(a, pivot, t);
  GreedyChooser<T> chooser(a, nullptr);
  factorWith(chooser, a, t, scheme, pivot);
}

template <class T>
Reflectors<T> factorWithRowPivots(View<T> a, T* t, int* pivot, Index* rowOrder) {
  const Scheme scheme = planPivoted(a.rows, a.cols);
  std::iota(rowOrder, rowOrder + a.rows, 0);
  GreedyChooser<T> chooser(a, rowOrder);
  factorWith(chooser, a, t, scheme, pivot);
  return {a, t, scheme};
}

template <class T>
Index factorLimited(View<T> a, T* t, Scheme scheme, int* pivot, double tol, double rankTol) {
  LimitedChooser<T> chooser(a, pivot, tol, rankTol);
  factorWith(chooser, a, t, scheme, pivot);
  for (Index j = a.rows; j < a.cols; j++) exchange(a, pivot, chooser, j, chooser.nextInLine());
  return chooser.rank();
}

#define INSTANTIATE(T)                                                              \
  template void factorAgain<T>(View<T>, T*, Scheme, int*, const std::vector<int>&); \
  template void factorGreedy<T>(View<T>, T*, Scheme, int*);                         \
  template Reflectors<T> factorWithRowPivots<T>(View<T>, T*, int*, Index*);         \
  template Index factorLimited<T>(View<T>, T*, Scheme, int*, double, double);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
