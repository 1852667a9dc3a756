// The numerical part of a linear model: everything that needs the rows or the triangular factor.
#pragma once

#include "solve/reduce.h"

namespace hh {

struct ModelOutput {
  // One for each unknown, and NaN for a column that depends on earlier ones.
  double* coefficients;
  double* unitErrors;  // Standard errors for σ = 1.
  double* effects;     // What each column takes from √W y, after those before it.
  // One for each row.
  double *fitted, *residuals, *leverage;
};

// Drops a column when less than `tol` of it is left, and that is within `noise` of rounding.
// Returns the weighted norm of the residual.
double fitModel(const Problem& problem, double tol, double noise, bool refine,
                const ModelOutput& output);

}  // namespace hh
