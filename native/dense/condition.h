// Reciprocal condition numbers in the 1-norm, from a few solves.
#pragma once

#include "dense/triangular.h"
#include "kernels/kernels.h"

namespace hh {

// 1 / (‖A‖ ‖A⁻¹‖), given `norm` = ‖A‖ and a solve(x, adjoint) that returns false if A is singular.
//
// ‖A⁻¹ x‖ is convex in x, so over ‖x‖ = 1 it is largest at some column of the identity. Hager's
// method climbs from one to the next along the gradient, A⁻ᴴ sign(A⁻¹ x). A last vector of
// alternating signs catches the matrices that mislead the climb (Higham).
template <class T, class F>
double estimateRcond(Index n, double norm, const F& solve) {
  using R = Real<T>;
  if (n == 0) return 1;
  if (norm == 0) return 0;
  // x has the square root of A's size, so that neither it nor A⁻¹ x leaves the range.
  norm = std::min<double>(norm, std::numeric_limits<R>::max());
  const R unit = R(std::sqrt(norm));
  const Dense<T> x(n);
  const auto solvedSize = [&](bool adjoint) {
    double sum = solve(x.view(), adjoint) ? 0 : HUGE_VAL;
    for (Index i = 0; i < n; i++) sum += std::abs(x[i]);
    return std::isfinite(sum) ? sum : HUGE_VAL;
  };
  x.fill(unit / R(n));
  double best = solvedSize(false);
  for (int step = 0; step < 5 && best < HUGE_VAL; step++) {
    for (Index i = 0; i < n; i++) x[i] = x[i] == T(0) ? T(unit) : x[i] / std::abs(x[i]) * unit;
    if (solvedSize(true) == HUGE_VAL) return 0;
    const auto smaller = [](T a, T b) { return std::abs(a) < std::abs(b); };
    const Index steepest = std::max_element(x.data, x.data + n, smaller) - x.data;
    x.fill(T(0));
    x[steepest] = unit;
    const double size = solvedSize(false);
    if (size <= best) break;
    best = size;
  }
  for (Index i = 0; i < n; i++)
    x[i] = R((i % 2 ? -1 : 1) * (1 + i / std::max(n - 1.0, 1.0))) * unit;
  best = std::max(best, solvedSize(false) / (1.5 * n));
  return std::min(1.0, unit / norm / best);
}

template <class T>
double triangleRcond(View<T> r, bool adjoint) {
  std::vector<double> sums(r.rows + 1);
  for (Index j = 0; j < r.rows; j++) {
    if (r(j, j) == T(0)) return 0;
    for (Index i = 0; i <= j; i++) sums[adjoint ? i : j] += std::abs(r(i, j));
  }
  const double norm = *std::max_element(sums.begin(), sums.end());
  return estimateRcond<T>(r.rows, norm, [&](View<T> x, bool flip) {
    solveUpper(r, x, adjoint != flip);
    return true;
  });
}

}  // namespace hh
