// The corrected seminormal equations, which solve a tall, well-conditioned problem with half the
// arithmetic of a QR.
//
// With R from the Cholesky factorization of AᵀA, x₀ = R⁻¹R⁻ᵀAᵀb has an error near ρ = κ²ε, where κ
// is the condition number at unit column norms. A second read of the rows gives r = b - A x₀, and
// x₁ = x₀ + R⁻¹R⁻ᵀAᵀr. That step leaves ρ times the error before it, and adds the rounding of r and
// of Aᵀr: κε(‖b‖ + ‖A‖‖x‖) and κ²ε‖r‖, relative to ‖A‖. Those are the two terms of a QR's own
// error.
//
// What is left of x₀'s error moves A x by ρκε, which is below one rounding while κ³ < 1/ε. So this
// route is taken only for κ up to about 2¹³, far below that limit, and only if the step turns out
// as small as it then should be. Any other problem gets a Householder QR.
#pragma once

#include <optional>

#include "lstsq/reduce.h"

namespace hh {

// R⁻¹C and the norms of E are as accurate as those of `reduce`. R alone is not, and is good only
// for estimates. Returns nothing for a problem that does not suit, or that is not finite.
std::optional<Reduced<double>> reduceByNormalEquations(const Problem& problem);

}  // namespace hh
