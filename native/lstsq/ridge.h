// A ridge, which adds Σ λⱼ |xⱼ|² to what is minimized. It is the rows diag(√λ) under the problem's
// own.
//
// The rank has been judged before, in A's units, since a large ridge would make all of A look like
// rounding error. Here the units grow, so that no column is far above 1 with its ridge row.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// A change of this much in A x does not matter, beside a b of norm near 1.
constexpr double kNegligibleChange = 1e-6;

// [A B] over the ridge's rows, if `roots` has any. It updates the `exponents` of A's units.
Dense<double> withRidgeRows(Dense<double> ab, const std::vector<double>& roots,
                            Exponents& exponents);

// Columns, unknowns and exponents are all in the order of the system's pivots.
template <class W>
class RidgeProblem {
 public:
  // `exponents` describe the system's units, and `roots` has each √λ, in the original order. `cd`
  // is the user's [C D], which may have no rows. The system must have taken it in as its first
  // rows.
  RidgeProblem(const TruncatedQr<W>& system, const Exponents& exponents,
               const std::vector<double>& roots, View<W> cd);

  // The units of all that follows.
  const Exponents& exponents() const { return exponents_; }
  View<W> constraints() const { return constraints_; }

  // For a system of full column rank.
  Dense<W> solve() const;
  // For any other, with every λ above 0. λ x has no part in the null space that `dependence`
  // describes. `norms` are those of A's columns, in the system's units but their original order.
  Dense<W> solve(const MinimumNorm<W>& dependence, const std::vector<double>& norms) const;

 private:
  struct Fit {
    Dense<W> x;
    std::vector<double> residuals;  // With the ridge's rows.
  };

  Fit solveIn(View<W> cd, View<W> rc, const std::vector<double>& roots,
              const Exponents& units) const;
  Fit solveInRowSpace(const MinimumNorm<W>& dependence) const;
  void avoidCancelling(const std::vector<double>& norms, const Fit& fit) const;

  const TruncatedQr<W>& system_;
  std::vector<double> roots_;
  Index n_;
  Exponents before_, exponents_;  // The system's units, and the new ones.
  Dense<W> constraints_, rc_;     // rc_ has the system's rows after those of the constraints.
};

}  // namespace hh
