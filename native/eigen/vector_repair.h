// Balancing makes the eigenvalues more accurate, but it can spoil the eigenvectors. The rounding
// error in a vector x of D⁻¹ A D is spread over all its entries. If x is tiny just where D is
// large, D x is mostly that error. A matrix whose columns alone are in mixed units is an example.
//
// So the vectors are checked against A itself, and one that fails gets a step of inverse iteration.
#pragma once

#include <vector>

#include "eigen/scalars.h"

namespace hh {

// Makes A v - λ v as small as rounding allows, for each packed vector. The values must have been
// scaled as A was, whose largest entry is near 1. Returns false if that is not possible, which
// means that a value is not an eigenvalue of any matrix near A.
template <class T>
bool repairVectors(View<T> a, const std::vector<Complex128>& values, View<T> vectors);

}  // namespace hh
