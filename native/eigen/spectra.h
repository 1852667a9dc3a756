// The SVD and the eigenvectors of a real matrix, for the drop-ins.
//
// LAPACK's drivers run on one thread. So on large input LAPACK gets only the steps that we have no
// kernels for, and the pool does the rest. Each function destroys A, which must be finite and not
// empty, and returns whether the iteration converged.
#pragma once

#include "runtime/view.h"

namespace hh {

// The thin SVD, or the values alone if U is empty.
bool findSingular(View<double> a, double* values, View<double> u, View<double> vAdjoint);

// Reads the lower triangle.
bool findSymmetricEigen(View<double> a, double* values, View<double> vectors);

// The vectors have unit norm. A complex pair takes two columns, for its real and imaginary parts.
bool findEigen(View<double> a, double* re, double* im, View<double> vectors);

}  // namespace hh
