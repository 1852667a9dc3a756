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
  struct Evaluation;
  Evaluation evaluate(Index rhs, const Precise<T>& x) const;
};

// Refines each column of x, and its residual's norm. R is the factor of the listed columns, or of
// them all if none is listed.
template <class W>
void refineColumns(const Problem& problem, std::vector<Index> columns, View<W> r, View<W> x,
                   double* residualNorms);

// The solution of least norm for a wide A of full row rank, to the last digit. Returns whether the
// iteration got there.
template <class W>
bool refineLeastNorm(const Problem& problem, View<W> x);

// Where large terms cancel in A x, rounding x changes the residual by more than R can show. This
// then computes the residuals' norms from the rows. `norms` are those of the columns of [A B].
void measureIfCancelling(const Problem& problem, const std::vector<double>& norms, const Source& x,
                         double* residualNorms);

}  // namespace hh
