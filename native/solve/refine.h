// Iterative refinement of a least-squares solution, with residuals in double-double.
//
// Each step takes g = Aᴴ W (b - A x) in double-double, and corrects x by (Rᴴ R)⁻¹ g. The fixed
// point is the exact solution for the data as given, however large the residual. Since R comes from
// a stable QR, the error ‖R (x - x*)‖ shrinks by about κ ε at each step, and no Q is needed. That
// error is ‖R⁻ᴴ g‖, so a step that does not reduce it is seen, and is not taken.
#pragma once

#include "solve/reduce.h"

namespace hh {

// T is double or complex<double>.
template <class T>
class Refiner {
 public:
  // `r` is the triangular factor of the listed columns of the problem, in that order.
  Refiner(const Problem& problem, std::vector<Index> columns, View<T> r);

  // Improves x, which has an entry for each listed column, by at most `steps` steps. Returns the
  // weighted norm of the residual, and writes the entries of b - A x and of A x where asked.
  double improve(Index rhs, T* x, int steps, double* residuals = nullptr,
                 double* fitted = nullptr) const;

  static constexpr int kMostSteps = 20;

 private:
  struct Iterate;
  void evaluate(Index rhs, double bScale, Iterate& x, double* residuals, double* fitted) const;

  Problem problem_;
  std::vector<Index> columns_;
  // Powers of two, which bring each column's norm near 1 and change no digit.
  std::vector<double> scales_;
  Dense<T> r_;
};

}  // namespace hh
