// A ridge, on the triangle that a least-squares problem leaves.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// The system's [R C] over the rows of a ridge, for `root` = √ridge.
template <class W>
Dense<W> overRidge(const TruncatedQr<W>& system, double root, const std::vector<int>& exponents);

// The solution with that ridge, in the system's order. It has no part in the null space.
template <class W>
Dense<W> solveWithRidge(const TruncatedQr<W>& system, double root,
                        const std::vector<int>& exponents, double rankTol);

}  // namespace hh
