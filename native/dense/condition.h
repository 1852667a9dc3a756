// Reciprocal condition numbers in the 1-norm, from a few solves.
#pragma once

#include <cstdint>

#include "dense/triangular.h"
#include "kernels/kernels.h"

namespace hh {

// The reciprocal condition number below which a scaled square matrix is singular to working
// precision. Rounding leaves an exactly singular one with less than ε.
constexpr double singularRcond(DType dtype) {
  return 2 * (isDoubleType(dtype) ? epsilon<double> : epsilon<float>);
}

// `unit` times ‖F‖₁, from below and nearly always within a factor of 3. apply(x, adjoint)
// overwrites x with F x or Fᴴ x, and returns false if it cannot. The result is then infinite.
//
// ‖F x‖ is convex in x, so over ‖x‖ = 1 it is largest at some column of the identity. Hager's
// method climbs from one to the next along the gradient, Fᴴ sign(F x). A last vector of
// alternating signs catches the matrices that mislead the climb (Higham).
template <class T, class F>
double estimateNorm(Index n, Real<T> unit, const F& apply) {
  using R = Real<T>;
  const Dense<T> x(n);
  const auto sizeAfter = [&](bool adjoint) {
    double sum = apply(x.view(), adjoint) ? 0 : HUGE_VAL;
    for (Index i = 0; i < n; i++) sum += std::abs(x[i]);
    return std::isfinite(sum) ? sum : HUGE_VAL;
  };
  x.fill(unit / R(n));
  double best = sizeAfter(false);
  for (int step = 0; step < 5 && best < HUGE_VAL; step++) {
    for (Index i = 0; i < n; i++) x[i] = x[i] == T(0) ? T(unit) : x[i] / std::abs(x[i]) * unit;
    if (sizeAfter(true) == HUGE_VAL) return HUGE_VAL;
    const auto smaller = [](T a, T b) { return std::abs(a) < std::abs(b); };
    const Index steepest = std::max_element(x.data, x.data + n, smaller) - x.data;
    x.fill(T(0));
    x[steepest] = unit;
    const double size = sizeAfter(false);
    if (size <= best) break;
    best = size;
  }
  for (Index i = 0; i < n; i++)
    x[i] = R((i % 2 ? -1 : 1) * (1 + i / std::max(n - 1.0, 1.0))) * unit;
  return std::max(best, sizeAfter(false) / (1.5 * n));
}

// 1 / (‖A‖ ‖A⁻¹‖), given `norm` = ‖A‖ and a solve(x, adjoint) that returns false if A is singular.
template <class T, class F>
double estimateRcond(Index n, double norm, const F& solve) {
  using R = Real<T>;
  if (n == 0) return 1;
  if (norm == 0) return 0;
  // x has the square root of A's size, so that neither it nor A⁻¹ x leaves the range.
  norm = std::min<double>(norm, std::numeric_limits<R>::max());
  const R unit = R(std::sqrt(norm));
  return std::min(1.0, unit / norm / estimateNorm<T>(n, unit, solve));
}

// Whether one solve, in place of the six or more of an estimate, shows that the reciprocal
// condition number is far above `tol`. The entries of A should be near 1.
//
// A⁻¹ magnifies a vector of random entries almost as much as it magnifies any. The chance that it
// falls short by a factor δ is about δ, and here δ is below one in a million.
template <class T, class F>
bool isClearlyRegular(Index n, double norm, double tol, const F& solve) {
  const Dense<T> x(n);
  std::uint64_t state = 1;
  for (Index i = 0; i < n; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    x[i] = Real<T>((state >> 63 ? 1 : -1) * (1 + double(state << 1) * 0x1p-64));
  }
  solve(x.view());
  double size = 0;
  for (Index i = 0; i < n; i++) size += std::abs(x[i]);
  return norm * size * tol < 0x1p-20;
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
