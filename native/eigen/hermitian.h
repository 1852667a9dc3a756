// The eigenvalues and eigenvectors of a Hermitian matrix.
//
// A well-scaled matrix is made tridiagonal, and goes to divide and conquer. Its errors are small
// beside the largest eigenvalue, which is not enough for variables in mixed units: a covariance
// with a time stamp in it would get negative variances. So there are two more routes.
//
// A definite or semidefinite A is ±Gᴴ G for its Cholesky factor G, whose errors do not depend on
// the units. The eigenvalues are the squares of G's singular values, and those keep their relative
// accuracy (Demmel and Veselić).
//
// The entries of an indefinite A need not determine its small eigenvalues. It is sorted with its
// large variables first and goes to the QR iteration, which keeps them in most cases.
#pragma once

#include "eigen/spectrum.h"

namespace hh {

// Writes the values in ascending order, and orthonormal vectors with fixed signs unless `vectors`
// is empty. Throws unless A is finite and Hermitian to rounding.
template <class T>
SpectralRoute hermitianEigen(const Source& a, Real<T>* values, View<T> vectors,
                             bool onLapack = false);

// The same for A v = λ B v, with a positive definite B. The vectors have Vᴴ B V = I.
template <class T>
SpectralRoute generalizedEigen(const Source& a, const Source& b, Real<T>* values, View<T> vectors,
                               bool onLapack);

}  // namespace hh
