#include "solve/refine.h"

#include "dense/triangular.h"
#include "kernels/kernels.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kBlockRows = 256, kMostTasks = 64;

double unitScale(double size) {
  return size > 0 && std::isfinite(size)
             ? std::ldexp(1.0, -std::clamp(std::ilogb(size), -1022, 1022))
             : 1;
}

}  // namespace

template <class T>
struct Refiner<T>::Iterate {
  std::vector<T> hi, lo;
  std::vector<T> error{};  // R⁻ᴴ g.
  double errorNorm = 0, residualNorm = 0;
};

template <class T>
Refiner<T>::Refiner(const Problem& problem, std::vector<Index> columns, View<T> r)
    : problem_(problem), columns_(std::move(columns)), scales_(columnNorms(r)), r_(r.rows, r.cols) {
  r_.assignUpper(r);
  for (Index j = 0; j < r.cols; j++) {
    scales_[j] = unitScale(scales_[j]);
    for (Index i = 0; i <= j; i++) r_(i, j) *= scales_[j];
  }
}

// One read of the problem. A complex column a enters as the two real columns a and i a.
template <class T>
void Refiner<T>::evaluate(Index rhs, double bScale, Iterate& x, double* residuals,
                          double* fitted) const {
  constexpr int P = partsOf<T>;
  const CompensatedKernels& kernel = kernelSet().compensated;
  const Index m = problem_.rows(), n = r_.cols, width = n * P;
  Problem single = problem_;
  single.b = problem_.b.block(0, rhs, m, 1);
  const Index height = roundUp(std::max<Index>(ceilDiv(m, kMostTasks), 1), kBlockRows);
  const Index tasks = ceilDiv(m, height);
  // Each task's column holds g's high parts, its low parts, and the residual's norm.
  const auto sums = Dense<double>::zeros(2 * width + 1, tasks);

  parallelRanges(m, height, 40.0 * m * width, [&](Index start, Index length) {
    double* const sum = sums.col(start / height);
    const Index most = std::min(kBlockRows, length);
    const Dense<T> raw(most, single.cols()), scaled(most, width);
    const Dense<double> r(most * P, 2);
    for (Index first = start; first < start + length; first += kBlockRows) {
      checkpoint();
      const Index rows = std::min(kBlockRows, start + length - first);
      single.readRows(first, raw.rowRange(0, rows));
      for (Index j = 0; j < n; j++) {
        for (Index i = 0; i < rows; i++) {
          const T entry = scaled(i, j * P) = raw(i, columns_[j]) * scales_[j];
          if constexpr (P == 2) scaled(i, j * P + 1) = {-entry.imag(), entry.real()};
        }
      }
      const View<double> a{reals(scaled.data), rows * P, width, scaled.ld * P};
      const double* const b = reals(raw.col(raw.cols - 1));
      double *const hi = r.col(0), *const lo = r.col(1);
      for (Index i = 0; i < a.rows; i++) hi[i] = b[i] * bScale;
      std::fill_n(lo, a.rows, 0);
      kernel.subtractColumns(a, reals(x.hi.data()), reals(x.lo.data()), hi, lo);
      const double* const weights = single.weights ? single.weights + first : nullptr;
      kernel.addDots(a, weights, hi, lo, sum, sum + width);

      for (Index i = 0; residuals && i < rows; i++) {
        residuals[first + i] = hi[i] / bScale;
        fitted[first + i] = (b[i] - hi[i] / bScale) - lo[i] / bScale;
      }
      for (Index i = 0; weights && i < rows; i++) hi[i] *= std::sqrt(weights[i]);
      sum[2 * width] = std::hypot(sum[2 * width], kernels<double>().norm(hi, a.rows));
    }
  });

  x.error.assign(n, T(0));
  for (Index j = 0; j < width; j++) {
    double lo = 0;
    for (Index task = 0; task < tasks; task++) {
      addCompensated(reals(x.error.data())[j], lo, sums(j, task), sums(width + j, task));
    }
  }
  solveUpper<T>(r_, packedView(x.error.data(), n, 1), true);
  x.errorNorm = kernels<T>().norm(x.error.data(), n);
  x.residualNorm = 0;
  for (Index task = 0; task < tasks; task++) {
    x.residualNorm = std::hypot(x.residualNorm, sums(2 * width, task));
  }
}

template <class T>
double Refiner<T>::improve(Index rhs, T* solution, int steps, double* residuals,
                           double* fitted) const {
  const Index n = r_.cols;
  double size = 0;
  for (Index j = 0; j < n; j++) size = std::max(size, std::abs(solution[j]) / scales_[j]);
  const double bScale = unitScale(size);
  Iterate x{std::vector<T>(n), std::vector<T>(n)};
  for (Index j = 0; j < n; j++) x.hi[j] = solution[j] / scales_[j] * bScale;
  evaluate(rhs, bScale, x, residuals, fitted);

  for (int step = 0; step < steps && x.errorNorm > 0; step++) {
    std::vector<T> change = x.error;
    solveUpper<T>(r_, packedView(change.data(), n, 1), false);
    Iterate next{x.hi, x.lo};
    bool matters = step == 0;  // The first step matters to the residuals, even if not to x.
    for (Index j = 0; j < n * partsOf<T>; j++) {
      double& hi = reals(next.hi.data())[j];
      const double delta = reals(change.data())[j];
      matters |= std::abs(delta) > epsilon<T> / 16 * std::max(std::abs(hi), epsilon<T>);
      addCompensated(hi, reals(next.lo.data())[j], delta, 0);
    }
    if (!matters) break;
    evaluate(rhs, bScale, next, residuals, fitted);
    if (!(next.errorNorm < x.errorNorm)) {
      if (residuals) evaluate(rhs, bScale, x, residuals, fitted);
      break;
    }
    x = std::move(next);
    for (Index j = 0; j < n; j++) solution[j] = x.hi[j] / bScale * scales_[j];
  }
  return x.residualNorm / bScale;
}

template class Refiner<double>;
template class Refiner<std::complex<double>>;

}  // namespace hh
