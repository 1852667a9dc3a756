// The operations behind linear models.
#include "binding/operations.h"
#include "binding/problem.h"
#include "solve/regress.h"

namespace hh {
namespace {

Work regress(Call& call) {
  Problem problem = problemOf(call, "X", "y");
  const Source weights = call.source("weights");
  problem.intercept = call.flag();
  const double tol = call.number(), noise = call.number();
  const bool refine = call.flag();
  const Index m = problem.rows(), n = problem.unknowns();
  requireRealColumn(problem.b, m);
  if (weights.cols > 0) requireRealColumn(weights, m);
  secure(call, problem, DType::Float64, 8.0 * (4 * m + (4.0 * std::min(m, n) + 3) * n));
  if (weights.cols > 0 && m > 0) {
    double* const own = static_cast<double*>(call.holdings().snapshots.emplace_back(8 * m).data());
    load(weights, packedView(own, m, 1));
    problem.weights = own;
  }
  ModelOutput output;
  for (double** field : {&output.coefficients, &output.unitErrors, &output.effects}) {
    *field = call.output<double>(n).data;
  }
  for (double** field : {&output.fitted, &output.residuals, &output.leverage}) {
    *field = call.output<double>(m).data;
  }
  double* const residualNorm = call.output<double>(1).data;
  return {3 * flopsOf(problem),
          [=] { *residualNorm = fitModel(problem, tol, noise, refine, output); }};
}

const Exported operations{{"regress", regress}};

}  // namespace
}  // namespace hh
