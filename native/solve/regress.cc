#include "solve/regress.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "factor/factorization.h"
#include "solve/refine.h"

namespace hh {
namespace {

// A row's leverage is its weight times ‖row R⁻¹‖². `inverse` has a row for every unknown.
void writeLeverage(const Problem& problem, View<double> inverse, double* leverage) {
  const double flops = 2.0 * problem.rows() * inverse.rows * inverse.cols;
  parallelRanges(problem.rows(), 384, flops, [&](Index first, Index height) {
    const Dense<double> rows(height, problem.cols()), q(height, inverse.cols);
    problem.readRows<double>(first, rows);
    multiply<double>(Source::of(rows.colRange(0, inverse.rows)), inverse, q, Update::Assign);
    double* const sum = leverage + first;
    std::fill_n(sum, height, 0);
    for (Index j = 0; j < q.cols; j++) {
      for (Index i = 0; i < height; i++) {
        sum[i] += q(i, j) * (problem.weights ? problem.weights[first + i] : 1) * q(i, j);
      }
    }
  });
}

}  // namespace

double fitModel(const Problem& problem, double tol, double noise, bool refine,
                const ModelOutput& output) {
  const Reduced<double> reduced = reduce<double>(problem);
  Request request;
  request.pivoting = Pivoting::Limited;
  request.tol = tol;
  request.noise = noise;
  const Temporary<double> f(Source::of(reduced.r()), request);
  const Index n = problem.unknowns(), rank = f->record().rank;
  const View<double> r = f->factor().block(0, 0, rank, rank), effects = reduced.c();
  f->applyQ(effects, true);

  const Dense<double> x = copyOf<double>(Source::of(effects.rowRange(0, rank)));
  solveUpper<double>(r, x, false);
  if (!kernels<double>().finite(x)) throwOverflow("The solution");
  std::vector<Index> columns(rank);
  for (Index j = 0; j < rank; j++) columns[j] = f->column(j);
  const double residualNorm = Refiner<double>(problem, columns, r)
                                  .improve(0, x.data, refine ? Refiner<double>::kMostSteps : 0,
                                           output.residuals, output.fitted);

  const auto inverseAdjoint = Dense<double>::zeros(rank, rank),
             inverse = Dense<double>::zeros(n, rank);
  for (Index j = 0; j < rank; j++) inverseAdjoint(j, j) = 1;
  solveUpper<double>(r, inverseAdjoint, true);
  for (double* values : {output.coefficients, output.unitErrors, output.effects}) {
    std::fill_n(values, n, std::numeric_limits<double>::quiet_NaN());
  }
  for (Index j = 0; j < rank; j++) {
    output.coefficients[columns[j]] = x[j];
    output.unitErrors[columns[j]] = kernels<double>().norm(inverseAdjoint.col(j), rank);
    output.effects[columns[j]] = effects(j, 0);
    for (Index i = 0; i < rank; i++) inverse(columns[j], i) = inverseAdjoint(i, j);
  }
  writeLeverage(problem, inverse, output.leverage);
  return residualNorm;
}

}  // namespace hh
