// Feeding a stack to the lane kernel, a bundle at a time.
#pragma once

#include <vector>

#include "batch/batch.h"

namespace hh {

// What all the tasks of one stack share.
template <class T>
class Bundles {
  using R = Real<T>;
  static constexpr Index P = partsOf<T>;

 public:
  // Past about 50×50, one matrix fills the vectors well enough alone. A lane sums a column in one
  // accumulator, so its rows are bounded for the sake of accuracy too.
  static bool suit(const Members& a, Index rhs) {
    return a.rows > 0 && a.cols > 0 && a.rows <= 256 && a.rows * (a.cols + rhs) * P <= 2560;
  }

  // For factoring. A null `q` is not wanted.
  Bundles(const Members& a, bool positive, T* r, T* q) : Bundles(a, {}) {
    const Index k = std::min(a.rows, a.cols);
    model_.r = strand(r, k, a.cols, 0, true);
    if (q) model_.q = strand(q, a.rows, k, 0);
    model_.positive = positive;
  }

  // For solving, with the two limits of Bundle.
  Bundles(const Members& a, const Members& b, R leastSingular, R widestSpread, T* x,
          double* residualNorms)
      : Bundles(a, b) {
    model_.b = strand(nullptr, a.rows, b.cols, a.cols);
    model_.x = strand(x, a.cols, b.cols, a.cols);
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
    Bundle<T> bundle = model_;
    bundle.work = static_cast<R*>(work.data());
    bundle.declined = declined.data;
    for (Index first = start; first < end; first += width_) {
      bundle.count = std::min(width_, end - first);
      const Index next = first + bundle.count, coming = std::min(width_, end - next);
      bundle.ahead = {};
      const auto lookAhead = [&](const void* data, Index bytes) {
        bundle.ahead.add(data, coming * bytes);
      };
      const auto input = [&](Strand<R>& strand, const Source& flat, Dense<T>& copy) {
        point(strand, flat.block(0, first, flat.rows, bundle.count), copy);
        const Index bytes = flat.rows * sizeOf(flat.dtype);
        if (flat.rowStride == 1 && flat.colStride == flat.rows)
          lookAhead(flat.data + next * bytes, bytes);
      };
      const auto output = [&](Strand<R>& strand, const Strand<R>& all) {
        if (!all.data) return;
        strand.data = all.data + first * all.size;
        lookAhead(all.data + next * all.size, all.size * Index(sizeof(R)));
      };
      input(bundle.a, a_, copies[0]);
      if (p > 0) input(bundle.b, b_, copies[1]);
      output(bundle.r, model_.r);
      output(bundle.q, model_.q);
      output(bundle.x, model_.x);
      bundle.residualNorms = model_.residualNorms + first * p;
      if (kernels<T>().factorBundle(bundle)) continue;
      for (Index at = first; at < next; at++) {
        if (declined[at - first] != 0) decline(at);
      }
    }
  }

 private:
  Bundles(const Members& a, const Members& b) : a_(a.flat), b_(b.flat) {
    // A bundle that is no larger stays in the first-level cache, beside its input and its results.
    constexpr Index kBundleBytes = 16 << 10, kMostVectors = 8;
    model_.layout = {a.rows, a.cols, b.cols, P};
    const Index lanes = kernels<T>().lanes, vectorBytes = lanes * Index(sizeof(R));
    const Index vectors = kBundleBytes / (model_.layout.slots() * vectorBytes);
    width_ =
        lanes * std::clamp<Index>(std::min(vectors, ceilDiv(a.count(), lanes)), 1, kMostVectors);
    model_.a = strand(nullptr, a.rows, a.cols, 0);
  }

  // For row-major members that lie in the layout's columns from `left` on.
  Strand<R> strand(T* data, Index rows, Index cols, Index left, bool isUpper = false) {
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
  void point(Strand<R>& strand, Source part, Dense<T>& copy) const {
    if (part.dtype != dtypeOf<T> || part.rowStride != 1 || part.conjugated) {
      if (!copy.data) copy = Dense<T>(part.rows, width_);
      read<T>(part, copy.colRange(0, part.cols));
      part = Source::of<T>(copy);
    }
    strand.data = reinterpret_cast<R*>(const_cast<char*>(part.data));
    strand.stride = part.colStride * P;
  }

  Source a_, b_;
  Bundle<T> model_;
  Index width_;
  std::vector<std::vector<int>> tables_;
};

}  // namespace hh
