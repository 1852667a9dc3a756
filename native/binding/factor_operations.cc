// Making a handle, and everything that is done with one.
#include "binding/operations.h"
#include "factor/heavy_rows.h"
#include "factor/hessenberg.h"
#include "runtime/failure.h"
#include "solve/solve.h"

namespace hh {
namespace {

constexpr Index kAnySize = std::numeric_limits<int>::max();

void require(bool condition, const char* expected) {
  if (!condition) throw Failure(kInvalidInput, std::string("Expected ") + expected);
}

Handle handleOf(Call& call, bool hessenberg) {
  const Handle handle = call.handle();
  require((handle.record().request.form != Form::Qr) == hessenberg,
          "another kind of factorization");
  return handle;
}

double applyFlops(const Record& r, Index cols) { return r.flops() / (r.k() + 8) * 2 * (cols + 4); }

double wideningBytes(const Record& r, DType dtype) {
  return dtype == r.dtype ? 0 : r.bytes() / sizeOf(r.dtype) * sizeOf(dtype);
}

Work factor(Call& call) {
  const Source given = call.source("A");
  const Source a = call.flag() ? given.adjoint() : given;
  Request request;
  request.form = call.choice(Form::Tridiagonal);
  request.method = call.choice(Method::Gehrd);
  request.blockSize = call.integer(0, kAnySize);
  request.pivoting = call.choice(Pivoting::Limited);
  request.tol = call.number();
  request.byRule = call.flag();
  request.signs = call.choice(Signs::Jama);
  require(request.form == Form::Qr || (a.rows == a.cols && request.pivoting == Pivoting::None &&
                                       request.signs == Signs::Lapack),
          "a square matrix with no pivoting");
  require(request.signs != Signs::Linpack || request.method == Method::Flat, "the flat method");
  request.heavyRows = request.pivoting == Pivoting::Greedy && startsWithHeavyRows(a);
  if (request.heavyRows && (request.method == Method::Auto || request.method == Method::Tsqr)) {
    request.method = Method::Flat;
  }

  const Handle handle = call.outputHandle(a, request, call.flag());
  const Record& record = handle.record();
  int* const pivot = record.isPivoted() ? call.integerOutput(a.cols + 1) : nullptr;
  return withScalar(a.dtype, [&](auto zero) -> Work {
    const auto f = handle.as<decltype(zero)>();
    if (call.isQueued() && !record.request.inPlace) f.load(a);
    return {record.flops(), [=, loaded = call.isQueued() || record.request.inPlace] {
              f.compute(loaded ? nullptr : &a);
              if (!pivot) return;
              for (Index j = 0; j < a.cols; j++) pivot[j] = int(f.column(j));
              pivot[a.cols] = int(f.record().rank);
            }};
  });
}

// Q B with B padded by zeros. From the right, B Q is the adjoint of Qᴴ Bᴴ.
Work applyQ(Call& call) {
  const Handle handle = call.handle();
  const bool right = call.flag(), adjoint = call.flag() != right;
  const Source given = call.source(right ? "A" : "B"), b = right ? given.adjoint() : given;
  const Record& record = handle.record();
  const Index m = record.m;
  if (b.rows > m) requireRows(b, m);
  const DType dtype = promote(record.dtype, b.dtype);
  call.reserve(bytesOf(m, b.cols, dtype) * (right ? 2 : 1) + wideningBytes(record, dtype),
               bytesOf(b));

  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const auto applyTo = [=](View<T> c) {
      handle.in<T>([&](const Factorization<T>& f) { f.applyQ(c, adjoint); });
    };
    if (!right) {
      const View<T> c = call.output<T>(m, b.cols);
      return {applyFlops(record, b.cols), [=, stage = call.stage(b, c.rowRange(0, b.rows))] {
                stage();
                applyTo(c);
              }};
    }
    return {applyFlops(record, b.cols),
            [=, out = call.output<T>(b.cols, m), own = call.snapshot(b)] {
              const Dense<T> c(m, own.cols);
              load(own, c.rowRange(0, own.rows));
              c.from(own.rows, 0).fill(T(0));
              applyTo(c);
              readAll(Source::of<T>(c).adjoint(), out);
            }};
  });
}

