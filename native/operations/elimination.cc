// The LU and Cholesky factorizations as handles, and what follows from them.
//
// Both are dense handles, and only an LU has pivots. After its matrix, a Cholesky handle keeps A's
// diagonal. An LU keeps its two norms, and then the exponents that scaled its rows and columns.
// A scaled LU is twice as wide as it is tall, and has the scaled matrix beside its factors.
#include "lapack/elimination.h"
#include "dense/cholesky.h"
#include "dense/cholesky_system.h"
#include "dense/condition.h"
#include "dense/hermitian.h"
#include "dense/lu_system.h"
#include "operations/factored.h"
#include "operations/registry.h"
#include "qr/rank.h"

namespace hh {
namespace {

bool isLu(const Handle& handle) { return handle.record().isPivoted(); }

Source factorsOf(const Handle& handle) {
  return withScalar(handle.record().dtype, [&](auto zero) {
    return Source::of(handle.as<decltype(zero)>().dense().colRange(0, handle.record().m));
  });
}

Source extrasOf(const Handle& handle, Index count) {
  return withScalar(handle.record().dtype, [&](auto zero) {
    return Source::of(packedView(handle.as<decltype(zero)>().denseExtras(), count, 1));
  });
}

const int* swapsOf(const Handle& handle) { return handle.as<double>().pivots(); }

template <class T>
void save(const LuSystem& lu, const Factorization<T>& f) {
  using R = Real<T>;
  lu.requireFiniteFactors();
  T* const extras = f.denseExtras();
  std::fill_n(extras, f.record().extraScalars(), T(0));
  extras[0] = R(lu.measures.norm);
  extras[1] = R(lu.measures.adjointNorm);
  for (size_t i = 0; i < lu.scaling.rows.size(); i++) {
    extras[2 + 2 * i] = R(lu.scaling.rows[i]);
    extras[3 + 2 * i] = R(lu.scaling.cols[i]);
  }
}

LuSystem luOf(const Handle& handle) {
  const Index n = handle.record().m;
  const auto extras = copyOf<std::complex<double>>(extrasOf(handle, 2 + 2 * n));
  LuSystem lu{factorsOf(handle), swapsOf(handle), {}, {extras[0].real(), extras[1].real()}};
  if (handle.record().n == n) return lu;
  lu.scaled = lu.factors.block(0, n, n, n);
  for (Index i = 0; i < n; i++) {
    lu.scaling.rows.push_back(int(extras[2 + 2 * i].real()));
    lu.scaling.cols.push_back(int(extras[3 + 2 * i].real()));
  }
  return lu;
}

// Takes the handle of a square LU or Cholesky factorization.
Handle squareHandle(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  require(record.isDense() && (record.n == record.m || (isLu(handle) && record.n == 2 * record.m)),
          "a square LU or Cholesky factorization");
  const int* const swaps = swapsOf(handle);
  const auto isRow = [&](int row) { return row >= 1 && row <= record.m; };
  require(!isLu(handle) || std::all_of(swaps, swaps + record.m, isRow), "the pivots of an LU");
  return handle;
}

// The factors that a user sees have plain partial pivoting, as LAPACK's do. With `forSolving`, a
// matrix in mixed units also gets a second, scaled factorization, which solves accurately.
Work factorLuOf(Call& call) {
  const Source a = call.source("A");
  const bool onLapack = takeLapackFlag(call), forSolving = call.flag();
  const Record record = denseRecord(a.rows, a.cols, a.dtype, onLapack, true);
  call.reserve(bytesOf(a.rows, std::min<Index>(a.cols + 4, 400), a.dtype));
  const Handle handle = call.outputHandle(record);
  int* const swaps = call.integerOutput(record.k());
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const Factorization<T> plain = handle.as<T>();
    const Measures measures = loadAndMeasure(a, plain.dense());
    std::optional<Factorization<T>> scaled;
    if (forSolving && !measures.wellScaled) {
      call.reserve(bytesOf(a.rows, a.cols, DType::Float32));
      scaled = call.outputHandle(denseRecord(a.rows, 2 * a.cols, a.dtype, onLapack, true)).as<T>();
    }
    return {record.flops() / 3, [=] {
              if (scaled) {
                const View<T> own = scaled->dense().colRange(0, a.cols),
                              copy = scaled->dense().from(0, a.cols);
                readAll(Source::of(plain.dense()), own);
                save(LuSystem::factor(own, scaled->pivots(), measures, copy, onLapack), *scaled);
              }
              save(LuSystem::factor<T>(plain.dense(), plain.pivots(), measures, {}, onLapack),
                   plain);
              std::copy_n(plain.pivots(), record.k(), swaps);
            }};
  });
}

