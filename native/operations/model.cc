// The operations behind linear models.
#include "operations/problem.h"
#include "operations/registry.h"
#include "regression/fold.h"
#include "regression/regress.h"
#include "regression/sandwich.h"

namespace hh {
namespace {

// A copy that lasts as long as the call's work. It lets NaN through.
View<double> hold(Call& call, const Source& source) {
  const Index bytes = Index(bytesOf(source.rows, source.cols, DType::Float64));
  const auto own =
      packedView(static_cast<double*>(call.holdings().snapshots.emplace_back(bytes).data()),
                 source.rows, source.cols);
  readAll(source, own);
  return own;
}

void requireSquare(const Source& source, Index order) {
  requireRows(source, order);
  requireRows(source.adjoint(), order);
}

// Secures the rows of a model, beside `doubles` more. Weights with no columns stand for none.
void secureRows(Call& call, Problem& problem, const Source& weights, double doubles) {
  const Index m = problem.rows();
  requireRealColumn(problem.b, m);
  if (weights.cols > 0) requireRealColumn(weights, m);
  secure(call, problem, DType::Float64, 8 * (doubles + m));
  if (weights.cols == 0 || m == 0) return;
  const View<double> own = hold(call, weights);
  if (!kernels<double>().finite(own)) throwNotFinite(weights);
  problem.weights = own.data;
}

Work regress(Call& call) {
  Problem problem = problemOf(call, "X", "y");
  const Source weights = call.source("weights");
  problem.intercept = call.flag();
  const double tol = call.number();
  const bool refine = call.flag();
  const ModelForm form{call.flag(), call.integer(0, Index(1) << 53)};
  const Index m = problem.rows(), n = problem.unknowns(), k = std::min(m, n);
  secureRows(call, problem, weights, 3.0 * m + (7.0 * k + 3) * n);
  ModelOutput output;
  for (double** field : {&output.coefficients, &output.low, &output.unitErrors}) {
    *field = call.output<double>(n).data;
  }
  output.r = call.output<double>(k, k);
  output.inverse = call.output<double>(n, k);
  for (double** field : {&output.fitted, &output.residuals, &output.leverage}) {
    *field = call.outputToFill<double>(m).data;
  }
  double* const summary = call.output<double>(4).data;
  return {3 * flopsOf(problem), [=] {
            const Spread spread = fitModel(problem, tol, refine, form, output);
            summary[0] = spread.residual;
            summary[1] = spread.explained;
            summary[2] = spread.isExact;
            summary[3] = spread.isConstant;
          }};
}

// The rows of a model and its fit, which are the first arguments of both operations on scores.
struct ScoreArguments {
  Problem problem;
  Source weights, coefficients, low, r;

  explicit ScoreArguments(Call& call) : problem(problemOf(call, "X", "y")) {
    weights = call.source("weights");
    problem.intercept = call.flag();
    coefficients = call.source("The coefficients");
    low = call.source("The low parts");
    r = call.source("R");
    for (const Source& column : {coefficients, low}) requireRealColumn(column, problem.unknowns());
    requireSquare(r, r.rows);
  }

  // Secures the rows, beside `rows` more of R's width.
  Fitted secure(Call& call, double rows) {
    secureRows(call, problem, weights, (rows + 6.0 * r.rows) * r.rows + 2.0 * problem.unknowns());
    return {hold(call, coefficients).data, hold(call, low).data, hold(call, r)};
  }
};

Work scores(Call& call) {
  ScoreArguments given(call);
  const Source before = call.source("T");
  const Index power = call.integer(0, 2), rank = given.r.rows;
  requireSquare(before, rank);
  const Fitted fit = given.secure(call, std::min(given.problem.rows() / 4, 64 * rank));
  const View<double> after = call.output<double>(rank, rank);
  readAll(before, after);
  return {2 * flopsOf(given.problem),
          [=, problem = given.problem] { addScores(problem, fit, power, after); }};
}

Work rowScores(Call& call) {
  ScoreArguments given(call);
  const Fitted fit = given.secure(call, given.problem.rows());
  const View<double> each = call.outputToFill<double>(fit.r.rows, given.problem.rows());
  return {flopsOf(given.problem),
          [=, problem = given.problem] { writeScores(problem, fit, each); }};
}

Work robustCovariance(Call& call) {
  const Source r = call.source("R"), t = call.source("T"), x = call.source("The coefficients");
  const Index rank = r.rows, first = call.flag();
  for (const Source& square : {r, t}) requireSquare(square, rank);
  requireRealColumn(x, rank);
  call.reserve(5 * bytesOf(rank, rank + 1, DType::Float64));
  const View<double> root = call.output<double>(rank, rank);
  double* const wald = call.output<double>(1).data;
  return {3.0 * rank * rank * rank,
          [=, factor = hold(call, r), middle = hold(call, t), kept = hold(call, x)] {
            *wald = sandwich(factor, middle, kept.data, first, root);
          }};
}

Work foldRows(Call& call) {
  const Source rows = call.source("The rows"), weights = call.source("weights");
  const Source before = call.source("R"), centers = call.source("The means");
  const Index m = rows.rows, n = rows.cols;
  if (n == 0) throw Failure(kDimensionMismatch, "The rows must have a column for the response");
  if (weights.cols > 0) requireRealColumn(weights, m);
  requireSquare(before, n + 1);
  requireRealColumn(centers, n);
  call.reserve(bytesOf(2 * m + 16 * n, n + 1, DType::Float64));
  const View<double> triangle = call.output<double>(n + 1, n + 1), means = call.output<double>(n);
  load(before, triangle);
  load(centers, means);
  const double* const own = weights.cols > 0 ? hold(call, weights).data : nullptr;
  return {2.0 * m * n * (n + 8),
          [=, block = hold(call, rows)] { fold(block, own, triangle, means.data); }};
}

const Exported operations{{"regress", regress},
                          {"fold", foldRows},
                          {"scores", scores},
                          {"rowScores", rowScores},
                          {"sandwich", robustCovariance}};

}  // namespace
}  // namespace hh
