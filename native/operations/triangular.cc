// Solving with a triangular matrix that the caller holds.
#include "dense/substitute.h"
#include "operations/registry.h"

namespace hh {
namespace {

Work solveTriangular(Call& call) {
  const Source a = call.source("T"), b = call.source("B");
  const bool lower = call.flag(), adjoint = call.flag(), unitDiagonal = call.flag();
  requireRows(a.adjoint(), a.rows);
  requireRows(b, a.rows);
  const DType dtype = promote(a.dtype, b.dtype);
  call.reserve(bytesOf(b.rows, b.cols + 16, dtype), bytesOf(a));
  // A queued call's copy keeps the layout, and so is read in place in the same order.
  const bool byRows = a.colStride == 1 && a.rowStride != 1;
  const Triangle t{byRows ? call.snapshot(a.transpose()).transpose() : call.snapshot(a), lower,
                   byRows, unitDiagonal};
  return withScalar(dtype, [&](auto zero) -> Work {
    const auto x = call.outputToFill<decltype(zero)>(b.rows, b.cols);
    return {1.0 * a.rows * a.rows * (b.cols + 4), [=, stage = call.stage(b, x)] {
              stage();
              solveTriangleChecked(adjoint ? t.adjoint() : t, x);
            }};
  });
}

const Exported operations{{"solveTriangular", solveTriangular}};

}  // namespace
}  // namespace hh
