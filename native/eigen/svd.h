// The SVD of any matrix.
//
// A wide matrix goes by its adjoint, so here m ≥ n. A tall one is first reduced by a QR, and the
// SVD of its R gives A = Q [L; 0] diag(S) Vᴴ. The left vectors stay in that form, with Q as
// reflectors, so nothing of A's size is written out.
//
// A QR has errors that are small beside each column, so columns in mixed units lose nothing there,
// and R shows them. Rows in mixed units do lose: a heavy row spreads its rounding over the light
// ones. That makes R ill conditioned, and only then are the rows looked at. If some are heavy, the
// QR is done again with those first and with column pivoting (Cox and Higham).
#pragma once

#include "eigen/spectrum.h"
#include "qr/factorization.h"

namespace hh {

// Where the results go. L and V are n×n, or both empty if only the values are wanted.
template <class T>
struct SvdParts {
  Real<T>* values;
  View<T> left, right;
};

struct SvdReport {
  SpectralRoute route;
  // False for a square, well-scaled A, which needs no QR. Its left vectors are L itself.
  bool usedQr;
  // What `conditioningOf` says of A, or a bound from below.
  double conditioning;
};

// The record of the QR that `factorSvd` fills.
Record svdQrRecord(Index m, Index n, DType dtype);

template <class T>
SvdReport factorSvd(const Source& a, const Factorization<T>& qr, SvdParts<T> parts, bool onLapack);

// Fixes the signs of V, for the matrix that was factored or, if it `isWide`, for its adjoint.
template <class T>
void fixSvdSigns(const Factorization<T>& qr, SvdParts<T> parts, bool isWide);

// The n heaviest rows of a matrix with n columns, the heaviest first, if they differ enough in size
// to have harmed a QR of that conditioning. Otherwise none.
std::vector<Index> harmfulRows(const Source& a, double conditioning);

// For any shape, with k = min(m, n): k values, and U (m×k) and V (n×k) written out unless they are
// empty. Signs are fixed.
template <class T>
void thinSvd(const Source& a, Real<T>* values, View<T> u, View<T> v);

}  // namespace hh
