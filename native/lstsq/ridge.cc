#include "lstsq/ridge.h"

#include "dense/product.h"
#include "dense/triangular.h"

namespace hh {
namespace {

// A change of this much in A x does not matter, beside a b of norm near 1.
constexpr double kNegligible = 1e-6;

// The solution for [A B] of full column rank.
template <class W>
Dense<W> solveFullRank(View<W> ab, Index unknowns, std::vector<double>* residuals = nullptr) {
  const TruncatedQr<W> system = fullRankQr(ab, unknowns);
  if (residuals) *residuals = system.rest;
  return system.unpivoted(system.basicSolution());
}

double ridgeEntry(double root, int exponent) {
  return std::max(std::ldexp(root, -exponent), 0x1p-600);
}

// A small ridge may rightly cancel large columns, and then the rounding of x can cost more than the
// ridge saves. Where it does, X becomes the solution on the columns kept alone.
template <class W>
void avoidCancelling(const TruncatedQr<W>& system, double root, const std::vector<int>& exponents,
                     const std::vector<double>& norms, const std::vector<double>& residuals,
                     View<W> x) {
  const auto cost = [&](View<W> y, Index c, double residual) {
    for (Index j = 0; j < y.rows; j++) {
      residual = std::hypot(residual, 4 * epsilon<W> * norms[j] * std::abs(y(j, c)));
    }
    return residual;
  };
  std::vector<Index> cancelling;
  for (Index c = 0; c < x.cols; c++) {
    if (!(cost(x, c, 0) <= kNegligible)) cancelling.push_back(c);
  }
  if (cancelling.empty()) return;

  const Index rank = system.rank;
  const Dense<W> ridged = overRidge(system, root, exponents), ab(2 * rank, rank + x.cols);
  ab.colRange(0, rank).assign(ridged);
  ab.from(0, rank).assign(ridged.from(0, x.rows));
  std::vector<double> others;
  const Dense<W> basic = solveFullRank<W>(ab, rank, &others);
  for (const Index c : cancelling) {
    if (cost(x, c, residuals[c]) <= cost(basic, c, others[c])) continue;
    x.colRange(c, 1).fill(W(0));
    std::copy_n(basic.col(c), rank, x.col(c));
  }
}

}  // namespace

template <class W>
Dense<W> overRidge(const TruncatedQr<W>& system, double root, const std::vector<int>& exponents) {
  const Dense<W> ridge = Dense<W>::zeros(root > 0 ? system.unknowns() : 0, system.rc.cols);
  for (Index j = 0; j < ridge.rows; j++) ridge(j, j) = ridgeEntry(root, exponents[system.order[j]]);
  return stacked<W>(system.rc.rowRange(0, system.rank), ridge);
}

// Below full rank, the ridge alone would settle the null space, and would magnify the noise in it
// just as the least norm does. So the unknowns become coordinates in the cleaned row space.
template <class W>
Dense<W> solveWithRidge(const TruncatedQr<W>& system, double root,
                        const std::vector<int>& exponents, double rankTol) {
  const Index n = system.unknowns(), rank = system.rank, count = system.c().cols;
  if (rank == 0) return Dense<W>::zeros(n, count);
  if (rank == n) return solveFullRank<W>(overRidge(system, root, exponents), n);
  const MinimumNorm<W> dependence = system.dependence(rankTol, exponents);
  Dense<W> coordinates;
  const Dense<W> basis = rowSpaceOf<W>(dependence.equations(), false, &coordinates);
  const Dense<W> kept = withUnitColumns(system.r().colRange(0, rank), dependence.norms().data());
  const Dense<W> ab = Dense<W>::zeros(2 * rank, rank + count);
  multiply<W>(Source::of<W>(kept), coordinates, ab.block(0, 0, rank, rank), Update::Assign);
  ab.block(0, rank, rank, count).assign(system.c());
  for (Index j = 0; j < rank; j++) ab(rank + j, j) = ridgeEntry(root, dependence.centre());
  if (!kernels<W>().finite(ab)) throwOverflow("The ridge, beside A,");
  Dense<W> x(n, count);
  std::vector<double> residuals;
  multiply<W>(Source::of<W>(basis), solveFullRank<W>(ab, rank, &residuals), x, Update::Assign);
  for (Index j = 0; j < n; j++) {
    rescale(x.rowRange(j, 1), exponents[system.order[j]] - dependence.centre());
  }
  avoidCancelling<W>(system, root, exponents, dependence.norms(), residuals, x);
  return x;
}

#define INSTANTIATE(W)                                                                 \
  template Dense<W> overRidge(const TruncatedQr<W>&, double, const std::vector<int>&); \
  template Dense<W> solveWithRidge(const TruncatedQr<W>&, double, const std::vector<int>&, double);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
