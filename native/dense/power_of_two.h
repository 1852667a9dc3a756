// Multiplying by a power of two, which changes no digit unless the result leaves the range.
#pragma once

#include <cstdint>
#include <cstring>

#include "runtime/view.h"

namespace hh {

// x · 2^exponent.
template <class T>
T timesPowerOfTwo(T x, int exponent) {
  if constexpr (isComplex<T>) {
    return {timesPowerOfTwo(x.real(), exponent), timesPowerOfTwo(x.imag(), exponent)};
  } else {
    if (std::abs(exponent) > 1022) return T(std::ldexp(double(x), exponent));
    const std::uint64_t bits = std::uint64_t(exponent + 1023) << 52;
    double power;
    std::memcpy(&power, &bits, sizeof power);
    return T(x * power);
  }
}

// The same for every entry.
template <class T>
void rescale(View<T> a, int exponent) {
  // In steps, since the factor alone may be out of range.
  for (int part; exponent != 0; exponent -= part) {
    part = std::clamp(exponent, -1000, 1000);
    const double factor = timesPowerOfTwo(1.0, part);
    for (Index j = 0; j < a.cols; j++) {
      for (Index i = 0; i < a.rows; i++) a(i, j) *= factor;
    }
  }
}

}  // namespace hh
