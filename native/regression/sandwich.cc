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

}  // namespace

void addScores(const Problem& problem, const double* coefficients, const double* low,
               View<double> r, bool jackknife, View<double> t) {
  std::vector<Index> columns;
  std::vector<double> hi, lo;
  for (Index j = 0; j < problem.unknowns(); j++) {
    if (std::isnan(coefficients[j])) continue;
    columns.push_back(j);
    hi.push_back(coefficients[j]);
    lo.push_back(low[j]);
  }
  const Index n = r.cols;
  if (Index(columns.size()) != n) {
    throw Failure(kDimensionMismatch, "R must have a column for each coefficient that is not NaN");
  }
  const Residuals<double> model(problem, columns, r);
  const Precise<double> x = model.scaled(hi.data(), lo.data());
  const Orthogonalizer orthogonalize(model.r());
  // A leverage this near 1 cannot be told from 1. `drift` overstates the error when it is large, so
  // it is capped.
  const double nearOne = 1 - std::min(model.drift(), std::cbrt(epsilon<double>));
  const auto parts = Dense<double>::zeros(n, n * model.tasks());
  std::atomic<bool> isDefined{true};

  model.sweep(0, x, [&](ResidualBlock& block) {
    const View<double> q = block.a;
    double *const e = block.hi, *const leverage = block.lo;
    block.weigh(packedView(e, q.rows, 1));
    orthogonalize(block, leverage);
    for (Index i = 0; jackknife && i < q.rows; i++) {
      if (leverage[i] > nearOne) isDefined = false;
      e[i] /= 1 - leverage[i];
    }
    const double back = 1 / x.bScale;
    for (Index j = 0; j < n; j++) {
      double* const column = q.col(j);
      const double scale = 1 / orthogonalize.diagonal(j);
      for (Index i = 0; i < q.rows; i++) column[i] = (column[i] * scale) * (e[i] * back);
    }
    absorb<double>(parts.colRange(block.task * n, n), q, Below::Rows,
                   Dense<double>(kGroup * n).data);
  });
  const Dense<double> work(kGroup * n);
  for (Index task = 0; task < model.tasks(); task++) {
    absorb<double>(t, parts.colRange(task * n, n), Below::Triangle, work.data);
  }
  if (!isDefined) t.fill(kUndefined);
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
