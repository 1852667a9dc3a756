// A ridge, which adds λ ‖x‖² to what is minimized. It is the rows √λ I under the problem's own.
//
// The rank has been judged before, in A's units, since a large ridge would make all of A look like
// rounding error. Here the units grow, so that no column is far above 1 with its ridge row.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// Columns, unknowns and exponents are all in the order of the system's pivots.
template <class W>
class RidgeProblem {
 public:
  // `exponents` describe the system's units, and `root` is √λ. `cd` is the user's [C D], which may
  // have no rows. The system must have taken it in as its first rows.
  RidgeProblem(const TruncatedQr<W>& system, const Exponents& exponents, double root, View<W> cd);

  // The units of all that follows.
  const Exponents& exponents() const { return exponents_; }
  View<W> constraints() const { return constraints_; }

  // [R C] over the rows of the ridge, if it is above 0.
  Dense<W> allRows() const;

  // For a system of full column rank.
  Dense<W> solve() const;
  // For any other. The solution has no part in the null space that `dependence` describes. `norms`
  // are those of A's columns, in the system's units but their original order.
  Dense<W> solve(const MinimumNorm<W>& dependence, const std::vector<double>& norms) const;

 private:
  struct Fit {
    Dense<W> x;
    std::vector<double> residuals;  // With the ridge's rows.
  };

  Fit solveIn(View<W> cd, View<W> rc, const Exponents& units, Index unknowns) const;
  Fit solveInRowSpace(const MinimumNorm<W>& dependence) const;
  void avoidCancelling(const std::vector<double>& norms, const Fit& fit) const;

  const TruncatedQr<W>& system_;
  double root_;
  Index n_;
  Exponents before_, exponents_;  // The system's units, and the new ones.
  Dense<W> constraints_, rc_;     // rc_ has the system's rows after those of the constraints.
};

}  // namespace hh
