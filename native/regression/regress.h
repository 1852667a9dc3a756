// The numerical part of a linear model: everything that needs the rows or the triangular factor.
#pragma once

#include "lstsq/residuals.h"

namespace hh {

// What the rows of a problem stand for.
struct ModelForm {
  bool centered;     // The first unknown is the intercept, whether or not the problem adds it.
  Index foldedRows;  // If not 0, the problem is the triangle that `fold` made of so many rows.
};

struct ModelOutput {
  // One for each unknown, and NaN for a column that depends on earlier ones.
  double* coefficients;
  double* low;         // What the coefficients lost when they were rounded to float64.
  double* unitErrors;  // Standard errors for σ = 1.
  // R for the columns that are kept, in the corner of a square of order min(m, n).
  View<double> r;
  // R⁻¹, with a row for each unknown. It comes as zeros.
  View<double> inverse;
  // One for each row.
  double *fitted, *residuals, *leverage;
};

// Weighted norms, which stand in for sums of squares because those could overflow.
struct Spread {
  double residual;
  double explained;  // Of the fitted values, about their mean if there is an intercept.
  bool isExact;      // The residual is small enough to be rounding alone.
  bool isConstant;   // So is all the variation of y.
};

// `tol` is as for `modelRequest`.
Spread fitModel(const Problem& problem, double tol, bool refine, ModelForm form,
                const ModelOutput& output);

// Replaces blocks of a model's rows by their rows of Q = √W A R⁻¹, with each column j times Rⱼⱼ.
// The squared norm of a row of Q is its leverage.
class Orthogonalizer {
 public:
  explicit Orthogonalizer(View<double> r);
  void operator()(ResidualBlock& block, double* leverage) const;

  double diagonal(Index j) const { return unit_(j, j); }

 private:
  Dense<double> unit_;  // R with each row divided by its diagonal entry, which itself is kept.
};

}  // namespace hh
