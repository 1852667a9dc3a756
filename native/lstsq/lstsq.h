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

  double ridgeRoot = 0;  // The square root of the ridge.
  Source c, d;           // C X = D.
  bool nonNegative = false;

  bool isRestricted() const { return ridgeRoot > 0 || c.rows > 0 || nonNegative; }
};

// The ways to a solution, in the order in which they are tried. docs/least-squares.md has a table
// of them, and lib/solve/lstsq.ts their public names.
enum class LstsqRoute { Lq, NormalEquations, Tsqr, Qr, RankRevealing, SortedRows, Rescaled };

struct LstsqResult {
  Index rank;
  LstsqRoute route;
};

// Writes the solution of least norm and each residual's norm.
template <class T>
LstsqResult leastSquares(const Problem& problem, const LstsqOptions& options, View<T> x,
                         double* residualNorms);

}  // namespace hh
