// The two scalar types that the nonsymmetric eigenvalue code works in, and quick arithmetic for its
// inner loops. The standard's complex operators also provide for infinities, which never get here.
#pragma once

#include "dense/power_of_two.h"

namespace hh {

using Complex128 = std::complex<double>;

#define HH_FOR_EACH_DOUBLE(X) X(double) X(Complex128)

// |re| + |im|, which is within √2 of the modulus and needs no root.
inline double roughSize(double x) { return std::abs(x); }
inline double roughSize(Complex128 x) { return std::abs(x.real()) + std::abs(x.imag()); }

inline double squaredSize(double x) { return x * x; }
inline double squaredSize(Complex128 x) { return x.real() * x.real() + x.imag() * x.imag(); }

template <class A, class B>
auto productOf(A a, B b) {
  if constexpr (isComplex<A> && isComplex<B>) {
    return Complex128(a.real() * b.real() - a.imag() * b.imag(),
                      a.real() * b.imag() + a.imag() * b.real());
  } else {
    return a * b;
  }
}

// For a size between 1e-300 and 1e300.
inline double reciprocalOf(double x) { return 1 / x; }
inline Complex128 reciprocalOf(Complex128 x) {
  const double scale = 1 / roughSize(x);
  return std::conj(x * scale) * (scale / squaredSize(x * scale));
}

// A real T takes the real part.
template <class T>
T asScalar(Complex128 x) {
  if constexpr (isComplex<T>) return x;
  else return x.real();
}

}  // namespace hh
