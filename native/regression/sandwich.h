// The covariance of a model's coefficients when each row has a variance of its own (White's).
//
// With √W A = Q R and weighted residuals e, it is R⁻¹ M R⁻ᵀ, where M = Σ ωᵢ eᵢ² qᵢ qᵢᵀ over the
// rows qᵢ of Q. M is kept as Tᵀ T, for the triangular factor T of the rows √ωᵢ eᵢ qᵢ, so nothing is
// squared, and the rows may come in any number of batches.
#pragma once

#include "lstsq/reduce.h"

namespace hh {

// As `fitModel` gave them.
struct Fitted {
  const double *coefficients, *low;
  View<double> r;
};

// Adds rows to T. ω is 1 / (1 - h) to a `power` of 0, 1 or 2, for the leverage h. With a power
// above 0, a leverage of 1 fills T with NaN.
void addScores(const Problem& problem, const Fitted& fit, Index power, View<double> t);

// Writes the score eᵢ qᵢ of row i as column i. Rows that are not independent, as in a cluster, have
// their scores summed before they go into T.
void writeScores(const Problem& problem, const Fitted& fit, View<double> scores);

// Writes R⁻¹ Tᵀ, whose product with its own transpose is the covariance. Returns the square root of
// Wald's statistic for the coefficients x from `first` on, or NaN if their covariance is singular.
// T need not be triangular.
double sandwich(View<double> r, View<double> t, const double* x, Index first, View<double> root);

}  // namespace hh
