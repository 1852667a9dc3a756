// The SVD, and the eigenvalues of a Hermitian matrix.
#include "eigen/hermitian.h"
#include "lstsq/svd_lstsq.h"
#include "operations/factored.h"
#include "operations/registry.h"

namespace hh {
namespace {

// The size of that many square matrices of order n, in the precision of the iterations.
double squareBytes(double count, Index n, DType dtype) {
  return count * bytesOf(n, n, promote(dtype, DType::Float64));
}

double reductionFlops(const Source& a) {
  const double k = std::min(a.rows, a.cols);
  return (isComplexType(a.dtype) ? 16 : 4) * (k + 32) * a.rows * a.cols;
}

// A wide A goes by its adjoint. The results are the QR, L and V of eigen/svd.h, the values, and a
// summary: the route, whether the QR was used, and the rank if that was asked for.
Work svd(Call& call) {
  const Source given = call.source("A");
  const bool onLapack = takeLapackFlag(call), wantsRank = call.flag();
  const bool isWide = given.rows < given.cols;
  const Index k = std::min(given.rows, given.cols);
  const Record qrRecord = svdQrRecord(std::max(given.rows, given.cols), k, given.dtype);
  call.reserve(qrRecord.bytes() * (isWide ? 1.5 : 1) + squareBytes(8, k, given.dtype),
               bytesOf(given));
  const Source a = call.snapshot(given);
  const Record small = denseRecord(k, k, a.dtype, onLapack);
  const Handle qr = call.outputHandle(qrRecord), left = call.outputHandle(small);
  const Handle right = call.outputHandle(small);
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const SvdParts<T> parts{call.output<Real<T>>(k).data, left.as<T>().dense(),
                            right.as<T>().dense()};
    int* const summary = call.integerOutput(3);
    return {3 * reductionFlops(a), [=] {
              const SvdReport report =
                  factorSvd(isWide ? a.adjoint() : a, qr.as<T>(), parts, onLapack);
              fixSvdSigns(qr.as<T>(), parts, isWide);
              summary[0] = int(report.route);
              summary[1] = report.usedQr;
              summary[2] = wantsRank ? int(rankByRule<T>(a, report, parts.values)) : 0;
            }};
  });
}

// The values, and the route.
Work svdvals(Call& call) {
  const Source given = call.source("A");
  const bool onLapack = takeLapackFlag(call);
  call.reserve(singularValuesBytes(given), bytesOf(given));
  const Source a = call.snapshot(given);
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    Real<T>* const values = call.output<Real<T>>(std::min(a.rows, a.cols)).data;
    int* const route = call.integerOutput(1);
    return {reductionFlops(a), [=] { *route = int(singularValues<T>(a, values, onLapack)); }};
  });
}

Work svdSolve(Call& call) {
  const Handle handle = handleOf(call, false);
  const Record& record = handle.record();
  require(record.request.forSvd, "the QR of an SVD");
  const Index rank = call.integer(0, record.n);
  const bool adjoint = call.flag();
  const Source b = call.source("B");
  requireRows(b, adjoint ? record.n : record.m);
  const DType dtype = promote(record.dtype, b.dtype);
  call.reserve(bytesOf(record.m + 2 * record.n, b.cols, dtype) + wideningBytes(record, dtype) +
                   squareBytes(rank < record.n ? 8 : 0, record.n, dtype),
               bytesOf(b));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> x = call.output<T>(adjoint ? record.m : record.n, b.cols);
    return {applyFlops(record, b.cols), [=, own = call.snapshot(b)] {
              const Dense<T> work(own.rows, own.cols);
              load<T>(own, work);
              handle.in<T>([&](const auto& qr) { solveByQr<T>(qr, rank, work, x, adjoint); });
            }};
  });
}

// The values, the route, and any vectors: a dense handle, or with a B, a plain matrix.
Work eigh(Call& call) {
  const Source givenA = call.source("A"), givenB = call.source("B");
  const bool hasB = call.flag(), wantsVectors = call.flag(), onLapack = takeLapackFlag(call);
  const Index n = givenA.rows;
  for (const Source& square : {givenA, hasB ? givenB : givenA}) {
    requireRows(square, n);
    requireRows(square.adjoint(), n);
  }
  const DType dtype = hasB ? promote(givenA.dtype, givenB.dtype) : givenA.dtype;
  call.reserve(squareBytes(3 + 2 * hasB + 3 * wantsVectors, n, dtype),
               bytesOf(givenA) + bytesOf(givenB));
  const Source a = call.snapshot(givenA), b = call.snapshot(givenB);
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    Real<T>* const values = call.output<Real<T>>(n).data;
    int* const route = call.integerOutput(1);
    const View<T> vectors =
        !wantsVectors ? View<T>{}
        : hasB        ? call.outputToFill<T>(n, n)
                      : call.outputHandle(denseRecord(n, n, dtype, onLapack)).as<T>().dense();
    return {reductionFlops(a), [=] {
              *route = int(hasB ? generalizedEigen(a, b, values, vectors, onLapack)
                                : hermitianEigen(a, values, vectors, onLapack));
            }};
  });
}

const Exported operations{
    {"svd", svd}, {"svdvals", svdvals}, {"svdSolve", svdSolve}, {"eigh", eigh}};

}  // namespace
}  // namespace hh
