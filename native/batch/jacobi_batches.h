// Feeding a stack to the Jacobi kernel, a few vectors of members at a time. The kernel works in
// double precision for every type.
#pragma once

#include <vector>

#include "batch/batch.h"
#include "qr/rank.h"

namespace hh {

// Where the results of all members go. Eigenvectors are `v`, and there is then no `u`.
template <class T>
struct Spectra {
  Real<T>* values;
  T *u, *v;
};

// What all the tasks of one stack share.
template <class T>
class JacobiBatches {
  using W = Wide<T>;
  static constexpr Index P = partsOf<T>;

 public:
  // Past this size Jacobi's extra arithmetic costs more than the lanes save.
  static bool suit(const Batch& a) {
    return std::min(a.rows, a.cols) <= 16 && a.rows * a.cols <= 1024;
  }

  JacobiBatches(const Batch& a, Spectra<T> out) : flat_(a.flat), out_(out) {
    const bool isWide = a.rows < a.cols;
    const Index m = std::max(a.rows, a.cols), n = std::min(a.rows, a.cols);
    model_ = {m, n, P, !out.u, isWide, sizeof(Real<T>) == 4};
    const auto rowsFrom = [&](Index top) {
      return [this, top](Index i, Index j) { return model_.slot(top + i, j); };
    };
    model_.a = operand(a.rows, a.cols, P, [&](Index i, Index j) {
      return isWide ? model_.slot(j, i) : model_.slot(i, j);
    });
    model_.values = operand(1, n, 1, rowsFrom(m + n));
    model_.u = operand(out.u ? a.rows : 0, n, P, rowsFrom(isWide ? m : 0));
    model_.v = operand(a.cols, n, P, rowsFrom(isWide ? 0 : m));
  }

  // The members in one call of the kernel.
  Index width() const { return kVectors * kernels<double>().lanes; }

  // Does the members from `start` up to `end`, and calls decline(at) on those that it could not.
  template <class F>
  void run(Index start, Index end, const F& decline) const {
    LaneJacobi job = model_;
    const Dense<double> work(job.slots() * width()), declined(width());
    const Dense<W> members(flat_.rows, width());
    const Dense<double> values(job.values.size * width()), u(job.u.size * width());
    const Dense<double> v(job.v.size * width());
    job.work = work.data;
    job.declined = declined.data;
    job.a.data = reals(members.data);
    job.a.stride = members.ld * P;
    job.values.data = values.data;
    job.u.data = u.data;
    job.v.data = v.data;
    for (Index first = start; first < end; first += width()) {
      job.count = std::min(width(), end - first);
      read<W>(flat_.block(0, first, flat_.rows, job.count), members.colRange(0, job.count));
      kernelSet().jacobiLanes[isComplex<T>](job);
      // A value that overflows single precision is for the ordinary path to report.
      const bool fits = store(job.values, job.count, out_.values, first);
      store(job.u, job.count, reals(out_.u), first);
      store(job.v, job.count, reals(out_.v), first);
      for (Index at = 0; at < job.count; at++) {
        if (!fits || declined[at] != 0) decline(first + at);
      }
    }
  }

 private:
  static constexpr Index kVectors = 4;

  // For row-major members, whose entry (i, j) has `parts` reals from slotOf(i, j) on.
  template <class F>
  LaneOperand<double> operand(Index rows, Index cols, Index parts, const F& slotOf) {
    const Index size = rows * cols * parts;
    std::vector<int>& slots =
        tables_.emplace_back(roundUp(size, kernels<double>().lanes), int(model_.spareSlot()));
    for (Index at = 0; at < size; at++)
      slots[at] = int(slotOf(at / parts / cols, at / parts % cols) + at % parts);
    return {nullptr, size, size, slots.data()};
  }

  // Rounds the results of `count` members into their place. Returns whether they are finite.
  static bool store(const LaneOperand<double>& from, Index count, Real<T>* all, Index first) {
    const Index length = from.size * count;
    return length == 0 || read(Source::of(packedView(from.data, length, 1)),
                               packedView(all + first * from.size, length, 1));
  }

  Source flat_;
  Spectra<T> out_;
  LaneJacobi model_{};
  std::vector<std::vector<int>> tables_;
};

}  // namespace hh
