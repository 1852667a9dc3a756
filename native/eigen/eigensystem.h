// The eigenvalues and eigenvectors of a general square matrix, in double precision.
#pragma once

#include "dense/source.h"
#include "eigen/schur.h"

namespace hh {

struct EigenRequest {
  bool balance = true, right = false, left = false, onLapack = false;
};

template <class T>
struct Eigensystem {
  EigenRoute route = EigenRoute::Triangular;
  // The eigenvalues are these times 2^exponent.
  std::vector<Complex128> values;
  int exponent = 0;
  // Packed as schur_vectors.h says, and of any length. A side that was not asked for is empty.
  Dense<T> right, left;
};

// The value times 2^exponent, for a result in the precision R. A conjugate pair of a real matrix
// stays one, however small its imaginary part becomes, since its vectors are complex.
template <class T, class R>
Complex128 scaleEigenvalue(Complex128 value, int exponent) {
  const Complex128 scaled = timesPowerOfTwo(value, exponent);
  constexpr double kLeast = std::numeric_limits<R>::denorm_min();
  if (isComplex<T> || value.imag() == 0 || std::abs(scaled.imag()) >= kLeast) return scaled;
  return {scaled.real(), std::copysign(kLeast, value.imag())};
}

// T must be complex if A is, and only then.
template <class T>
Eigensystem<T> findEigensystem(const Source& a, const EigenRequest& request);

// Writes one side's vectors as complex columns of unit length, whose largest entries are real and
// positive.
template <class T, class R>
void writeUnitVectors(const Eigensystem<T>& system, View<T> packed, View<std::complex<R>> out);

}  // namespace hh
