// The solution, inverse and determinant of a square matrix, by an LU that is not kept.
#include "dense/condition.h"
#include "dense/lu_system.h"
#include "lstsq/lstsq.h"
#include "operations/factored.h"
#include "operations/registry.h"

namespace hh {
namespace {

// Past this growth of the pivots, a QR solves instead. It is slower, but stable for every matrix.
constexpr double kMostGrowth = 64;

// A, and how to factor it.
struct Square {
  Source a;
  bool onLapack;

  // Calls body(lu). The factors are in double precision if A or `results` is.
  void withLu(DType results, const std::function<void(const LuSystem&)>& body) const {
    const DType dtype = isDoubleType(results) ? promote(a.dtype, DType::Float64) : a.dtype;
    withScalar(dtype, [&](auto zero) {
      using T = decltype(zero);
      const Dense<T> factors(a.rows, a.cols);
      std::vector<int> swaps(a.rows);
      const Measures measures = loadAndMeasure<T>(a, factors);
      const Dense<T> copy = measures.wellScaled ? Dense<T>() : Dense<T>(a.rows, a.cols);
      body(LuSystem::factor<T>(factors, swaps.data(), measures, copy, onLapack));
    });
  }

  double flops(Index sides) const { return 2.0 * a.rows * a.rows * (a.rows / 3.0 + sides + 4); }
};

Square squareOf(Call& call) {
  const Square square{call.source("A"), takeLapackFlag(call)};
  requireRows(square.a, square.a.cols);
  return square;
}

// The factors, their packed panels, and the copy of a matrix that needs scaling.
double scratchBytes(const Source& a, DType dtype) { return 2.6 * bytesOf(a.rows, a.cols, dtype); }

[[noreturn]] void throwSingular() {
  throw Failure(kRankDeficient,
                "Expected a matrix that has an inverse, but A is singular to working precision. "
                "Use lstsq or pinv");
}

// X holds B on entry.
template <class T>
void solveByQr(const Source& a, View<T> x) {
  const Dense<T> b = copyOf<T>(Source::of(x));
  std::vector<double> residualNorms(x.cols);
  x.fill(T(0));
  if (leastSquares<T>({a, Source::of<T>(b)}, {}, x, residualNorms.data()).rank < a.cols)
    throwSingular();
}

// Overwrites X with A⁻¹ X, or with A⁻¹ itself.
template <class T>
void solveOrInvert(const Square& square, View<T> x, bool invert) {
  square.withLu(dtypeOf<T>, [&](const LuSystem& lu) {
    if (lu.growth() > kMostGrowth) {
      if (invert) x.assign(Dense<T>::identity(x.rows));
      return solveByQr(square.a, x);
    }
    if (lu.isSingular(singularRcond(square.a.dtype))) throwSingular();
    if (x.empty()) return;
    if (invert) lu.invert(x);
    else lu.solve(x, false);
  });
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow(invert ? "The inverse" : "The solution");
}

Work solveSquare(Call& call) {
  Square square = squareOf(call);
  const Source b = call.source("B");
  requireRows(b, square.a.rows);
  const DType dtype = promote(square.a.dtype, b.dtype);
  call.reserve(scratchBytes(square.a, dtype) + bytesOf(b.rows, b.cols, dtype), bytesOf(square.a));
  square.a = call.snapshot(square.a);
  return withScalar(dtype, [&](auto zero) -> Work {
    const auto x = call.outputToFill<decltype(zero)>(b.rows, b.cols);
    return {square.flops(b.cols), [=, stage = call.stage(b, x)] {
              stage();
              solveOrInvert(square, x, false);
            }};
  });
}

Work invertSquare(Call& call) {
  Square square = squareOf(call);
  const Index n = square.a.rows;
  call.reserve(scratchBytes(square.a, square.a.dtype) + bytesOf(square.a), bytesOf(square.a));
  square.a = call.snapshot(square.a);
  return withScalar(square.a.dtype, [&](auto zero) -> Work {
    const auto x = call.outputToFill<decltype(zero)>(n, n);
    return {square.flops(n), [=] { solveOrInvert(square, x, true); }};
  });
}

Work squareDeterminant(Call& call) {
  Square square = squareOf(call);
  call.reserve(scratchBytes(square.a, square.a.dtype), bytesOf(square.a));
  square.a = call.snapshot(square.a);
  double* const out = call.output<double>(3).data;
  return {square.flops(0), [=] {
            square.withLu(square.a.dtype, [&](const LuSystem& lu) {
              lu.requireFiniteFactors();
              lu.determinant().writeTo(out);
            });
          }};
}

const Exported operations{{"solveSquare", solveSquare},
                          {"invertSquare", invertSquare},
                          {"squareDeterminant", squareDeterminant}};

}  // namespace
}  // namespace hh
