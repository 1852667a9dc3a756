#include "eigen/rotation_queue.h"

#include "runtime/pool.h"

namespace hh {

void RotationQueue::startSweep(Index first, Index step) {
  constexpr size_t kMostWaiting = 1 << 13;
  if (vectors_.empty()) return;
  if (rotations_.size() >= kMostWaiting) flush();
  sweeps_.push_back({first, step, Index(rotations_.size())});
}

void RotationQueue::flush() {
  constexpr Index kStripRows = 32;
  const double flops = 6.0 * vectors_.rows * rotations_.size();
  parallelRanges(vectors_.rows, kStripRows, flops, [&](Index top, Index height) {
    for (size_t i = 0; i < sweeps_.size(); i++) {
      const Sweep& sweep = sweeps_[i];
      const Index end = i + 1 < sweeps_.size() ? sweeps_[i + 1].offset : rotations_.size();
      const View<double> columns{&vectors_(top, sweep.first), height, end - sweep.offset + 1,
                                 sweep.step * vectors_.ld};
      kernelSet().rotateRun(columns, rotations_.data() + sweep.offset);
    }
  });
  sweeps_.clear();
  rotations_.clear();
}

}  // namespace hh
