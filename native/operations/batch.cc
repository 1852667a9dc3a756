// Operations on stacks of matrices.
#include "batch/batch.h"
#include "operations/registry.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// Takes a source with a column for each member, and then a member's shape.
Batch batchOf(Call& call, const char* name) {
  constexpr Index most = std::numeric_limits<int>::max();
  const Batch members{call.source(name), call.integer(0, most), call.integer(0, most)};
  requireRows(members.flat, members.rows * members.cols);
  return members;
}

Work qrBatch(Call& call) {
  Batch a = batchOf(call, "A");
  const bool withQ = call.flag(), positive = call.flag();
  const DType dtype = a.flat.dtype;
  const Index k = std::min(a.rows, a.cols), rSize = k * a.cols, qSize = withQ ? a.rows * k : 0;
  call.reserve(bytesOf(rSize + qSize, a.count(), dtype) + batchBytes(a, 0, dtype), bytesOf(a.flat));
  a.flat = call.snapshot(a.flat);
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    T* const r = call.outputToFill<T>(rSize, a.count()).data;
    T* const q = call.outputToFill<T>(qSize, a.count()).data;
    return {batchFlops(a, qSize > 0 ? k : 0, dtype),
            [=] { factorBatch(a, positive, r, withQ ? q : nullptr); }};
  });
}

Work lstsqBatch(Call& call) {
  Batch a = batchOf(call, "A"), b = batchOf(call, "b");
  const double tol = call.number();
  if (b.count() != a.count() || b.rows != a.rows) {
    throw Failure(kDimensionMismatch, "b must have as many members and rows as A");
  }
  const DType dtype = promote(a.flat.dtype, b.flat.dtype);
  const Index count = a.count(), size = a.cols * b.cols;
  call.reserve(
      bytesOf(size, count, dtype) + (8.0 * b.cols + 4) * count + batchBytes(a, b.cols, dtype),
      bytesOf(a.flat) + bytesOf(b.flat));
  a.flat = call.snapshot(a.flat);
  b.flat = call.snapshot(b.flat);
  return withScalar(dtype, [&](auto zero) -> Work {
    auto* const x = call.outputToFill<decltype(zero)>(size, count).data;
    int* const ranks = call.integerOutput(count);
    double* const residualNorms = call.outputToFill<double>(b.cols, count).data;
    return {batchFlops(a, b.cols, dtype), [=] { solveBatch(a, b, tol, x, ranks, residualNorms); }};
  });
}

Work spectralBatch(Call& call) {
  Batch a = batchOf(call, "A");
  const bool hermitian = call.flag();
  if (hermitian && a.rows != a.cols) throw Failure(kDimensionMismatch, "A must be square");
  const DType dtype = a.flat.dtype;
  const Index k = std::min(a.rows, a.cols), uSize = hermitian ? 0 : a.rows * k, vSize = a.cols * k;
  call.reserve(bytesOf(k + uSize + vSize, a.count(), dtype) + batchBytes(a, 2 * k, dtype),
               bytesOf(a.flat));
  a.flat = call.snapshot(a.flat);
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    Real<T>* const values = call.outputToFill<Real<T>>(k, a.count()).data;
    T* const u = call.outputToFill<T>(uSize, a.count()).data;
    T* const v = call.outputToFill<T>(vSize, a.count()).data;
    return {batchFlops(a, spectralSides(a), dtype),
            [=] { decomposeBatch<T>(a, values, hermitian ? nullptr : u, v); }};
  });
}

const Exported operations{
    {"spectralBatch", spectralBatch}, {"qrBatch", qrBatch}, {"lstsqBatch", lstsqBatch}};

}  // namespace
}  // namespace hh
