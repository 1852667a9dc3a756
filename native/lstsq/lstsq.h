// Least squares for any shape and rank.
#pragma once

#include "lstsq/reduce.h"
#include "qr/rank.h"

namespace hh {

struct LstsqOptions {
  // The caller's rank tolerance on columns of unit norm.
  double tol = kUseRankRule;
  // It takes effect in double precision only.
  bool refine = false;
  // Above 0, A is a triangle that stands for other rows, and this is the τ of its own error.
  double priorRankTol = 0;

  double ridgeRoot = 0;  // The square root of the ridge.
  Source c, d;           // C X = D.
  bool nonNegative = false;

  bool isRestricted() const { return ridgeRoot > 0 || c.rows > 0 || nonNegative; }
};

// Writes the solution of least norm and each residual's norm, and returns the rank.
template <class T>
Index leastSquares(const Problem& problem, const LstsqOptions& options, View<T> x,
                   double* residualNorms);

}  // namespace hh
