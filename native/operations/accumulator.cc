// The accumulator's operations.
#include "lstsq/accumulate.h"
#include "operations/problem.h"
#include "operations/registry.h"

namespace hh {
namespace {

Work accumulateRows(Call& call) {
  Problem problem = problemOf(call, "A", "b");
  const Source before = call.source("R"), weights = call.source("weights");
  const double decay = call.number();
  const Index m = problem.rows(), order = problem.cols();
  const bool weighted = weights.cols > 0 && m > 0;
  requireRealColumn(problem.b, m);
  if (weighted) requireRealColumn(weights, m);
  requireRows(before, order);
  requireRows(before.adjoint(), order);
  // Weighted rows may be halved again and again, with a triangle for each level.
  const double triangles = 3 + (weighted ? std::log2(1 + double(m) / order) : 0);
  secure(call, problem, DType::Float64,
         triangles * bytesOf(order, order, DType::Float64) + (weighted ? 8.0 * m : 0));
  if (weighted) {
    double* const own = static_cast<double*>(call.holdings().snapshots.emplace_back(8 * m).data());
    load(weights, packedView(own, m, 1));
    problem.weights = own;
  }
  const View<double> after = call.output<double>(order, order);
  return {flopsOf(problem), [=, stage = call.stage(before, after)] {
            stage();
            accumulate(after, decay, problem);
          }};
}

const Exported operations{{"accumulate", accumulateRows}};

}  // namespace
}  // namespace hh
