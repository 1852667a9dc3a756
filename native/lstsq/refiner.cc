#include "lstsq/refiner.h"

#include "dense/triangular.h"

namespace hh {

template <class T>
struct Refiner<T>::Verdict {
  std::vector<T> error;  // R⁻ᴴ g.
  double errorNorm = 0, residualNorm = 0;
};

template <class T>
typename Refiner<T>::Verdict Refiner<T>::evaluate(Index rhs, const Precise<T>& x) const {
  const Index n = this->r().cols, width = n * partsOf<T>, tasks = this->tasks();
  // Each task's column holds g's high parts, its low parts, and the residual's norm. The rest of it
  // keeps two tasks off one cache line.
  const auto sums = Dense<double>::zeros(2 * width + 1 + kCacheLine / 4, tasks);
  this->sweep(rhs, x, [&](ResidualBlock& block) {
    double* const sum = sums.col(block.task);
    for (Index j = 0; j < width; j++) {
      kernelSet().compensated.addDots(block.a.colRange(j, 1), block.weights, block.hi, block.lo,
                                      sum + j, sum + width + j);
    }
    block.weigh(packedView(block.hi, block.a.rows, 1));
    sum[2 * width] = std::hypot(sum[2 * width], kernels<double>().norm(block.hi, block.a.rows));
  });

  Verdict verdict{std::vector<T>(n)};
  T* const error = verdict.error.data();
  for (Index j = 0; j < width; j++) {
    double lo = 0;
    for (Index task = 0; task < tasks; task++) {
      addCompensated(reals(error)[j], lo, sums(j, task), sums(width + j, task));
    }
  }
  solveUpper<T>(this->r(), packedView(error, n, 1), true);
  verdict.errorNorm = kernels<T>().norm(error, n);
  for (Index task = 0; task < tasks; task++) {
    verdict.residualNorm = std::hypot(verdict.residualNorm, sums(2 * width, task));
  }
  return verdict;
}

template <class T>
double Refiner<T>::improve(Index rhs, Precise<T>& x, int steps) const {
  const Index n = this->r().cols;
  Verdict now = evaluate(rhs, x);
  for (int step = 0; step < steps && now.errorNorm > 0; step++) {
    std::vector<T> change = now.error;
    solveUpper<T>(this->r(), packedView(change.data(), n, 1), false);
    Precise<T> next = x;
    bool matters = step == 0;  // The first step matters to the residuals, even if not to x.
    // A step takes the square of the error from the square of the residual's norm, and leaves at
    // most `drift` of that error. If neither can be seen, there is no need to read the rows again.
    bool settles = now.errorNorm <= std::sqrt(epsilon<T> / 16) * now.residualNorm;
    const double left = this->drift() * now.errorNorm / this->smallest();
    for (Index j = 0; j < n * partsOf<T>; j++) {
      double& hi = reals(next.hi.data())[j];
      const double delta = reals(change.data())[j], norm = this->norms()[j / partsOf<T>];
      addCompensated(hi, reals(next.lo.data())[j], delta, 0);
      const double unseen = epsilon<T> / 16 * std::max(std::abs(hi) * norm, epsilon<T>);
      matters |= std::abs(delta) * norm > unseen;
      settles &= left <= unseen;
    }
    if (!matters) break;
    if (!settles) {
      Verdict then = evaluate(rhs, next);
      if (!(then.errorNorm < now.errorNorm)) break;
      now = std::move(then);
    }
    x = std::move(next);
    if (settles) break;
  }
  return now.residualNorm / x.bScale;
}

template <class T>
double Refiner<T>::improve(Index rhs, T* solution, int steps) const {
  const Precise<T> start = this->scaled(solution);
  Precise<T> x = start;
  const double residualNorm = improve(rhs, x, steps);
  if (x.hi != start.hi && std::isfinite(residualNorm)) this->unscale(x, solution);
  return residualNorm;
}

template class Refiner<double>;
template class Refiner<std::complex<double>>;

}  // namespace hh
