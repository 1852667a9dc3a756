// Feeding a stack to the lane kernel, a bundle at a time.
#pragma once

#include <vector>

#include "batch/batch.h"

namespace hh {

// What all the tasks of one stack share.
template <class T>
class LaneBatches {
  using R = Real<T>;
  static constexpr Index P = partsOf<T>;

 public:
  // Past about 50×50, one matrix fills the vectors well enough alone. A lane sums a column in one
  // accumulator, so its rows are bounded for the sake of accuracy too.
  static bool suit(const Batch& a, Index rhs) {
    return a.rows > 0 && a.cols > 0 && a.rows <= 256 && a.rows * (a.cols + rhs) * P <= 2560;
  }

  // For factoring. A null `q` is not wanted.
  LaneBatches(const Batch& a, bool positive, T* r, T* q) : LaneBatches(a, {}) {
    const Index k = std::min(a.rows, a.cols);
    model_.r = operand(r, k, a.cols, 0, true);
    if (q) model_.q = operand(q, a.rows, k, 0);
    model_.positive = positive;
  }

  // For solving, with the two limits of LaneBatch.
  LaneBatches(const Batch& a, const Batch& b, R leastSingular, R widestSpread, T* x,
              double* residualNorms)
      : LaneBatches(a, b) {
    model_.b = operand(nullptr, a.rows, b.cols, a.cols);
    model_.x = operand(x, a.cols, b.cols, a.cols);
    model_.residualNorms = residualNorms;
    model_.leastSingular = leastSingular;
    model_.widestSpread = widestSpread;
  }

  // The members in a bundle.
  Index width() const { return width_; }

  // Does the members from `start` up to `end`, and calls decline(at) on those that it could not.
  template <class F>
  void run(Index start, Index end, const F& decline) const {
    const Index p = model_.layout.p;
    const Scratch work(model_.layout.slots() * width_ * Index(sizeof(R)));
    const Dense<R> declined(width_);
    Dense<T> copies[2];
    LaneBatch<T> batch = model_;
    batch.work = static_cast<R*>(work.data());
    batch.declined = declined.data;
    for (Index first = start; first < end; first += width_) {
      batch.count = std::min(width_, end - first);
      const Index next = first + batch.count, coming = std::min(width_, end - next);
      batch.ahead = {};
      const auto lookAhead = [&](const void* data, Index bytes) {
        batch.ahead.add(data, coming * bytes);
      };
      const auto input = [&](LaneOperand<R>& operand, const Source& flat, Dense<T>& copy) {
        point(operand, flat.block(0, first, flat.rows, batch.count), copy);
        const Index bytes = flat.rows * sizeOf(flat.dtype);
        if (flat.rowStride == 1 && flat.colStride == flat.rows)
          lookAhead(flat.data + next * bytes, bytes);
      };
      const auto output = [&](LaneOperand<R>& operand, const LaneOperand<R>& all) {
        if (!all.data) return;
        operand.data = all.data + first * all.size;
        lookAhead(all.data + next * all.size, all.size * Index(sizeof(R)));
      };
      input(batch.a, a_, copies[0]);
      if (p > 0) input(batch.b, b_, copies[1]);
      output(batch.r, model_.r);
      output(batch.q, model_.q);
      output(batch.x, model_.x);
      batch.residualNorms = model_.residualNorms + first * p;
      if (kernels<T>().factorLanes(batch)) continue;
      for (Index at = first; at < next; at++) {
        if (declined[at - first] != 0) decline(at);
      }
    }
  }

 private:
  LaneBatches(const Batch& a, const Batch& b) : a_(a.flat), b_(b.flat) {
    // A bundle of up to this size stays in the first-level cache, beside its input and its results.
    constexpr Index kBundleBytes = 16 << 10, kMostVectors = 8;
    model_.layout = {a.rows, a.cols, b.cols, P};
    const Index lanes = kernels<T>().lanes, vectorBytes = lanes * Index(sizeof(R));
    const Index vectors = kBundleBytes / (model_.layout.slots() * vectorBytes);
    width_ =
        lanes * std::clamp<Index>(std::min(vectors, ceilDiv(a.count(), lanes)), 1, kMostVectors);
    model_.a = operand(nullptr, a.rows, a.cols, 0);
  }

  // For row-major members that lie in the layout's columns from `left` on.
  LaneOperand<R> operand(T* data, Index rows, Index cols, Index left, bool isUpper = false) {
    const LaneLayout& layout = model_.layout;
    const Index size = rows * cols * P;
    std::vector<int>& slots =
        tables_.emplace_back(roundUp(size, kernels<T>().lanes), int(layout.zeroSlot));
    for (Index i = 0; i < rows; i++) {
      for (Index at = isUpper ? i * P : 0; at < cols * P; at++)
        slots[i * cols * P + at] = int(layout.slot(i, left + at / P) + at % P);
    }
    return {reals(data), size, size, slots.data()};
  }

  // Members of another type or layout are read from a copy.
  void point(LaneOperand<R>& operand, Source part, Dense<T>& copy) const {
    if (part.dtype != dtypeOf<T> || part.rowStride != 1 || part.conjugated) {
      if (!copy.data) copy = Dense<T>(part.rows, width_);
      read<T>(part, copy.colRange(0, part.cols));
      part = Source::of<T>(copy);
    }
    operand.data = reinterpret_cast<R*>(const_cast<char*>(part.data));
    operand.stride = part.colStride * P;
  }

  Source a_, b_;
  LaneBatch<T> model_;
  Index width_;
  std::vector<std::vector<int>> tables_;
};

}  // namespace hh
