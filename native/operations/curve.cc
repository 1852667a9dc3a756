// The loops over the columns of a curve's fit.
#include "kernels/glm.h"
#include "operations/registry.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// It works in place, since a new array would cost more than the loop.
Work columnLoop(Call& call) {
  if (call.isQueued()) throw Failure(kInvalidInput, "Expected a sync call");
  const ColumnLoop loop = call.choice(ColumnLoop::Exponential);
  const View<double> numbers = call.array<double>();
  const View<double> a = call.array<double>(), b = call.array<double>(), out = call.array<double>();
  if (numbers.rows < 2 || std::min(a.rows, b.rows) < out.rows) {
    throw Failure(kDimensionMismatch, "A column is too short");
  }
  // The factor and the shift come in an array, since they need not be finite. The sum goes there
  // too.
  const ColumnOperands operands{out.rows, numbers.data[0], numbers.data[1],
                                a.data,   b.data,          out.data};
  return {double(out.rows), [=] { numbers.data[0] = runColumnLoop(loop, operands); }};
}

const Exported operations{{"columnLoop", columnLoop}};

}  // namespace
}  // namespace hh
