// Where an SVD and least squares meet: the SVD takes its rank and its default solution from least
// squares, so that the two always agree, and borrows its reduction for the values of a tall matrix.
#pragma once

#include "eigen/svd.h"

namespace hh {

// The rank that `leastSquares` finds for A, whose SVD gave that report and those values.
template <class T>
Index rankByRule(const Source& a, const SvdReport& report, const Real<T>* values);

// X = A⁺ B, or (Aᴴ)⁺ B, by the QR of an SVD in mixed units. The singular vectors would not do:
// their errors are small beside 1, and not beside the entries that stand for small units. It
// destroys B.
template <class T>
void solveByQr(const Factorization<T>& qr, Index rank, View<T> b, View<T> x, bool adjoint);

// The values alone, for any shape. A tall or wide matrix is read once, and not copied.
template <class T>
SpectralRoute singularValues(const Source& a, Real<T>* values, bool onLapack);

// About the most scratch memory that it takes.
double singularValuesBytes(const Source& a);

}  // namespace hh
