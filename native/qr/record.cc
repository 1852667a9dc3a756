#include "qr/record.h"

#include "qr/rank.h"

namespace hh {
namespace {

Plan planFor(Index m, Index n, DType dtype, const Request& wanted) {
  if (wanted.method == Method::Givens) return {Method::Givens, {}, {}};
  if (wanted.form == Form::Dense) {
    return {wanted.method, {wanted.onlyLapack ? Engine::Geqrf : Engine::Kernels}, {}};
  }
  if (wanted.form != Form::Qr)
    return planHessenberg(n, wanted.form == Form::Tridiagonal, wanted.method);
  Plan plan = planQr(m, n, dtype, wanted.method, wanted.pivoting, wanted.blockSize);
  if (wanted.forSvd && plan.scheme.engine != Engine::Kernels) plan.scheme = planPivoted(m, n);
  return plan;
}

}  // namespace

Record::Record(Index rows, Index cols, DType type, const Request& wanted)
    : m(rows),
      n(cols),
      dtype(type),
      request(wanted),
      plan(planFor(m, n, type, wanted)),
      ld(wanted.inPlace ? std::max<Index>(m, 1)
         : isTall()     ? 0
                        : paddedRows(m, sizeOf(type))),
      lastStepLd(isTall() ? paddedRows(2 * n, sizeOf(type)) : 0),
      rankTol(
          std::max(wanted.rankTol, roundingRankTol(m, n, type, plan.chains, plan.scheme.engine))),
      rank(k()) {
  plan.scheme.singly = wanted.heavyRows && plan.scheme.engine == Engine::Kernels && k() <= 128;
  plan.scheme.onlyLapack = wanted.onlyLapack;
  // The update error counts the error of the arithmetic.
  if (isUpdated()) rankTol = dataRankTol(n, type);
}

Record denseRecord(Index rows, Index cols, DType dtype, bool onLapack, bool withPivots) {
  Request request;
  request.form = Form::Dense;
  request.onlyLapack = onLapack;
  request.pivoting = withPivots ? Pivoting::Greedy : Pivoting::None;
  return {rows, cols, dtype, request};
}

}  // namespace hh
