// Small matrices of one shape, laid side by side so that each has one lane of a vector.
#pragma once

#include "runtime/view.h"

namespace hh {

// Entry (i, j) of all the matrices is a run of `width` reals, and if it is complex, a second run of
// imaginary parts. Entries follow each other along a row. `pitch` entries lie from row to row.
template <class T>
struct SideBySide {
  Real<T>* data = nullptr;
  Index rows = 0, cols = 0, pitch = 0, width = 0;

  Real<T>* at(Index i, Index j) const { return data + (i * pitch + j) * partsOf<T> * width; }
};

// One call of the lane kernel. The width of every part is the same multiple of a vector's lanes.
template <class T>
struct Bundle {
  // A becomes R, with zeros below it.
  SideBySide<T> a;
  // m×k with `formQ`, and it becomes the thin Q. Otherwise it is one column of working memory.
  SideBySide<T> q;
  bool formQ = false, positive = false;

  // With columns here, m ≥ n, and the first n rows become the least-squares solution.
  SideBySide<T> b;
  SideBySide<Real<T>> residualNorms;  // One row.
  SideBySide<Real<T>> work;           // Two rows of n.
  // A solve declines a matrix that may have a singular value below this, at unit column norms, or
  // whose rows differ in norm by more than this factor.
  Real<T> leastSingular = 0, widestSpread = 0;

  // Set to 0 for a matrix that is done, and 1 for one that needs the ordinary path. A result that
  // is not finite needs it too.
  Real<T>* declined = nullptr;

  // Memory that will be read or written next, to prefetch.
  const char* upcoming[3] = {};
  Index upcomingBytes[3] = {};
};

}  // namespace hh
