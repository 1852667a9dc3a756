// Solves, determinants and condition numbers from a handle.
#include "dense/condition.h"
#include "lstsq/qr_solve.h"
#include "operations/factored.h"
#include "operations/registry.h"
#include "qr/rank.h"
#include "qr/shifted_hessenberg.h"

namespace hh {
namespace {

// The default check is made once. A `tol` that is given is checked each time.
void checkRank(const Handle& handle, double tol) {
  if (!isGiven(tol) && handle.rankChecked()) return;
  withScalar(handle.record().dtype,
             [&](auto zero) { requireFullRank(handle.as<decltype(zero)>(), tol); });
  if (!isGiven(tol)) handle.rankChecked() = true;
}

// Copies of R: one to judge its rank, and several more, in double precision, to solve with a
// trapezoid.
double solveBytes(const Handle& handle, DType dtype) {
  const Record& r = handle.record();
  const int copies = r.rank < r.n ? (isDoubleType(dtype) ? 5 : 10) : !handle.rankChecked();
  return copies * bytesOf(r.k(), r.n, dtype) + wideningBytes(r, dtype);
}

Work solveWith(Call& call) {
  const Handle handle = handleOf(call, false);
  const Record& record = handle.record();
  const bool adjoint = call.flag();
  const double tol = call.number();
  require(!isGiven(tol) || !record.isPivoted(),
          "no tol in the solve of a pivoted QR, whose rank is decided. Give it to qr");
  const Source b = call.source("B");
  requireRows(b, adjoint ? record.n : record.m);
  const DType dtype = promote(record.dtype, b.dtype);
  call.reserve(bytesOf(record.m + 2 * record.n, b.cols, dtype) + solveBytes(handle, dtype),
               bytesOf(b));
  const double flops = applyFlops(record, b.cols) + (record.rank < record.n ? record.flops() : 0);
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> x = call.output<T>(adjoint ? record.m : record.n, b.cols);
    return {flops, [=, own = call.snapshot(b)] {
              const Dense<T> work(own.rows, own.cols);
              load<T>(own, work);
              checkRank(handle, tol);
              handle.in<T>([&](const Factorization<T>& f) { solve<T>(f, work, x, adjoint); });
            }};
  });
}

Work projectWith(Call& call) {
  const Handle handle = handleOf(call, false);
  const bool residual = call.flag();
  const Source b = call.source("B");
  requireRows(b, handle.record().m);
  const DType dtype = promote(handle.record().dtype, b.dtype);
  call.reserve(bytesOf(b.rows, b.cols, dtype) + solveBytes(handle, dtype));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> out = call.output<T>(b.rows, b.cols);
    return {2 * applyFlops(handle.record(), b.cols), [=, stage = call.stage(b, out)] {
              stage();
              checkRank(handle, kUseRankRule);
              handle.in<T>([&](const Factorization<T>& f) { project(f, out, residual); });
            }};
  });
}

std::complex<double> shiftOf(Call& call) {
  const double re = call.number();
  return {re, call.number()};
}

HessenbergForm hessenbergOf(const Handle& handle) {
  const Record& r = handle.record();
  const Source scales = withScalar(
      r.dtype, [&](auto zero) { return Source::of(handle.as<decltype(zero)>().scales()); });
  return {handle.factor(), scales, r.request.form == Form::Tridiagonal};
}

Work solveHessenberg(Call& call) {
  const Handle handle = handleOf(call, true);
  const std::complex<double> shift = shiftOf(call);
  const bool adjoint = call.flag();
  const double tol = call.number();
  const Source b = call.source("B");
  requireRows(b, handle.record().n);
  const DType dtype = promote(promote(handle.record().dtype, b.dtype),
                              shift.imag() == 0 ? DType::Float32 : DType::Complex64);
  call.reserve(bytesOf(b.rows, b.cols, dtype));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    T mu = Real<T>(shift.real());
    if constexpr (isComplex<T>) mu = T(shift);
    const View<T> x = call.output<T>(b.rows, b.cols);
    return {applyFlops(handle.record(), b.cols), [=, stage = call.stage(b, x)] {
              stage();
              solveShifted(hessenbergOf(handle), mu, x, adjoint, tol);
            }};
  });
}

// det Q, or det (A + μ I), where only the Hessenberg forms take a shift.
Work determinant(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  const bool ofQ = call.flag();
  const std::complex<double> shift = shiftOf(call);
  require((ofQ && !record.isDense()) || record.m == record.n, "a square matrix");
  require(ofQ || !record.isDense(), "another kind of factorization");
  const View<double> out = call.output<double>(3);
  return {applyFlops(record, 1), [=] {
            const Record& r = handle.record();
            Determinant det;
            if (ofQ || r.request.form == Form::Qr) {
              det = withScalar(r.dtype, [&](auto zero) {
                const auto f = handle.as<decltype(zero)>();
                return ofQ ? Determinant{f.qDeterminant(), 0} : f.determinant();
              });
            } else {
              det = isComplexType(r.dtype) || shift.imag() != 0
                        ? shiftedDeterminant(hessenbergOf(handle), shift)
                        : shiftedDeterminant(hessenbergOf(handle), shift.real());
            }
            if (!isFinite(det.mantissa)) throwOverflow("The shifted matrix");
            det.writeTo(out.data);
          }};
}

// Of R's leading square or of H + μ I, or of the adjoint of that.
Work rcond(Call& call) {
  const Handle handle = call.handle();
  const std::complex<double> shift = shiftOf(call);
  const bool adjoint = call.flag();
  double* const out = call.output<double>(1).data;
  const Record& record = handle.record();
  require(!record.isDense(), "another kind of factorization");
  return {
      20.0 * record.k() * record.k(), [=] {
        const Record& r = handle.record();
        if (r.request.form == Form::Qr) {
          return withScalar(r.dtype, [&](auto zero) {
            *out = triangleRcond(handle.as<decltype(zero)>().factor().colRange(0, r.k()), adjoint);
          });
        }
        const HessenbergForm h = hessenbergOf(handle);
        *out = isComplexType(r.dtype) || shift.imag() != 0 ? shiftedRcond(h, shift, adjoint)
                                                           : shiftedRcond(h, shift.real(), adjoint);
      }};
}

const Exported operations{{"solve", solveWith},
                          {"project", projectWith},
                          {"solveHessenberg", solveHessenberg},
                          {"determinant", determinant},
                          {"rcond", rcond}};

}  // namespace
}  // namespace hh
