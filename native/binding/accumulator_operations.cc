// The accumulator's operations.
#include "binding/operations.h"
#include "binding/problem.h"
#include "solve/accumulate.h"

namespace hh {
namespace {

Work accumulateRows(Call& call) {
  Problem problem = problemOf(call, "A", "b");
  const Source before = call.source("R");
  const Index order = problem.cols();
  requireRealColumn(problem.b, problem.rows());
  requireRows(before, order);
  requireRows(before.adjoint(), order);
  secure(call, problem, DType::Float64, 3 * bytesOf(order, order, DType::Float64));
  const View<double> after = call.output<double>(order, order);
  return {flopsOf(problem), [=, stage = call.stage(before, after)] {
            stage();
            accumulate(after, problem);
          }};
}

const Exported operations{{"accumulate", accumulateRows}};

}  // namespace
}  // namespace hh
