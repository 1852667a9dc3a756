// The bidiagonal form A = Q B Pᴴ of a square matrix. B is real and upper bidiagonal, and Q and P
// are products of reflectors (Golub and Kahan).
#pragma once

#include <vector>

#include "qr/reflectors.h"
#include "runtime/scratch.h"

namespace hh {

// W is double or complex<double>.
template <class W>
class BidiagonalForm {
 public:
  // Q's reflectors overwrite A, which must outlive this. A must be at its working scale.
  explicit BidiagonalForm(View<W> a);

  // Each has n entries, and the last of `above` is 0.
  std::vector<double> diagonal, above;

  // C = Q C, and C = P C.
  void applyQ(View<W> c) const;
  void applyP(View<W> c) const;

 private:
  Dense<W> rows_, leftT_, rightT_;
  Reflectors<W> q_, p_;
};

}  // namespace hh
