#include "dense/lu_system.h"

#include "dense/condition.h"
#include "dense/lu.h"
#include "dense/product.h"
#include "lapack/elimination.h"
#include "runtime/pool.h"

namespace hh {
namespace {

using Complex = std::complex<double>;

Dense<Complex> pivotsOf(const Source& factors) { return copyOf<Complex>(factors.diagonal()); }

// Overwrites B with M⁻¹ B or M⁻ᴴ B.
template <class T>
void solveScaled(const LuSystem& lu, View<T> b, bool adjoint) {
  const Index n = b.rows;
  const auto exchangeRows = [&] {
    parallelRanges(b.cols, 32, 16.0 * n * b.cols, [&](Index first, Index count) {
      for (Index c = first; c < first + count; c++) {
        for (Index step = 0; step < n; step++) {
          const Index j = adjoint ? n - 1 - step : step;
          std::swap(b(j, c), b(lu.swaps[j] - 1, c));
        }
      }
    });
  };
  if (!adjoint) exchangeRows();
  solveLu(lu.factors, b, adjoint);
  if (adjoint) exchangeRows();
}

// Many scalings look equally good, and which pivots are safe depends on the sizes of the solution's
// entries too. Refinement makes up for that: it leaves each equation a residual that is small
// against its own terms, whatever the units (Skeel).
template <class T>
void solveAndRefine(const LuSystem& lu, View<T> b, bool adjoint) {
  const Dense<T> given = copyOf<T>(Source::of(b)), change(b.rows, b.cols);
  solveScaled(lu, b, adjoint);
  for (int step = 0; step < 2; step++) {
    change.assign(given);
    multiply<T>(adjoint ? lu.scaled.adjoint() : lu.scaled, b, change, Update::Subtract);
    solveScaled<T>(lu, change, adjoint);
    for (Index j = 0; j < b.cols; j++) {
      for (Index i = 0; i < b.rows; i++) b(i, j) += change(i, j);
    }
  }
}

// Multiplies entry i by 2^(exponents[i] + shift).
template <class T>
void scaleVector(T* x, const std::vector<int>& exponents, int shift) {
  for (size_t i = 0; i < exponents.size(); i++) x[i] = timesPowerOfTwo(x[i], exponents[i] + shift);
}

// The further exponent that keeps a right-hand side away from the ends of the range once it is
// scaled. It is 0 for most.
template <class T>
int shiftIntoRange(const T* x, const std::vector<int>& exponents) {
  constexpr int limit = std::numeric_limits<Real<T>>::max_exponent / 2;
  int largest = kNoExponent;
  for (size_t i = 0; i < exponents.size(); i++) {
    if (x[i] != T(0)) largest = std::max(largest, exponentOfEntry(x[i]) + exponents[i]);
  }
  return largest == kNoExponent ? 0 : std::clamp(largest, -limit, limit + limit / 2) - largest;
}

// Writes U⁻¹ L⁻¹. L⁻¹ is lower triangular, so each piece of columns starts at the diagonal.
template <class T>
void invertFactors(const Source& factors, View<T> inverse) {
  const Index n = inverse.rows;
  const Triangle l{factors, true, false, true};
  parallelRanges(n, n < 960 ? 96 : 288, 1.0 * n * n * n, [&](Index first, Index width) {
    inverse.colRange(first, width).fill(T(0));
    for (Index j = first; j < first + width; j++) inverse(j, j) = 1;
    solveTriangle(l.block(first, n - first), inverse.block(first, first, n - first, width));
  });
  solveTriangle({factors, false}, inverse);
}

enum class Part { Whole, UnitLower, Upper };

// |A| x, where |A| has the sizes of the entries of that part of A.
template <class T>
std::vector<double> timesMagnitudes(View<T> a, Part part, const std::vector<double>& x) {
  std::vector<double> y = part == Part::UnitLower ? x : std::vector<double>(a.rows);
  for (Index j = 0; j < a.cols; j++) {
    const Index end = part == Part::Upper ? j + 1 : a.rows;
    for (Index i = part == Part::UnitLower ? j + 1 : 0; i < end; i++)
      y[i] += (std::abs(std::real(a(i, j))) + std::abs(std::imag(a(i, j)))) * x[j];
  }
  return y;
}

// A bound from above on the condition number under the best of all scalings. Rounding changes the
// matrix by about ε |L| |U|, which cannot make it singular while ε times the spectral radius of
// G = |U⁻¹ L⁻¹| |L| |U| is below 1 (Bauer). For any positive x, that radius is at most the largest
// (G x)ᵢ / xᵢ. It costs an inverse.
template <class T>
double conditionInBestUnits(View<T> factors) {
  const Index n = factors.rows;
  const Dense<T> inverse(n, n);
  invertFactors<T>(Source::of(factors), inverse);
  if (!kernels<T>().finite(inverse)) return HUGE_VAL;
  std::vector<double> x(n, 1.0);
  double bound = HUGE_VAL;
  for (int step = 0; step < 4; step++) {
    checkpoint();
    const std::vector<double> y = timesMagnitudes<T>(
        inverse, Part::Whole,
        timesMagnitudes(factors, Part::UnitLower, timesMagnitudes(factors, Part::Upper, x)));
    double ratio = 0, largest = 0;
    for (Index i = 0; i < n; i++) {
      if (!std::isfinite(y[i])) return bound;
      ratio = std::max(ratio, y[i] / x[i]);
      largest = std::max(largest, y[i]);
    }
    bound = std::min(bound, ratio);
    for (Index i = 0; i < n; i++) x[i] = std::max(y[i] / largest, 1e-300);
  }
  return bound;
}

}  // namespace

template <class T>
LuSystem LuSystem::factor(View<T> a, int* swaps, Measures measures, View<T> copy, bool onLapack) {
  LuSystem lu{Source::of(a), swaps, {}, measures};
  if (a.empty()) return lu;
  if (!copy.empty()) {
    lu.scaling = equilibrate(a, lu.measures);
    readAll(Source::of(a), copy);
    lu.scaled = Source::of(copy);
  }
  if (onLapack) lapack::getrf(a, swaps);
  else factorLu(a, swaps);
  return lu;
}

void LuSystem::requireFiniteFactors() const {
  // In a square matrix of ordinary sizes, an overflow anywhere reaches a later pivot.
  const bool byPivots = measures.wellScaled && factors.rows == factors.cols;
  const bool finite =
      byPivots ? growth() < HUGE_VAL
               : withScalar(
                     factors.dtype,
                     [&](auto zero) {
                       return kernels<decltype(zero)>().finite(factors.view<decltype(zero)>());
                     });
  if (!finite) throwOverflow("The factorization of A");
}

template <class T>
void LuSystem::solve(View<T> b, bool adjoint) const {
  if (scaled.rows == 0) return solveScaled(*this, b, adjoint);
  const std::vector<int>& before = adjoint ? scaling.cols : scaling.rows;
  const std::vector<int>& after = adjoint ? scaling.rows : scaling.cols;
  const double flops = 32.0 * b.rows * b.cols;
  std::vector<int> shifts(b.cols);
  parallelFor(b.cols, flops, [&](Index c) {
    shifts[c] = shiftIntoRange(b.col(c), before);
    scaleVector(b.col(c), before, shifts[c]);
  });
  solveAndRefine(*this, b, adjoint);
  parallelFor(b.cols, flops, [&](Index c) { scaleVector(b.col(c), after, -shifts[c]); });
}

template <class T>
void LuSystem::invert(View<T> inverse) const {
  const Index n = inverse.rows;
  if (scaled.rows > 0) {
    inverse.fill(T(0));
    for (Index j = 0; j < n; j++) inverse(j, j) = 1;
    return solve(inverse, false);
  }
  invertFactors(factors, inverse);
  parallelRanges(n, 512, 4.0 * n * n, [&](Index top, Index height) {
    for (Index j = n; j-- > 0;) {
      T* const column = &inverse(top, j);
      if (swaps[j] - 1 != j) std::swap_ranges(column, column + height, &inverse(top, swaps[j] - 1));
    }
  });
}

Determinant LuSystem::determinant() const {
  const Dense<Complex> pivots = pivotsOf(factors);
  Determinant product;
  for (Index j = 0; j < pivots.rows; j++) {
    product.multiply(swaps[j] - 1 == j ? pivots[j] : -pivots[j]);
    if (!scaling.empty()) product.exponent -= scaling.rows[j] + scaling.cols[j];
  }
  return product;
}

double LuSystem::rcond(bool adjoint) const {
  return withScalar(factors.dtype, [&](auto zero) {
    using T = decltype(zero);
    const double norm = adjoint ? measures.adjointNorm : measures.norm;
    return estimateRcond<T>(factors.rows, norm, [&](View<T> x, bool flip) {
      solveScaled(*this, x, adjoint != flip);
      return true;
    });
  });
}

bool LuSystem::isSingular(double tol) const {
  const Dense<Complex> pivots = pivotsOf(factors);
  if (std::count(pivots.data, pivots.data + pivots.rows, Complex(0)) > 0) return true;
  if (tol == 0 || pivots.rows == 0) return false;
  return withScalar(factors.dtype, [&](auto zero) {
    using T = decltype(zero);
    const auto solveOnce = [&](View<T> x) { solveScaled(*this, x, false); };
    if (isClearlyRegular<T>(factors.rows, measures.norm, tol, solveOnce)) return false;
    if (rcond(false) >= tol) return false;
    // Our scaling may not be the best one. It is far from it for a band whose units grow steadily.
    return scaling.isMild() || conditionInBestUnits(factors.view<T>()) * tol > 1;
  });
}

double LuSystem::growth() const {
  const Dense<Complex> pivots = pivotsOf(factors);
  double largest = 0;
  for (Index j = 0; j < pivots.rows; j++) {
    if (!isFinite(pivots[j])) return HUGE_VAL;
    largest = std::max(largest, std::abs(pivots[j]));
  }
  return largest == 0 ? 0 : largest / measures.norm;
}

#define INSTANTIATE(T)                                                           \
  template LuSystem LuSystem::factor<T>(View<T>, int*, Measures, View<T>, bool); \
  template void LuSystem::solve<T>(View<T>, bool) const;                         \
  template void LuSystem::invert<T>(View<T>) const;
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
