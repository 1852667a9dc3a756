// Limited pivoting, which keeps the columns in order, but sends a negligible one to the end.
#pragma once

#include <deque>
#include <numeric>
#include <vector>

#include "qr/growing_panel.h"
#include "qr/rank.h"
#include "runtime/pool.h"

namespace hh {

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

}  // namespace hh
