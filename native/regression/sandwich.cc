#include "regression/sandwich.h"

#include "dense/triangular.h"
#include "qr/factorization.h"
#include "qr/rank.h"
#include "qr/reflectors.h"
#include "regression/regress.h"
#include "runtime/failure.h"

namespace hh {
namespace {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

std::vector<Index> keptColumns(const Problem& problem, const Fitted& fit) {
  std::vector<Index> columns;
  for (Index j = 0; j < problem.unknowns(); j++) {
    if (!std::isnan(fit.coefficients[j])) columns.push_back(j);
  }
  if (Index(columns.size()) != fit.r.cols) {
    throw Failure(kDimensionMismatch, "R must have a column for each coefficient that is not NaN");
  }
  return columns;
}

// Reads the rows of `model`, and gives `visit` each block with its scores in place of its columns.
// Returns false if the scores divide by 1 - h for a leverage h of 1.
bool sweepScores(const Residuals<double>& model, const std::vector<Index>& columns,
                 const Fitted& fit, Index power, const std::function<void(ResidualBlock&)>& visit) {
  std::vector<double> hi, lo;
  for (const Index j : columns) {
    hi.push_back(fit.coefficients[j]);
    lo.push_back(fit.low[j]);
  }
  const Precise<double> x = model.scaled(hi.data(), lo.data());
  const Orthogonalizer orthogonalize(model.r());
  // A leverage this near 1 cannot be told from 1. `drift` overstates the error when it is large, so
  // it is capped.
  const double nearOne = 1 - std::min(model.drift(), std::cbrt(epsilon<double>));
  std::atomic<bool> isDefined{true};

  model.sweep(0, x, [&](ResidualBlock& block) {
    const View<double> q = block.a;
    double *const e = block.hi, *const leverage = block.lo;
    block.weigh(packedView(e, q.rows, 1));
    orthogonalize(block, leverage);
    for (Index i = 0; power > 0 && i < q.rows; i++) {
      if (leverage[i] > nearOne) isDefined = false;
      e[i] /= power == 1 ? std::sqrt(1 - leverage[i]) : 1 - leverage[i];
    }
    const double back = 1 / x.bScale;
    for (Index j = 0; j < q.cols; j++) {
      double* const column = q.col(j);
      const double scale = 1 / orthogonalize.diagonal(j);
      for (Index i = 0; i < q.rows; i++) column[i] = (column[i] * scale) * (e[i] * back);
    }
    visit(block);
  });
  return isDefined;
}

}  // namespace

void addScores(const Problem& problem, const Fitted& fit, Index power, View<double> t) {
  const Index n = fit.r.cols;
  const std::vector<Index> columns = keptColumns(problem, fit);
  const Residuals<double> model(problem, columns, fit.r);
  const auto parts = Dense<double>::zeros(n, n * model.tasks());
  const bool isDefined = sweepScores(model, columns, fit, power, [&](ResidualBlock& block) {
    absorb<double>(parts.colRange(block.task * n, n), block.a, Below::Rows,
                   Dense<double>(kGroup * n).data);
  });
  const Dense<double> work(kGroup * n);
  for (Index task = 0; task < model.tasks(); task++) {
    absorb<double>(t, parts.colRange(task * n, n), Below::Triangle, work.data);
  }
  if (!isDefined) t.fill(kUndefined);
}

void writeScores(const Problem& problem, const Fitted& fit, View<double> scores) {
  const std::vector<Index> columns = keptColumns(problem, fit);
  const Residuals<double> model(problem, columns, fit.r);
  sweepScores(model, columns, fit, 0, [&](ResidualBlock& block) {
    read(Source::of(block.a).adjoint(), scores.colRange(block.first, block.a.rows));
  });
}

// Since R is triangular, the coefficients from `first` on are zero just when those entries c of R x
// are, and the covariance of c is that corner of M. So the statistic needs no inverse of R.
double sandwich(View<double> r, View<double> t, const double* x, Index first, View<double> root) {
  const Index n = r.cols, count = n - first;
  if (!read(Source::of(t).adjoint(), root)) {
    root.fill(kUndefined);
    return kUndefined;
  }
  solveUpper(r, root, false);
  if (count <= 0) return kUndefined;

  const Temporary<double> f(Source::of(t.colRange(first, count)), {});
  const View<double> corner = f->factor().block(0, 0, count, count);
  const std::vector<double> norms = columnNorms(corner);
  // M has the squares of these singular values.
  const double smallest = conditioningOf(corner, *std::max_element(norms.begin(), norms.end()));
  if (!(smallest > std::sqrt(epsilon<double>))) return kUndefined;
  const auto c = Dense<double>::zeros(count);
  for (Index j = first; j < n; j++) {
    for (Index i = first; i <= j; i++) c[i - first] += r(i, j) * x[j];
  }
  solveUpper<double>(corner, c, true);
  return kernels<double>().norm(c.data, count);
}

}  // namespace hh
