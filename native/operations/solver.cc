// Least squares, null spaces, and the plain product and copies.
#include "dense/product.h"
#include "lstsq/bounded.h"
#include "lstsq/lstsq.h"
#include "lstsq/qr_solve.h"
#include "lstsq/scaling.h"
#include "operations/factored.h"
#include "operations/problem.h"
#include "operations/registry.h"
#include "qr/rank.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// The weights over the power of four that brings the largest near 1, so that no root overflows in
// single precision. Returns the power of two that the rows have lost.
int loadWeights(const Source& given, View<double> weights) {
  load(given, weights);
  const auto [least, most] = std::minmax_element(weights.data, weights.data + weights.rows);
  if (*least < 0) {
    throw Failure(kInvalidInput, "weights must be 0 or more, but is negative at row " +
                                     std::to_string(least - weights.data));
  }
  const int exponent = exponentOf(*most) / 2;
  const double factor = std::ldexp(1.0, -exponent);
  for (Index i = 0; i < weights.rows; i++) weights.data[i] = weights.data[i] * factor * factor;
  return exponent;
}

// Weights with no columns stand for none.
Work solveProblem(Call& call, Problem problem, LstsqOptions options, const Source& weights) {
  DType dtype = promote(problem.a.dtype, problem.b.dtype);
  if (options.refine) dtype = promote(dtype, DType::Float64);
  const Index m = problem.rows(), n = problem.unknowns(), count = problem.b.cols;
  const Index stackRows = options.c.rows + std::min(m, n) + (options.hasRidge() ? n : 0);
  const double stackedBytes = bytesOf(stackRows, n + count, promote(dtype, DType::Float64));
  secure(call, problem, dtype,
         3 * bytesOf(std::min(m, n) + 1, n, dtype) + 2 * bytesOf(n + 1, count, dtype) +
             16.0 * m * weights.cols + (options.isRestricted() ? 6 * stackedBytes : 0) +
             (options.isBounded() ? boundedBytes(n, stackRows, count, options) : 0));
  if (options.c.rows > 0) {
    options.c = call.snapshot(options.c);
    options.d = call.snapshot(options.d);
  }
  if (options.g.rows > 0) {
    options.g = call.snapshot(options.g);
    options.h = call.snapshot(options.h);
  }
  const Source given = weights.cols > 0 && m > 0 ? call.snapshot(weights) : Source{};
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> x = call.output<T>(n, count);
    double* const summary = call.output<double>(count + 2).data;
    return {flopsOf(problem), [=]() mutable {
              Dense<double> own;
              int exponent = 0;
              if (given.cols > 0) {
                own = Dense<double>(m);
                exponent = loadWeights(given, own);
                problem.weights = own.data;
                for (double& root : options.ridgeRoots) root = std::ldexp(root, -exponent);
              }
              const LstsqResult result = leastSquares(problem, options, x, summary);
              summary[count] = double(result.rank);
              summary[count + 1] = double(result.route);
              for (Index j = 0; j < count; j++) summary[j] = std::ldexp(summary[j], exponent);
            }};
  });
}

Work lstsq(Call& call) {
  const Problem problem = problemOf(call, "A", "B");
  LstsqOptions options;
  options.tol = call.number();
  options.refine = call.flag();
  const Index priorRows = call.integer(0, Index(1) << 53);
  if (priorRows > 0) options.priorRankTol = accumulatedRankTol(priorRows, problem.unknowns());
  return solveProblem(call, problem, options, {});
}

// Takes a column with a number for each unknown, or a matrix with no columns for none.
std::vector<double> perUnknown(Call& call, const char* name, Index unknowns) {
  const Source given = call.source(name);
  if (given.cols == 0) return {};
  requireRealColumn(given, unknowns);
  call.reserve(8.0 * unknowns);
  std::vector<double> values(unknowns);
  read(given, packedView(values.data(), unknowns, 1));
  return values;
}

// For C X = D and G X ≥ H. One with no rows stands for none.
void requireSystem(const Problem& problem, Source& left, Source& right, bool mayBeComplex) {
  if (left.rows == 0) {
    left = right = {};
    return;
  }
  requireRows(right, left.rows);
  require(left.cols == problem.unknowns() && right.cols == problem.b.cols,
          "C and G as wide as A, and d and h as wide as B");
  require(mayBeComplex || !isComplexType(promote(left.dtype, right.dtype)),
          "real constraints, since A and B are real");
}