Work factorCholeskyOf(Call& call) {
  const Source a = call.source("A");
  const bool onLapack = takeLapackFlag(call), loaded = call.isQueued();
  requireRows(a, a.cols);
  call.reserve(bytesOf(a.rows, 4 * std::min<Index>(a.cols, 192), a.dtype));
  const Handle handle = call.outputHandle(denseRecord(a.rows, a.cols, a.dtype, onLapack));
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> l = handle.as<T>().dense();
    if (loaded) load(a, l);
    return {handle.record().flops() / 6, [=] {
              if (l.empty()) return;
              if (loaded) requireHermitian(l, "cholesky");
              else loadHermitian(a, l, "cholesky");
              for (Index j = 0; j < l.cols; j++) handle.as<T>().denseExtras()[j] = l(j, j);
              const Index column = onLapack ? lapack::potrf(l) : tryCholesky(l);
              if (column < l.cols) throwNotPositiveDefinite("A", column);
            }};
  });
}

// Pivots that have grown this much have cost half the digits.
void requireModestGrowth(const LuSystem& lu) {
  if (lu.growth() * std::sqrt(singularRcond(lu.factors.dtype)) <= 1) return;
  throw Failure(kRankDeficient,
                "The pivots of this LU grew too large for an accurate solution. Use solve(A, B), "
                "qr or lstsq. To solve with it as it is, give the option tol: 0");
}

// The default check is made once. A `tol` that is given is checked each time.
void requireRegular(const Handle& handle, double given) {
  if (!isGiven(given) && handle.rankChecked()) return;
  const Record& record = handle.record();
  const double tol = isGiven(given) ? given : singularRcond(record.dtype);
  if (isLu(handle) && !isGiven(given)) requireModestGrowth(luOf(handle));
  if (isLu(handle) ? luOf(handle).isSingular(tol)
                   : isCholeskySingular(factorsOf(handle), extrasOf(handle, record.n), tol)) {
    throw Failure(kRankDeficient,
                  std::string("Expected a matrix that has an inverse, but A is singular to working "
                              "precision. Use lstsq or pinv") +
                      (tol > 0 ? ". To solve it as it is, give solve the option tol: 0" : ""));
  }
  if (!isGiven(given)) handle.rankChecked() = true;
}

Work solveByElimination(Call& call) {
  const Handle handle = squareHandle(call);
  const bool adjoint = call.flag();
  const double tol = call.number();
  const Source b = call.source("B");
  requireRows(b, handle.record().m);
  const DType dtype = promote(handle.record().dtype, b.dtype);
  call.reserve(bytesOf(b.rows, b.cols + 16, dtype) * (handle.record().n > b.rows ? 3 : 1));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> x = call.outputToFill<T>(b.rows, b.cols);
    return {applyFlops(handle.record(), b.cols) / 2, [=, stage = call.stage(b, x)] {
              stage();
              requireRegular(handle, tol);
              if (x.empty()) return;
              if (isLu(handle)) luOf(handle).solve(x, adjoint);
              else solveCholesky(factorsOf(handle), x);
              if (!kernels<T>().finite(x)) throwOverflow("The solution");
            }};
  });
}

Work eliminationRcond(Call& call) {
  const Handle handle = squareHandle(call);
  const bool adjoint = call.flag();
  double* const out = call.output<double>(1).data;
  return {applyFlops(handle.record(), 8), [=] {
            *out = isLu(handle) ? luOf(handle).rcond(adjoint) : choleskyRcond(factorsOf(handle));
          }};
}

Work eliminationDeterminant(Call& call) {
  const Handle handle = squareHandle(call);
  double* const out = call.output<double>(3).data;
  return {16.0 * handle.record().n, [=] {
            (isLu(handle) ? luOf(handle).determinant() : choleskyDeterminant(factorsOf(handle)))
                .writeTo(out);
          }};
}

// L (m×k) with `lower`, U (k×n) with `upper`, and with both the matrix as it is stored.
Work eliminationFactor(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  const bool lower = call.flag(), upper = call.flag();
  require(record.isDense() && (upper ? isLu(handle) : lower), "a factor that the handle has");
  const Index rows = lower ? record.m : record.k(), cols = upper ? record.n : record.k();
  call.reserve(bytesOf(rows, cols, record.dtype));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> out = call.outputToFill<T>(rows, cols), stored = handle.as<T>().dense();
    return {1.0 * rows * cols, [=] {
              if (out.empty()) return;
              touchPages(out.data, rows * cols * Index(sizeof(T)));
              parallelRanges(cols, 32, 4.0 * rows * cols, [&](Index first, Index width) {
                for (Index j = first; j < first + width; j++) {
                  const Index top = upper ? 0 : j, end = lower ? rows : std::min(j + 1, rows);
                  std::fill_n(out.col(j), top, T(0));
                  std::copy(&stored(top, j), stored.col(j) + end, &out(top, j));
                  std::fill_n(out.col(j) + end, rows - end, T(0));
                  if (!upper && isLu(handle)) out(j, j) = 1;
                }
              });
            }};
  });
}

const Exported operations{{"factorLu", factorLuOf},
                          {"factorCholesky", factorCholeskyOf},
                          {"solveByElimination", solveByElimination},
                          {"eliminationRcond", eliminationRcond},
                          {"eliminationDeterminant", eliminationDeterminant},
                          {"eliminationFactor", eliminationFactor}};

}  // namespace
}  // namespace hh
