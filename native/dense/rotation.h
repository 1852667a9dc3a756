// A Givens rotation.
#pragma once

#include "kernels/kernels.h"

namespace hh {

// Takes (x, y) to (c x + s y, c y - conj(s) x).
template <class T>
struct Rotation {
  Real<T> c = 1;
  T s = 0;

  // The one that takes (x, y) to (r, 0). It is worked out in double precision and at a size near 1,
  // so that it is unitary to rounding even for denormal numbers.
  static Rotation zeroing(T x, T y) {
    using W = std::conditional_t<isComplex<T>, std::complex<double>, double>;
    if (y == T(0)) return {};
    const double size = std::max(largestPart(x), largestPart(y));
    const W a = W(x) / size, b = W(y) / size;
    const double norm = std::sqrt(std::norm(a) + std::norm(b));
    return {Real<T>(std::abs(a) / norm), T(phaseOf(a) * conjugate(b) / norm)};
  }

  // x / |x|, and 1 for 0.
  template <class S>
  static S phaseOf(S x) {
    if (x == S(0)) return 1;
    x /= largestPart(x);
    return x / std::abs(x);
  }

  // What two columns of Q take when two rows of R take this.
  Rotation conjugated() const { return {c, conjugate(s)}; }

  void apply(T* x, T* y, Index count) const {
    if (s != T(0)) kernels<T>().rotate(x, y, count, c, s);
  }

 private:
  template <class S>
  static Real<S> largestPart(S x) {
    return std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
  }
};

}  // namespace hh
