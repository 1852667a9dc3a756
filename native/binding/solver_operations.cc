// Least squares, null spaces, and the plain product and copy.
#include "binding/operations.h"
#include "binding/problem.h"
#include "dense/product.h"
#include "factor/rank.h"
#include "runtime/failure.h"
#include "solve/lstsq.h"
#include "solve/solve.h"

namespace hh {
namespace {

Work lstsq(Call& call) {
  Problem problem = problemOf(call, "A", "B");
  LstsqOptions options;
  options.tol = call.number();
  options.refine = call.flag();
  const Index priorRows = call.integer(0, Index(1) << 53);
  if (priorRows > 0) options.priorLevel = accumulatedLevel(priorRows, problem.unknowns());
  DType dtype = promote(problem.a.dtype, problem.b.dtype);
  if (options.refine) dtype = promote(dtype, DType::Float64);
  const Index n = problem.unknowns(), count = problem.b.cols;
  secure(call, problem, dtype,
         3 * bytesOf(std::min(problem.rows(), n) + 1, n, dtype) + 2 * bytesOf(n + 1, count, dtype));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> x = call.output<T>(n, count);
    double* const summary = call.output<double>(count + 1).data;
    return {flopsOf(problem),
            [=] { summary[count] = double(leastSquares(problem, options, x, summary)); }};
  });
}

Work nullSpaceOf(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  if (!record.isPivoted()) throw Failure(kInvalidInput, "Expected a pivoted factorization");
  call.reserve(5 * bytesOf(record.n, record.n, promote(record.dtype, DType::Float64)));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> basis = call.output<T>(record.n, record.n - record.rank);
    return {4.0 * record.n * record.n * record.rank, [=] { nullSpace(handle.as<T>(), basis); }};
  });
}

// Unlike the others, this and `copy` let NaN through.
Work multiplyMatrices(Call& call) {
  const Source a = call.source("A"), b = call.source("B");
  requireRows(b, a.cols);
  const DType dtype = promote(a.dtype, b.dtype);
  const bool usable = b.dtype == dtype && b.rowStride == 1 && !b.conjugated && !call.isQueued();
  call.reserve(bytesOf(a.rows + (usable ? 0 : b.rows), b.cols, dtype), bytesOf(a) + bytesOf(b));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> c = call.output<T>(a.rows, b.cols);
    return {2.0 * a.rows * a.cols * b.cols, [=, left = call.snapshot(a), right = call.snapshot(b)] {
              if (!usable) return multiply<T>(left, copyOf<T>(right), c, Update::Assign);
              T* const data = reinterpret_cast<T*>(const_cast<char*>(right.data));
              multiply<T>(left, {data, right.rows, right.cols, right.colStride}, c, Update::Assign);
            }};
  });
}

// A column-major copy in the given type, with rows of zeros added up to `rows`.
Work copy(Call& call) {
  const Source a = call.source("A");
  const DType dtype = call.choice(DType::Complex128);
  const Index rows = call.integer(a.rows, std::numeric_limits<int>::max());
  call.reserve(bytesOf(rows, a.cols, dtype));
  withScalar(dtype, [&](auto zero) {
    readAll(a, call.output<decltype(zero)>(rows, a.cols).rowRange(0, a.rows));
  });
  return {0, [] {}};
}

const Exported operations{
    {"lstsq", lstsq}, {"nullSpace", nullSpaceOf}, {"multiply", multiplyMatrices}, {"copy", copy}};

}  // namespace
}  // namespace hh
