// Francis's double-shift steps on a real Hessenberg matrix, several at a time.
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// An entry below this counts as zero, whatever its neighbours are.
constexpr double kNegligibleEntry = 1e-280;

// The shifts `one` + i `imaginary` and `other` - i `imaginary`: both real, or conjugates.
struct Shifts {
  double one, other, imaginary;
};

// Does a step for each pair on the diagonal block from `top` up to `end`, which must be split from
// the rest and of order 3 or more. All of H is kept similar, and Z takes the same reflectors.
void chaseBulges(View<double> h, View<double> z, Index top, Index end,
                 const std::vector<Shifts>& shifts);

}  // namespace hh
