// The arithmetic of a Matrix. Unlike the solvers, it lets NaN and infinities through.
#include "dense/adjoint_product.h"
#include "dense/reductions.h"
#include "operations/registry.h"

namespace hh {
namespace {

Work adjointProduct(Call& call) {
  const Source a = call.source("A"), b = call.source("B");
  requireRows(b, a.rows);
  const DType dtype = promote(a.dtype, b.dtype);
  call.reserve(bytesOf(a.cols + std::min<Index>(a.rows, 1024), b.cols, dtype),
               bytesOf(a) + bytesOf(b));
  return withScalar(dtype, [&](auto zero) -> Work {
    const auto c = call.outputToFill<decltype(zero)>(a.cols, b.cols);
    return {2.0 * a.rows * a.cols * b.cols, [c, left = call.snapshot(a), right = call.snapshot(b)] {
              multiplyAdjoint(left, right, c);
            }};
  });
}

// Takes A, and reserves its partial results: a few numbers for each column of each 2048 rows.
Source reducedMatrix(Call& call) {
  const Source a = call.source("A");
  call.reserve(bytesOf(4 * (2 + a.rows / 2048), a.cols, DType::Float64), bytesOf(a));
  return call.snapshot(a);
}

Work columnMeans(Call& call) {
  const Source a = reducedMatrix(call);
  double* const out = call.outputToFill<double>(a.cols, isComplexType(a.dtype) ? 2 : 1).data;
  return {bytesOf(a), [=] { findColumnMeans(a, out); }};
}

Work columnNormsOf(Call& call) {
  const Source a = reducedMatrix(call);
  double* const out = call.outputToFill<double>(a.cols).data;
  return {bytesOf(a), [=] { findColumnNorms(a, out); }};
}

Work largestSum(Call& call) {
  const Source a = reducedMatrix(call);
  const bool ofRows = call.flag();
  double* const out = call.output<double>(1).data;
  return {bytesOf(a), [=] {
            if (a.rows > 0 && a.cols > 0) *out = ofRows ? largestRowSum(a) : largestColumnSum(a);
          }};
}

const Exported operations{{"adjointProduct", adjointProduct},
                          {"columnMeans", columnMeans},
                          {"columnNorms", columnNormsOf},
                          {"largestSum", largestSum}};

}  // namespace
}  // namespace hh
