// The sums for one step of a generalized linear model.
#pragma once

#include "kernels/glm.h"

namespace hh {

// How many parts `sumGlmRows` cuts the rows into. Each has a Gram matrix of its own.
Index glmParts(Index rows, Index cols);

// Adds the Gram matrix of what `weighGlmRows` gives to the upper triangle of `gram`, and returns
// the deviance. The last column is then the gradient, and its last entry is Pearson's statistic.
double sumGlmRows(const GlmRows& model, View<double> gram);

}  // namespace hh
