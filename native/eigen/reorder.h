// Changing the order of the eigenvalues in a Schur form, by swaps of neighbouring diagonal blocks
// (Bai and Demmel). The columns of Z take the same similarity. A 2×2 block that took part is no
// longer in standard form.
#pragma once

#include "eigen/scalars.h"

namespace hh {

// Moves the block that starts at row `from` up to row `to`, where a block must start too. A swap
// that would not be accurate is refused: this then returns false, and T is still a Schur form.
template <class T>
bool moveBlockUp(View<T> t, View<T> z, Index from, Index to);

// Moves each block that has a row with a nonzero mark to the top, and keeps their order. Returns
// the number of rows that they take, or throws ERR_NOT_CONVERGED if a swap is refused.
template <class T>
Index moveMarkedToTop(View<T> t, View<T> z, const double* marks);

}  // namespace hh
