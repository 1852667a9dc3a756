// The QR iteration with one pair of shifts at a time, and what the multishift iteration shares with
// it. H is Hessenberg, and its largest entry lies between 2⁻⁷⁰ and 2³²⁰.
//
// An iteration counts its stalls: the steps since it last found an eigenvalue.
#pragma once

#include "eigen/bulges.h"

namespace hh {

// An entry below this counts as zero, whatever its neighbours are.
constexpr double kNegligibleEntry = 1e-290;

// The first row of the unreduced block that ends before row `end`. The subdiagonal entry that
// splits it off becomes zero. After too many stalls this is ERR_NOT_CONVERGED.
template <class T>
Index splitAbove(View<T> h, Index end, int stalls);

// Shifts near the diagonal entry of that row, which must be row 2 or later of an unreduced block.
// The usual shifts can leave a matrix as it is: they are all 0 for a cyclic permutation. These
// break such a symmetry, and differ from one `attempt` to the next.
template <class T>
Shifts exceptionalShifts(View<T> h, Index row, int attempt);

// Reduces H to Schur form on this thread, and multiplies Z from the right by the Schur vectors.
// With an empty Z, only the diagonal blocks are right.
template <class T>
void iterateDoubleShift(View<T> h, View<T> z);

}  // namespace hh
