// Aggressive early deflation (Braman, Byers and Mathias).
//
// A window at the bottom of an unreduced block is brought to Schur form. The one entry that joined
// it to the rest then becomes a column, the spike. An eigenvalue of the window whose entry in the
// spike is negligible has converged, often long before any subdiagonal entry is small.
#pragma once

#include "eigen/bulges.h"
#include "runtime/scratch.h"

namespace hh {

template <class T>
struct Deflation {
  // How many eigenvalues converged. They are now at the bottom of the block, in Schur form.
  Index converged = 0;
  // The window's other eigenvalues, which make good shifts for the next sweep.
  std::vector<Shifts> shifts;
  // The window's similarity, which the caller must apply to all that lies outside the window. It is
  // empty if the window was left as it was.
  Dense<T> v;
};

// Works on the last `order` rows and columns of an unreduced block, on this thread.
template <class T>
Deflation<T> deflateEarly(View<T> block, Index order);

}  // namespace hh
