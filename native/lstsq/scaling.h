// Changes of units by powers of two, which change no digit.
//
// The general solver works in "working units", where every column of [A B] has a norm near 1. A
// list of exponents says how they relate to the user's: the user's column j is 2^exponents[j] times
// the working one. The list has an entry for each unknown, and then for each right-hand side.
#pragma once

#include <vector>

#include "dense/power_of_two.h"
#include "runtime/scratch.h"

namespace hh {

using Exponents = std::vector<int>;

// The power of two in a size, and 0 for 0.
inline int exponentOf(double size) { return size > 0 ? std::ilogb(size) : 0; }

// A solution for the scaled columns, as one for the user's. With `sign` at -1, the other way.
template <class W>
Dense<W> unscaledSolution(View<W> y, const Exponents& exponents, int sign = 1) {
  Dense<W> x(y.rows, y.cols);
  for (Index c = 0; c < y.cols; c++) {
    for (Index j = 0; j < y.rows; j++) {
      // Adding zero leaves no negative zeros for the user to see.
      x(j, c) = timesPowerOfTwo(y(j, c), sign * (exponents[y.rows + c] - exponents[j])) + W(0);
    }
  }
  return x;
}

template <class W>
Dense<W> scaledSolution(View<W> x, const Exponents& exponents) {
  return unscaledSolution(x, exponents, -1);
}

}  // namespace hh
