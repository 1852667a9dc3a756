// Iterative refinement of a least-squares solution, with residuals in double-double.
//
// Each step takes g = Aᴴ W (b - A x) in double-double, and corrects x by (Rᴴ R)⁻¹ g. The fixed
// point is the exact solution for the data as given, however large the residual. Since R comes from
// a stable QR, the error ‖R (x - x*)‖ shrinks by about κ ε at each step, and no Q is needed. That
// error is ‖R⁻ᴴ g‖, so a step that does not reduce it is seen, and is not taken.
#pragma once

#include "lstsq/residuals.h"

namespace hh {

// T is double or complex<double>.
template <class T>
class Refiner : public Residuals<T> {
 public:
  using Residuals<T>::Residuals;

  // Improves x, which has an entry for each listed column, by at most `steps` steps. Returns the
  // weighted norm of the residual.
  double improve(Index rhs, T* x, int steps) const;
  // The same for a scaled solution, which keeps its low parts.
  double improve(Index rhs, Precise<T>& x, int steps) const;

  static constexpr int kMostSteps = 20;

 private:
  struct Verdict;
  Verdict evaluate(Index rhs, const Precise<T>& x) const;
};

}  // namespace hh
