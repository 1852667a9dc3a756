// Making a handle, and reading its Q and its triangle.
#include "operations/factored.h"
#include "operations/registry.h"
#include "qr/heavy_rows.h"
#include "runtime/failure.h"

namespace hh {
namespace {

constexpr Index kAnySize = std::numeric_limits<int>::max();

void chooseRoutine(Request& request, bool adjoint) {
  requireLapack();
  require(request.pivoting != Pivoting::Limited,
          "pivot: true with the method 'lapack', which has no routine for limited pivoting");
  request.method = request.form != Form::Qr ? Method::Gehrd
                   : adjoint                ? Method::Gelqf
                                            : Method::Geqrt;
  request.onlyLapack = true;
}

Work factor(Call& call) {
  const Source given = call.source("A");
  const bool adjoint = call.flag();
  const Source a = adjoint ? given.adjoint() : given;
  Request request;
  request.form = call.choice(Form::Tridiagonal);
  request.method = call.choice(Method::Lapack);
  request.blockSize = call.integer(0, kAnySize);
  request.pivoting = call.choice(Pivoting::Limited);
  request.tol = call.number();
  request.rankBy = call.choice(RankBy::Nothing);
  request.signs = call.choice(Signs::Jama);
  require(request.form == Form::Qr || (a.rows == a.cols && request.pivoting == Pivoting::None &&
                                       request.signs == Signs::Lapack),
          "a square matrix with no pivoting");
  require(request.signs != Signs::Linpack || request.method == Method::Flat, "the flat method");
  if (request.method == Method::Lapack) chooseRoutine(request, adjoint);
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
  const Handle handle = handleWithQ(call);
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
    // C holds B in its first rows, and nothing yet in the others.
    const auto applyTo = [=](View<T> c) {
      if (adjoint) c.from(b.rows, 0).fill(T(0));
      handle.in<T>([&](const Factorization<T>& f) {
        if (adjoint) f.applyQ(c, true);
        else f.applyQToHead(c, b.rows);
      });
    };
    if (!right) {
      const View<T> c = call.outputToFill<T>(m, b.cols);
      if (!call.isQueued() && b.rows < m) touchPages(c.data, m * b.cols * Index(sizeof(T)));
      return {applyFlops(record, b.cols), [=, stage = call.stage(b, c.rowRange(0, b.rows))] {
                stage();
                applyTo(c);
              }};
    }
    return {applyFlops(record, b.cols),
            [=, out = call.output<T>(b.cols, m), own = call.snapshot(b)] {
              const Dense<T> c(m, own.cols);
              load(own, c.rowRange(0, own.rows));
              applyTo(c);
              readAll(Source::of<T>(c).adjoint(), out);
            }};
  });
}

Work applyQInPlace(Call& call) {
  const Handle handle = handleWithQ(call);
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
  const Handle handle = handleWithQ(call);
  const Record& record = handle.record();
  const Index m = record.m, cols = call.integer(0, m);
  const bool adjoint = call.flag();
  call.reserve(bytesOf(m, cols, record.dtype) * (adjoint ? 2 : 1));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> out = call.outputToFill<T>(adjoint ? cols : m, adjoint ? m : cols);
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

const Exported operations{{"factor", factor},
                          {"applyQ", applyQ},
                          {"applyQInPlace", applyQInPlace},
                          {"formQ", formQ},
                          {"triangle", triangle}};

}  // namespace
}  // namespace hh