Work applyQInPlace(Call& call) {
  const Handle handle = call.handle();
  const bool adjoint = call.flag();
  const Source b = call.source("B");
  requireRows(b, handle.record().m);
  require(!call.isQueued(), "a sync call");
  require(promote(handle.record().dtype, b.dtype) == b.dtype, "an operand of the result's type");
  if (!b.data) return {0, [] {}};
  require(
      (b.rowStride == 1 || b.rows == 1) && (b.colStride == b.rows || b.cols == 1) && !b.conjugated,
      "a column-major operand");
  call.reserve(wideningBytes(handle.record(), b.dtype));
  return withScalar(b.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> c = packedView(reinterpret_cast<T*>(const_cast<char*>(b.data)), b.rows, b.cols);
    return {0, [=] {
              requireFinite(b);
              handle.in<T>([&](const Factorization<T>& f) { f.applyQ(c, adjoint); });
            }};
  });
}

Work formQ(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  const Index m = record.m, cols = call.integer(0, m);
  const bool adjoint = call.flag();
  call.reserve(bytesOf(m, cols, record.dtype) * (adjoint ? 2 : 1));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> out = adjoint ? call.output<T>(cols, m) : call.output<T>(m, cols);
    return {applyFlops(record, cols), [=] {
              if (!adjoint) return handle.as<T>().formQ(out);
              const Dense<T> q(m, cols);
              handle.as<T>().formQ(q);
              readAll(Source::of<T>(q).adjoint(), out);
            }};
  });
}

// R or H, with zeros below it, or the adjoint of that.
Work triangle(Call& call) {
  const Handle handle = call.handle();
  const bool adjoint = call.flag();
  const Source r = handle.factor();
  const Index band = handle.record().request.form == Form::Qr ? 0 : 1;
  call.reserve(bytesOf(r));
  return withScalar(r.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> out = adjoint ? call.output<T>(r.cols, r.rows) : call.output<T>(r.rows, r.cols);
    return {bytesOf(r), [=] {
              if (out.empty()) return;
              touchPages(out.data, Index(bytesOf(r)));
              parallelRanges(r.cols, 32, bytesOf(r) / 2, [&](Index first, Index width) {
                const Index height = std::min(r.rows, first + width + band);
                const Source part = r.block(0, first, height, width);
                if (adjoint) read(part.adjoint(), out.block(first, 0, width, height));
                else read(part, out.block(0, first, height, width));
                for (Index j = first; j < first + width; j++) {
                  for (Index i = j + band + 1; i < height; i++)
                    (adjoint ? out(j, i) : out(i, j)) = 0;
                }
              });
            }};
  });
}

// The default check is made once. A `tol` of 0 or more is the caller's, and is checked each time.
void checkRank(const Handle& handle, double tol) {
  if (tol < 0 && handle.rankChecked()) return;
  withScalar(handle.record().dtype,
             [&](auto zero) { requireFullRank(handle.as<decltype(zero)>(), tol); });
  if (tol < 0) handle.rankChecked() = true;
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
              checkRank(handle, -1);
              handle.in<T>([&](const Factorization<T>& f) { project(f, out, residual); });
            }};
  });
}

std::complex<double> shiftOf(Call& call) {
  const double re = call.number();
  return {re, call.number()};
}

Work solveHessenberg(Call& call) {
  const Handle handle = handleOf(call, true);
  const std::complex<double> shift = shiftOf(call);
  const bool adjoint = call.flag();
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
              solveShifted(handle.factor(), handle.record().norm, mu, x, adjoint);
            }};
  });
}

// det Q, or det (A + μ I), where only the Hessenberg forms take a shift.
Work determinant(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  const bool ofQ = call.flag();
  const std::complex<double> shift = shiftOf(call);
  require(ofQ || record.m == record.n, "a square matrix");
  const View<double> out = call.output<double>(3);
  return {applyFlops(record, 1), [=] {
            const Record& r = handle.record();
            Determinant det{r.qDeterminant, 0};
            if (!ofQ && r.request.form == Form::Qr) {
              det = withScalar(
                  r.dtype, [&](auto zero) { return handle.as<decltype(zero)>().determinant(); });
            } else if (!ofQ) {
              det = isComplexType(r.dtype) || shift.imag() != 0
                        ? shiftedDeterminant(handle.factor(), shift)
                        : shiftedDeterminant(handle.factor(), shift.real());
            }
            if (!isFinite(det.mantissa)) throwOverflow("The shifted matrix");
            out(0, 0) = det.mantissa.real();
            out(1, 0) = det.mantissa.imag();
            out(2, 0) = det.exponent;
          }};
}

const Exported operations{{"factor", factor},
                          {"applyQ", applyQ},
                          {"applyQInPlace", applyQInPlace},
                          {"formQ", formQ},
                          {"triangle", triangle},
                          {"solve", solveWith},
                          {"project", projectWith},
                          {"solveHessenberg", solveHessenberg},
                          {"determinant", determinant}};

}  // namespace
}  // namespace hh
