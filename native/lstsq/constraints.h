// Equality constraints, C X = D.
//
// They join a problem as rows that are far heavier than the rest. With row and column pivots, that
// is the same as eliminating them, to rounding (Van Loan). `cd` always stands for [C D].
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// By how many powers of two those rows are heavier.
constexpr int kBindingExponent = 300;

// The independent rows of [C D], in the user's units. Throws if the others contradict them.
template <class W>
Dense<W> independentConstraints(const Source& c, const Source& d);

// The only X that a square C allows, in the user's units.
template <class W>
Dense<W> solveSquareConstraints(View<W> cd);

// A column of zeros in A has no size from which to take a unit, and with an arbitrary one it could
// dwarf the other entries of C. This gives it the unit that makes its entries as large as the
// others in their rows. It returns what must be added to `exponents`. `norms` are those of A's
// columns.
template <class W>
Exponents scaleUnusedColumns(View<W> cd, const std::vector<double>& norms,
                             const Exponents& exponents);

// Brings the user's [C D] to the units that `exponents` describe, with each row of C at a size near
// 1. Where D would then be far above 1, it takes larger units for the right-hand sides. It returns
// what must be added to `exponents` for that.
template <class W>
Exponents scaleConstraints(View<W> cd, Index unknowns, const Exponents& exponents);

template <class W>
Dense<W> asBindingRows(View<W> cd) {
  Dense<W> heavy = copyOf<W>(Source::of(cd));
  rescale<W>(heavy, kBindingExponent);
  return heavy;
}

// Heavy rows are still not infinitely heavy, so where C x = 0 forces an unknown to zero, they leave
// it at about 1e-180. This solves the p constraints again for the first p unknowns, with the others
// as they are. The columns must be in the order that pivoting on the heavy rows gave.
template <class W>
void eliminateConstraints(View<W> cd, View<W> x);

// X may meet the constraints only to the rounding of its largest unknown. This moves it by about
// that much, until each holds to the rounding of its own terms. Returns whether they then hold.
// `eps` is that of the problem's type.
template <class W>
bool meetConstraints(View<W> cd, View<W> x, double eps);

}  // namespace hh
