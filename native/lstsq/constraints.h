// Constraints, on the triangle that a least-squares problem leaves. Everything here is
// in the careful path's working units: the user's column j of [A B] is 2^exponents[j] times its
// own.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// Constraints are rows this many powers of two heavier than the rest. With row and column pivots,
// that is the same as eliminating them, to rounding (Van Loan).
constexpr int kBindingExponent = 300;

// The independent rows of [C D], in the user's units. Throws if the others contradict them.
template <class W>
Dense<W> independentConstraints(const Source& c, const Source& d);

// Brings [C D] to working units, with each row of C at a size near 1. Returns by how many powers of
// two each unit of [A B] must grow for D to be no larger, and takes that as done.
template <class W>
std::vector<int> toWorkingUnits(View<W> cd, Index unknowns, const std::vector<int>& exponents);

// X meets them only to the rounding of its largest unknown. This moves it by that much, until each
// holds to the rounding of its own terms, or throws. X is in that order.
template <class W>
void meetConstraints(View<W> cd, const std::vector<int>& order, View<W> x);

}  // namespace hh
