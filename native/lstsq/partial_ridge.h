// A ridge that spares some unknowns, on an A with dependent columns.
//
// x may then be undetermined even with the ridge. So the ridge's rows join A's as weighted ones, in
// a small problem whose rank is judged afresh, and whose solution of least norm is taken.
#pragma once

#include "lstsq/lstsq.h"
#include "lstsq/scaling.h"

namespace hh {

// `rc` is [R C] of full row rank, in the working units that `exponents` describe. The result is in
// the user's.
template <class W>
Dense<W> solveWithPartialRidge(View<W> rc, const Exponents& exponents, const LstsqOptions& options,
                               double rankTol);

}  // namespace hh
