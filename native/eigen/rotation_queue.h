// The rotations of a QR iteration, saved up and then applied to its vectors on the pool.
//
// Finding a rotation is serial work, but applying it is not: each row of the vectors changes on its
// own. So a strip of rows takes the rotations of many sweeps while it stays in one core's cache.
#pragma once

#include <vector>

#include "kernels/kernels.h"

namespace hh {

// The rotation that takes (x, y) to (r, 0). `r` may be either argument.
[[gnu::always_inline]] inline PlaneRotation zeroingRotation(double x, double y, double& r) {
  if (y == 0) {
    r = x;
    return {1, 0};
  }
  const double size = std::max(std::abs(x), std::abs(y));
  const double scale = size < 0x1p-500 ? 0x1p600 : size > 0x1p500 ? 0x1p-600 : 1;
  x *= scale;
  y *= scale;
  const double norm = std::sqrt(x * x + y * y);
  r = scale == 1 ? norm : norm / scale;
  return {x / norm, y / norm};
}

class RotationQueue {
 public:
  // With empty vectors, the rotations are dropped.
  explicit RotationQueue(View<double> vectors) : vectors_(vectors) {}

  // The next rotation acts on columns `first` and `first + step`, and each later one a step
  // further.
  void startSweep(Index first, Index step);
  void add(PlaneRotation rotation) {
    if (!vectors_.empty()) rotations_.push_back(rotation);
  }

  // Brings the vectors up to date.
  void flush();

 private:
  struct Sweep {
    Index first, step, offset;
  };

  View<double> vectors_;
  std::vector<Sweep> sweeps_;
  std::vector<PlaneRotation> rotations_;
};

}  // namespace hh
