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
  // Above 0, A is the triangle of rows that are gone, such as an accumulator's. This is the τ for
  // the rounding error that it already holds.
  double priorRankTol = 0;

  std::vector<double> ridgeRoots;    // The square root of each unknown's ridge. Empty for none.
  Source c, d;                       // C X = D.
  Source g, h;                       // G X ≥ H.
  std::vector<double> lower, upper;  // For each unknown, or both empty.

  bool hasRidge() const { return !ridgeRoots.empty(); }
  bool isBounded() const { return !lower.empty() || g.rows > 0; }
  bool isRestricted() const { return hasRidge() || c.rows > 0 || isBounded(); }
};

// The ways to a solution, in the order in which they are tried. Bounds and inequalities always end
// in the last. docs/least-squares.md has a table of them, and lib/solve/lstsq.ts their public
// names.
enum class LstsqRoute {
  Lq,
  NormalEquations,
  Tsqr,
  Qr,
  RankRevealing,
  SortedRows,
  Rescaled,
  ActiveSet
};

struct LstsqResult {
  Index rank;
  LstsqRoute route;
};

// Writes the solution of least norm, or within bounds one of the best, and each residual's norm.
template <class T>
LstsqResult leastSquares(const Problem& problem, const LstsqOptions& options, View<T> x,
                         double* residualNorms);

}  // namespace hh
