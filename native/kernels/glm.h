// The loops of a logistic or Poisson fit, over a piece of the rows that stays in cache.
#pragma once

#include "runtime/view.h"

namespace hh {

// Where the working weights and residuals come from. lib/model/glm/working.ts defines them.
enum class GlmKind { Given, BinomialLogit, PoissonLog };

// The linear predictor is offset + coefficients[0] + Σ coefficients[j + 1] (x[j] - centers[j]).
struct GlmRows {
  GlmKind kind;
  Index rows, cols;
  const double* const* x;
  const double* y;        // For Given, the working residuals.
  const double* weights;  // For Given, the working weights. Otherwise null stands for ones.
  const double* offset;   // May be null.
  const double *centers, *coefficients;
};

// The columns that `weighGlmRows` writes need room for a multiple of this many rows.
constexpr Index kGlmLanes = 8;

// Writes √W [1, X - centers, working residual] for the rows from `first` on, and returns their
// deviance. That is NaN if a mean is out of range, and 0 for Given. It takes at most kMostGramRows.
double weighGlmRows(const GlmRows& model, Index first, View<double> out);

// The loops of a curve's fit, which share that exponential. lib/curve/columns.ts says what each
// does.
enum class ColumnLoop { Dot, Subtract, ScaleAndShift, AddScaled, Multiply, Exponential };

struct ColumnOperands {
  Index rows;
  double factor, shift;
  const double *a, *b;
  double* out;  // It may be a or b.
};

// Returns the sum of a Dot, or the sum of the squares that a Subtract wrote.
double runColumnLoop(ColumnLoop loop, const ColumnOperands& operands);

}  // namespace hh
