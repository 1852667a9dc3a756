// A long product, kept as mantissa × 2^exponent so that it neither overflows nor underflows.
#pragma once

#include "runtime/view.h"

namespace hh {

struct Determinant {
  std::complex<double> mantissa = 1;
  double exponent = 0;

  void multiply(std::complex<double> factor) {
    mantissa = normalized(mantissa * normalized(factor));
  }

  // As JavaScript takes it: the two parts of the mantissa, and then the exponent.
  void writeTo(double* out) const {
    out[0] = mantissa.real();
    out[1] = mantissa.imag();
    out[2] = exponent;
  }

 private:
  std::complex<double> normalized(std::complex<double> x) {
    int power = 0;
    std::frexp(std::max(std::abs(x.real()), std::abs(x.imag())), &power);
    exponent += power;
    return {std::ldexp(x.real(), -power), std::ldexp(x.imag(), -power)};
  }
};

}  // namespace hh
