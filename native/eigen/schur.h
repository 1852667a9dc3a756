// The real Schur form of a Hessenberg matrix, by the QR iteration with many shifts and aggressive
// early deflation (Braman, Byers and Mathias).
//
// LAPACK's hseqr has that method on one thread. Here it only puts 2×2 blocks in standard form, and
// takes over if the iteration stalls. Every step is an orthogonal similarity, so nothing is lost
// then.
#pragma once

#include "runtime/view.h"

namespace hh {

// The same results as lapack::hseqr, up to their order. H's norm must be between 1e-60 and 1e70.
bool reduceToSchur(View<double> h, double* re, double* im, View<double> z);

}  // namespace hh
