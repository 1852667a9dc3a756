#include "lstsq/refinement.h"

#include <numeric>

#include "dense/triangular.h"
#include "lstsq/truncated_qr.h"
#include "qr/pivoted.h"
#include "runtime/budget.h"

namespace hh {
namespace {

std::vector<Index> allColumns(Index n) {
  std::vector<Index> columns(n);
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

template <class W>
void measure(const Problem& problem, const std::vector<double>& norms, const Source& given,
             Index rhs, double& residualNorm) {
  const Index n = given.rows;
  // With no step to take, only the sizes of R's columns matter.
  const auto r = Dense<W>::zeros(n, n);
  for (Index j = 0; j < n; j++) r(j, j) = norms[j] > 0 ? norms[j] : 1;
  const Dense<W> x = copyOf<W>(given.block(0, rhs, n, 1));
  const double norm = Refiner<W>(problem, allColumns(n), r).improve(rhs, x.data, 0);
  if (std::isfinite(norm)) residualNorm = norm;
}

}  // namespace

template <class T>
struct Refiner<T>::Evaluation {
  std::vector<T> error;  // R⁻ᴴ g.
  double errorNorm = 0, residualNorm = 0;
};

template <class T>
typename Refiner<T>::Evaluation Refiner<T>::evaluate(Index rhs, const Precise<T>& x) const {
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

  Evaluation evaluation{std::vector<T>(n)};
  T* const error = evaluation.error.data();
  for (Index j = 0; j < width; j++) {
    double lo = 0;
    for (Index task = 0; task < tasks; task++) {
      addCompensated(reals(error)[j], lo, sums(j, task), sums(width + j, task));
    }
  }
  solveUpper<T>(this->r(), packedView(error, n, 1), true);
  evaluation.errorNorm = kernels<T>().norm(error, n);
  for (Index task = 0; task < tasks; task++) {
    evaluation.residualNorm = std::hypot(evaluation.residualNorm, sums(2 * width, task));
  }
  return evaluation;
}

template <class T>
double Refiner<T>::improve(Index rhs, Precise<T>& x, int steps) const {
  const Index n = this->r().cols;
  Evaluation now = evaluate(rhs, x);
  for (int step = 0; step < steps && now.errorNorm > 0; step++) {
    std::vector<T> change = now.error;
    solveUpper<T>(this->r(), packedView(change.data(), n, 1), false);
    Precise<T> next = x;
    bool matters = step == 0;  // The first step matters to the residuals, even if not to x.
    // A step lowers the squared residual by the square of the error, and leaves at most `drift`
    // times that error. If both are below rounding, this step is the last, and the rows need not be
    // read again to check it.
    bool isLast = now.errorNorm <= std::sqrt(epsilon<T> / 16) * now.residualNorm;
    const double left = this->drift() * now.errorNorm / this->smallest();
    for (Index j = 0; j < n * partsOf<T>; j++) {
      double& hi = reals(next.hi.data())[j];
      const double delta = reals(change.data())[j], norm = this->norms()[j / partsOf<T>];
      addCompensated(hi, reals(next.lo.data())[j], delta, 0);
      const double negligible = epsilon<T> / 16 * std::max(std::abs(hi) * norm, epsilon<T>);
      matters |= std::abs(delta) * norm > negligible;
      isLast &= left <= negligible;
    }
    if (!matters) break;
    if (!isLast) {
      Evaluation then = evaluate(rhs, next);
      if (!(then.errorNorm < now.errorNorm)) break;
      now = std::move(then);
    }
    x = std::move(next);
    if (isLast) break;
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

template <class W>
void refineColumns(const Problem& problem, std::vector<Index> columns, View<W> r, View<W> x,
                   double* residualNorms) {
  const Refiner<W> refiner(problem, columns.empty() ? allColumns(r.cols) : std::move(columns), r);
  for (Index j = 0; j < x.cols; j++) {
    const double norm = refiner.improve(j, x.col(j), Refiner<W>::kMostSteps);
    if (std::isfinite(norm)) residualNorms[j] = norm;
  }
}

// Each step adds Aᵀ (A Aᵀ)⁻¹ r to x, with r and the product with Aᵀ in double-double. So x stays in
// the row space, and its error shrinks by about κ ε. A complex A enters as a real one of twice the
// size.
template <class W>
bool refineLeastNorm(const Problem& problem, View<W> x) {
  constexpr int P = partsOf<W>;
  const Index m = problem.rows() * P, n = problem.unknowns() * P;
  requireMemory(4.0 * m * n * sizeof(double));
  const Dense<W> rows(problem.rows(), problem.cols());
  problem.readRows<W>(0, rows);
  const Dense<double> a(m, n);
  for (Index i = 0; i < rows.rows; i++) {
    double largest = 0;
    for (Index j = 0; j < x.rows; j++) largest = std::max(largest, std::abs(rows(i, j)));
    rescale(rows.rowRange(i, 1), -exponentOf(largest));
    for (Index j = 0; j < x.rows; j++) {
      a(i * P, j * P) = a(i * P + P - 1, j * P + P - 1) = std::real(rows(i, j));
      if (P == 1) continue;
      a(i * P + 1, j * P) = std::imag(rows(i, j));
      a(i * P, j * P + 1) = -std::imag(rows(i, j));
    }
  }
  const Source adjoint = Source::of<double>(a).adjoint();
  const Dense<double> transposed = copyOf<double>(adjoint), factors = copyOf<double>(adjoint);
  const Dense<double> t(kGroup * m), r(m, 2), step(m, 2), sum(n, 2);
  std::vector<int> pivot(m);
  std::vector<Index> rowOrder(n);
  factorWithRowPivots<double>(factors, t.data, pivot.data(), rowOrder.data());

  const CompensatedKernels& kernel = kernelSet().compensated;
  for (Index c = 0; c < x.cols; c++) {
    sum.fill(0);
    double last = std::numeric_limits<double>::infinity();
    for (int count = 0; count < Refiner<W>::kMostSteps; count++) {
      checkpoint();
      r.fill(0);
      std::copy_n(reals(rows.col(x.rows + c)), m, r.col(0));
      kernel.subtractColumns(a, {}, sum.col(0), sum.col(1), r.col(0), r.col(1), {});
      const View<double> y = step.colRange(1, 1);
      for (Index i = 0; i < m; i++) y(i, 0) = r(pivot[i], 0);
      solveUpper(factors.rowRange(0, m), y, true);
      const double size = kernels<double>().norm(y.data, m);
      if (!(size < last / 2)) break;
      last = size;
      solveUpper(factors.rowRange(0, m), y, false);
      for (Index i = 0; i < m; i++) step(pivot[i], 0) = -y(i, 0);
      y.fill(0);
      kernel.subtractColumns(transposed, {}, step.col(0), y.data, sum.col(0), sum.col(1), {});
    }
    const double size = kernels<double>().norm(sum.col(0), n);
    if (!std::isfinite(size) || !(last <= epsilon<W> * size)) return false;
    std::copy_n(sum.col(0), n, reals(x.col(c)));
  }
  return true;
}

void measureIfCancelling(const Problem& problem, const std::vector<double>& norms, const Source& x,
                         double* residualNorms) {
  // A read for each of many right-hand sides would cost far more than the solution did.
  constexpr Index kMostColumns = 32, kMostUnknowns = 2048;
  const Index n = x.rows;
  if (x.cols > kMostColumns || n > std::max(problem.rows(), kMostUnknowns)) return;
  const double eps = epsilonOf(x.dtype);
  for (Index c = 0; c < x.cols; c++) {
    double size = 0;
    withScalar(x.dtype, [&](auto zero) {
      const auto* const column = reinterpret_cast<const decltype(zero)*>(x.data) + c * x.colStride;
      for (Index j = 0; j < n; j++) size = std::max(size, std::abs(column[j]) * norms[j]);
    });
    if (!(size * std::sqrt(eps) > norms[n + c])) continue;
    (isComplexType(x.dtype) ? measure<std::complex<double>> : measure<double>)(problem, norms, x, c,
                                                                               residualNorms[c]);
  }
}

#define INSTANTIATE(W)                                                                        \
  template void refineColumns(const Problem&, std::vector<Index>, View<W>, View<W>, double*); \
  template bool refineLeastNorm(const Problem&, View<W>);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
