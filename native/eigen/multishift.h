// The QR iteration for a large Hessenberg matrix: rounds of early deflation, each followed by a
// sweep of many bulges with the shifts that it found.
#pragma once

#include "runtime/view.h"

namespace hh {

// The same contract as iterateDoubleShift, but on the pool, and the 2×2 blocks are not left in
// standard form. The diagonal blocks have the same bits with and without Z.
template <class T>
void iterateMultishift(View<T> h, View<T> z);

}  // namespace hh
