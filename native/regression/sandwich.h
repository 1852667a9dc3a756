// The covariance of a model's coefficients when each row has a variance of its own (White's).
//
// With √W A = Q R and weighted residuals e, it is R⁻¹ M R⁻ᵀ, where M = Σ ωᵢ eᵢ² qᵢ qᵢᵀ over the
// rows qᵢ of Q. M is kept as Tᵀ T, for the triangular factor T of the rows √ωᵢ eᵢ qᵢ, so nothing is
// squared, and the rows may come in any number of batches.
#pragma once

#include "lstsq/reduce.h"

namespace hh {

// Adds rows to T. `coefficients`, `low` and `r` are as `fitModel` gave them. ω is 1, or 1 / (1 -
// h)² for the leverage h if `jackknife` is set. A leverage of 1 then fills T with NaN.
void addScores(const Problem& problem, const double* coefficients, const double* low,
               View<double> r, bool jackknife, View<double> t);

// Writes R⁻¹ Tᵀ, whose product with its own transpose is the covariance. Returns the square root of
// Wald's statistic for the coefficients x from `first` on, or NaN if their covariance is singular.
double sandwich(View<double> r, View<double> t, const double* x, Index first, View<double> root);

}  // namespace hh
