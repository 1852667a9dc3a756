// Reflectors of order three, which move the bulges of the QR iteration and swap diagonal blocks.
#pragma once

#include "eigen/scalars.h"
#include "kernels/kernels.h"

namespace hh {

// The reflector that takes (x, y, z) to (β, 0, 0). It leaves β in x.
template <class T>
[[gnu::always_inline]] inline ShortReflector<T> shortReflectorOf(T& x, T y, T z) {
  const double below = roughSize(y) + roughSize(z), size = roughSize(x) + below;
  if (below == 0) return {0, 0, 0};
  // Outside this range, the squares that matter could overflow or underflow.
  const int exponent = size > 1e-100 && size < 1e100 ? 0 : std::ilogb(size);
  if (exponent != 0) {
    for (T* entry : {&x, &y, &z}) *entry = timesPowerOfTwo(*entry, -exponent);
  }
  const double norm = std::sqrt(squaredSize(x) + (squaredSize(y) + squaredSize(z)));
  double modulus;
  T phase;
  if constexpr (isComplex<T>) {
    // An x that is too small to square is negligible beside the norm.
    modulus = squaredSize(x) > 1e-300 ? std::sqrt(squaredSize(x)) : 0;
    phase = modulus > 0 ? x / modulus : 1;
  } else {
    modulus = std::abs(x);
    phase = std::copysign(1.0, x);
  }
  x = -phase * (exponent == 0 ? norm : std::ldexp(norm, exponent));
  const double sum = modulus + norm;
  return {sum / norm, productOf(y, conjugate(phase)) / sum, productOf(z, conjugate(phase)) / sum};
}

// Reflects `count` triples, or pairs. A triple's entries are `across` apart, and triples `along`.
template <bool IsTriple, class T>
[[gnu::always_inline]] inline void reflectEach(const ShortReflector<T> r, T* x, Index across,
                                               Index along, Index count) {
  const T second = r.tau * r.second, third = r.tau * r.third;
  for (; count > 0; count--, x += along) {
    T product = x[0] + productOf(conjugate(r.second), x[across]);
    if constexpr (IsTriple) {
      product += productOf(conjugate(r.third), x[2 * across]);
      x[2 * across] -= productOf(third, product);
    }
    x[0] -= r.tau * product;
    x[across] -= productOf(second, product);
  }
}

// A = R A, for an A of two or three rows.
template <class T>
[[gnu::always_inline]] inline void reflectFromLeft(const ShortReflector<T>& r, View<T> a) {
  if (a.rows == 3) reflectEach<true>(r, a.data, 1, a.ld, a.cols);
  else reflectEach<false>(r, a.data, 1, a.ld, a.cols);
}

// A = A R, for an A of two or three columns.
template <class T>
[[gnu::always_inline]] inline void reflectFromRight(View<T> a, const ShortReflector<T>& r) {
  const ShortReflector<T> transposed{r.tau, conjugate(r.second), conjugate(r.third)};
  if (a.cols == 3) reflectEach<true>(transposed, a.data, a.ld, 1, a.rows);
  else reflectEach<false>(transposed, a.data, a.ld, 1, a.rows);
}

// Reflectors that each act one place further on than the last: on `span` places from `first`.
// That is two more than their count, or one more if the last reflector is of order two.
template <class T>
struct ReflectorRun {
  Index first, span, count;
  const ShortReflector<T>* reflectors;

  // Multiplies A from the right. Column 0 of A stands for the place `origin`. If A is the transpose
  // of some rows, `conjugated` makes this their product from the left.
  void applyToColumns(View<T> a, Index origin = 0, bool conjugated = false) const {
    if (a.rows == 0) return;
    std::get<Chase<T>>(kernelSet().chase)(a.colRange(first - origin, span), reflectors, count,
                                          conjugated);
  }
};

}  // namespace hh