Work lstsqWith(Call& call) {
  const Problem problem = problemOf(call, "A", "B");
  LstsqOptions options;
  options.tol = call.number();
  options.refine = call.flag();
  const Source weights = call.source("weights");
  options.ridgeRoots = perUnknown(call, "ridge", problem.unknowns());
  options.c = call.source("C");
  options.d = call.source("d");
  options.g = call.source("G");
  options.h = call.source("h");
  options.lower = perUnknown(call, "lower", problem.unknowns());
  options.upper = perUnknown(call, "upper", problem.unknowns());

  if (weights.cols > 0) requireRealColumn(weights, problem.rows());
  for (double& root : options.ridgeRoots) {
    root = std::sqrt(root);
    require(std::isfinite(root), "a ridge of 0 or more");
  }
  require(options.lower.size() == options.upper.size(), "both bounds or neither");
  for (size_t j = 0; j < options.lower.size(); j++) {
    const double lower = options.lower[j], upper = options.upper[j];
    require(lower <= upper && lower < HUGE_VAL && upper > -HUGE_VAL, "bounds that hold a number");
  }
  const bool complex = isComplexType(promote(problem.a.dtype, problem.b.dtype));
  require(!options.refine || !options.isRestricted(),
          "refine without ridge, constraints, bounds, inequalities and nonNegative");
  require(!options.isBounded() || !complex,
          "a real A and B with bounds, inequalities or nonNegative");
  requireSystem(problem, options.c, options.d, complex);
  requireSystem(problem, options.g, options.h, false);
  return solveProblem(call, problem, options, weights);
}

Work nullSpaceOf(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  if (!record.isPivoted() || record.isDense())
    throw Failure(kInvalidInput, "Expected a pivoted factorization");
  call.reserve(5 * bytesOf(record.n, record.n, promote(record.dtype, DType::Float64)));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> basis = call.output<T>(record.n, record.n - record.rank);
    return {4.0 * record.n * record.n * record.rank, [=] { nullSpace(handle.as<T>(), basis); }};
  });
}

// Unlike the others, this and `copy` let NaN through.
Work multiplyMatrices(Call& call) {
  const Source a = call.source("A"), b = call.source("B");
  requireRows(b, a.cols);
  const DType dtype = promote(a.dtype, b.dtype);
  const bool usable = b.dtype == dtype && b.rowStride == 1 && !b.conjugated && !call.isQueued();
  call.reserve(bytesOf(a.rows + (usable ? 0 : b.rows), b.cols, dtype), bytesOf(a) + bytesOf(b));
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    const View<T> c = call.outputToFill<T>(a.rows, b.cols);
    return {2.0 * a.rows * a.cols * b.cols, [=, left = call.snapshot(a), right = call.snapshot(b)] {
              if (!usable) return multiply<T>(left, copyOf<T>(right), c, Update::Assign);
              multiply<T>(left, right.view<T>(), c, Update::Assign);
            }};
  });
}

// A column-major copy in the given type, with rows of zeros added up to `rows`.
Work copy(Call& call) {
  const Source a = call.source("A");
  const DType dtype = call.choice(DType::Complex128);
  const Index rows = call.integer(a.rows, std::numeric_limits<int>::max());
  call.reserve(bytesOf(rows, a.cols, dtype));
  withScalar(dtype, [&](auto zero) {
    const bool isPadded = rows > a.rows;
    readAll(a, call.output<decltype(zero)>(rows, a.cols, isPadded).rowRange(0, a.rows));
  });
  return {0, [] {}};
}

// A copy of A or its adjoint, padded with zeros, with its leading rows and columns in reverse
// order. An operand, which has a name, must be finite.
Work reversed(Call& call) {
  constexpr Index most = std::numeric_limits<int>::max();
  const Index name = call.integer(0, 2);
  const Source given = call.source(name == 1 ? "A" : "B"),
               a = call.flag() ? given.adjoint() : given;
  const Index rows = call.integer(a.rows, most), cols = call.integer(a.cols, most);
  const Index down = call.integer(0, rows), across = call.integer(0, cols);
  call.reserve(bytesOf(rows, cols, a.dtype));
  return withScalar(a.dtype, [&](auto zero) -> Work {
    const auto out = call.output<decltype(zero)>(rows, cols);
    if (!readAll(a, out.block(0, 0, a.rows, a.cols)) && name > 0) throwNotFinite(a);
    return {bytesOf(a), [=] {
              if (out.empty()) return;
              parallelFor(cols, bytesOf(a),
                          [&](Index j) { std::reverse(out.col(j), out.col(j) + down); });
              parallelFor(across / 2, bytesOf(a), [&](Index j) {
                std::swap_ranges(out.col(j), out.col(j) + rows, out.col(across - 1 - j));
              });
            }};
  });
}

const Exported operations{{"lstsq", lstsq},
                          {"lstsqWith", lstsqWith},
                          {"nullSpace", nullSpaceOf},
                          {"multiply", multiplyMatrices},
                          {"copy", copy},
                          {"reversed", reversed}};

}  // namespace
}  // namespace hh
