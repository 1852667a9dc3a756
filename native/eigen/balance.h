// Similarities that round nothing, and make eigenvalues cheaper or more accurate to compute.
#pragma once

#include <vector>

#include "eigen/scalars.h"

namespace hh {

// A matrix that is upper triangular outside its diagonal block from `low` up to `high`. Only that
// block needs an iteration: the other eigenvalues already stand on the diagonal.
struct Core {
  Index low, high;

  Index order() const { return high - low; }
};

struct Isolation {
  Core core;
  // Row and column i of the permuted matrix were row and column origin[i] of A.
  std::vector<Index> origin;
};

// Permutes the rows and the columns of A alike, to make the core as small as it can be.
template <class T>
Isolation isolateEigenvalues(View<T> a);

// A = D⁻¹ A D, so that each row of the core has about the norm of its column. Returns the exponents
// of D's powers of two. They are at most `mostExponent` in size, and 0 outside the core.
template <class T>
std::vector<int> balanceNorms(View<T> a, Core core, int mostExponent = 1000);

// The largest size of a real or an imaginary part.
template <class T>
double largestPartOf(View<T> a);

// Scales A by the power of two nearest to 1 that brings the exponent of its largest part between
// those bounds. Returns the exponent that scales it back.
template <class T>
int scaleIntoRange(View<T> a, int leastExponent, int mostExponent);

}  // namespace hh
