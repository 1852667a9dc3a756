// Francis's double-shift steps on a Hessenberg matrix.
//
// A step starts a bulge of two entries under the subdiagonal at the top of a block, and reflectors
// push it down the diagonal and out. The block must be split from the rest, and of order 3 or more.
#pragma once

#include <vector>

#include "eigen/short_reflectors.h"

namespace hh {

// For a real matrix they are both real, or conjugates.
struct Shifts {
  Complex128 one, other;
};

// One step on the diagonal block from `top` up to `end`, on this thread. All of H is kept similar,
// and Z takes the same reflectors. With an empty Z, only the block changes.
template <class T>
void chaseOneBulge(View<T> h, View<T> z, Index top, Index end, const Shifts& shifts);

// The reflectors of several steps, in the order that they were applied.
template <class T>
struct Sweep {
  std::vector<ShortReflector<T>> reflectors;
  std::vector<ReflectorRun<T>> runs;  // These point into `reflectors`.
};

// A step for each pair of shifts, on the pool. What lies outside the block is left to the caller.
template <class T>
void chaseBulges(View<T> block, const std::vector<Shifts>& shifts, Sweep<T>& sweep);

}  // namespace hh
