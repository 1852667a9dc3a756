// A Cholesky factor for a matrix that may be singular, as the covariance of dependent columns is.
#pragma once

#include <optional>

#include "runtime/scratch.h"

namespace hh {

// A square G with Gᴴ G = sign A, to a few times `roundoff` in the units of each entry's row and
// column. Returns nothing if sign A is not positive semidefinite. A has both its triangles, and W
// is double or complex<double>.
template <class W>
std::optional<Dense<W>> semidefiniteFactor(View<W> a, double sign, double roundoff);

}  // namespace hh
