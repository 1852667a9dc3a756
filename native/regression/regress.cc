#include "regression/regress.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "lstsq/accumulate.h"
#include "lstsq/refinement.h"
#include "qr/factorization.h"
#include "qr/rank.h"

namespace hh {
namespace {

double normOf(const double* x, Index count) { return kernels<double>().norm(x, count); }

// Refinement corrects the coefficients, but the standard errors come from R alone. So where stiff
// weights may have cost R its digits, the rows are reduced again with the heavy ones first.
Reduced<double> reduceModel(const Problem& problem) {
  Reduced<double> reduced = reduce<double>(problem);
  const bool mayHaveLostDigits = problem.rows() >= problem.unknowns() &&
                                 problem.hasStiffWeights() &&
                                 conditioningOf(reduced.r()) < 1 / (kHeavy * kHeavy);
  if (mayHaveLostDigits) return reduceWithRowExchanges(problem);
  return reduced;
}

// How large a residual rounding alone could cause, if the model were exactly true.
//
// Refinement makes our own residuals exact, so only the rounding of the data counts. Each xᵢⱼ may
// be off by u = ε/2 of itself. yᵢ may be off by twice that: once from being stored, and once from
// the sum that made it. So row i may be off by eᵢ = u (2 |yᵢ| + Σ |xᵢⱼ βⱼ|). In a sum of k terms
// the roundings have random signs, and add up to about √k / 3 times one of them. The fit absorbs a
// share hᵢ of eᵢ², where hᵢ is the row's leverage.
struct Rounding {
  double ofY, ofX;
  Index exactColumns;  // The intercept's ones.

  Rounding(const Problem& problem, Index rank, bool centered) : exactColumns(centered) {
    const auto unit = [&](const Source& source) {
      const double eps = isDoubleType(source.dtype) ? epsilon<double> : epsilon<float>;
      return eps / 2 * std::max(1.0, std::sqrt(double(rank)) / 3);
    };
    ofY = 2 * unit(problem.b);
    ofX = unit(problem.a);
  }

  // An upper bound, from the norms of the columns.
  double atMost(const Residuals<double>& model, const Precise<double>& x, double yNorm) const {
    double terms = 0;
    for (Index j = exactColumns; j < model.r().cols; j++)
      terms += model.norms()[j] * std::abs(x.hi[j]);
    return ofY * yNorm + ofX * terms / x.bScale;
  }

  // A tighter bound, row by row. With the bound above, one huge row could make the other rows' real
  // residuals look like rounding.
  double byRows(const Residuals<double>& model, const Precise<double>& x,
                const double* leverage) const {
    std::vector<double> norms(model.tasks());
    model.sweep(0, x, [&](ResidualBlock& block) {
      const View<double> a = block.a, e = packedView(block.hi, a.rows, 1);
      for (Index i = 0; i < a.rows; i++) e(i, 0) = ofY * std::abs(block.b[i] * x.bScale);
      for (Index j = exactColumns; j < a.cols; j++) {
        const double factor = ofX * std::abs(x.hi[j]);
        for (Index i = 0; i < a.rows; i++) e(i, 0) += factor * std::abs(a(i, j));
      }
      for (Index i = 0; i < a.rows; i++) {
        e(i, 0) *= std::sqrt(std::max(1 - leverage[block.first + i], epsilon<double>));
      }
      block.weigh(e);
      norms[block.task] = std::hypot(norms[block.task], normOf(e.data, a.rows));
    });
    return normOf(norms.data(), model.tasks()) / x.bScale;
  }
};

// The residual that rounding in `fold` could add to that. Folding works on the columns less their
// means, which the triangle holds in its rows after the first.
double foldingError(const Problem& triangle, Index rows, const std::vector<Index>& columns,
                    const double* x) {
  const Index height = triangle.rows() - 1;
  if (height <= 0) return 0;
  const Dense<double> centered(height, triangle.cols());
  triangle.readRows<double>(1, centered);
  double size = normOf(centered.col(centered.cols - 1), height);
  for (size_t j = 0; j < columns.size(); j++) {
    size += normOf(centered.col(columns[j]), height) * std::abs(x[j]);
  }
  return (8 + std::sqrt(double(rows))) * epsilon<double> * size;
}

// The last read of the rows, which writes each one's fitted value, residual and leverage. `mean` is
// that of y, to rounding. It is subtracted from the fitted values before they are squared, or a
// large offset would hide their spread.
Spread describeRows(const Residuals<double>& model, const Precise<double>& x, bool centered,
                    double mean, const ModelOutput& output) {
  struct alignas(kCacheLine) Sums {
    double residual = 0, deviation = 0, alongFirst = 0;
  };
  std::vector<Sums> parts(model.tasks());
  const Orthogonalizer orthogonalize(model.r());
  model.sweep(0, x, [&](ResidualBlock& block) {
    const Index rows = block.a.rows;
    block.write(x.bScale, output.residuals, output.fitted);
    double* const deviation = block.lo;
    const double *const first = centered ? block.a.data : block.hi, scale = x.bScale;
    for (Index i = 0; i < rows; i++) {
      deviation[i] = ((block.b[i] * scale - mean * first[i]) - block.hi[i]) - deviation[i];
    }
    block.weigh({block.hi, rows, 2, block.lo - block.hi});
    orthogonalize(block, output.leverage + block.first);
    Sums& sums = parts[block.task];
    sums.residual = std::hypot(sums.residual, normOf(block.hi, rows));
    sums.deviation = std::hypot(sums.deviation, normOf(deviation, rows));
    if (!centered) return;
    double dot;
    kernels<double>().dots(block.a.colRange(0, 1), deviation, &dot);
    sums.alongFirst += dot / orthogonalize.diagonal(0);
  });
  Sums all;
  for (const Sums& part : parts) {
    all.residual = std::hypot(all.residual, part.residual);
    all.deviation = std::hypot(all.deviation, part.deviation);
    all.alongFirst += part.alongFirst;
  }
  const double offset = std::min(std::abs(all.alongFirst), all.deviation);
  const double explained = std::sqrt(all.deviation - offset) * std::sqrt(all.deviation + offset);
  return {all.residual / x.bScale, explained / x.bScale, false, false};
}

void writeFactor(View<double> r, const std::vector<Index>& columns, const ModelOutput& output) {
  const Index rank = r.rows;
  output.r.block(0, 0, rank, rank).assignUpper(r);
  const auto adjoint = Dense<double>::identity(rank);
  solveUpper<double>(r, adjoint, true);
  for (Index j = 0; j < rank; j++) {
    output.unitErrors[columns[j]] = normOf(adjoint.col(j), rank);
    for (Index i = j; i < rank; i++) output.inverse(columns[j], i) = adjoint(i, j);
  }
}

}  // namespace

Orthogonalizer::Orthogonalizer(View<double> r) : unit_(r.rows, r.cols) {
  for (Index j = 0; j < r.cols; j++) {
    for (Index i = 0; i <= j; i++) unit_(i, j) = i == j ? r(j, j) : r(i, j) / r(i, i);
  }
}

// Forward substitution on all the rows at once, in panels so that a wide model gets matrix
// products.
void Orthogonalizer::operator()(ResidualBlock& block, double* leverage) const {
  constexpr Index kPanel = 32;
  const View<double> a = block.a;
  block.weigh(a);
  std::fill_n(leverage, a.rows, 0);
  for (Index left = 0; left < a.cols; left += kPanel) {
    const Index width = std::min(kPanel, a.cols - left);
    multiply<double>(Source::of(a.colRange(0, left)), unit_.block(0, left, left, width),
                     a.colRange(left, width), Update::Subtract);
    for (Index j = left; j < left + width; j++) {
      double* const column = a.col(j);
      kernels<double>().subtractColumns(a.colRange(left, j - left), &unit_(left, j), column);
      const double scale = 1 / diagonal(j);
      for (Index i = 0; i < a.rows; i++) leverage[i] += (column[i] * scale) * (column[i] * scale);
    }
  }
}

Spread fitModel(const Problem& problem, double tol, bool refine, ModelForm form,
                const ModelOutput& output) {
  const Reduced<double> reduced = reduceModel(problem);
  const Temporary<double> f(Source::of(reduced.r()), modelRequest(problem, tol, form.foldedRows));
  const Index n = problem.unknowns(), rank = f->record().rank;
  const View<double> r = f->factor().block(0, 0, rank, rank), effects = reduced.c();
  f->applyQ(effects, true);

  const Dense<double> x = copyOf<double>(Source::of(effects.rowRange(0, rank)));
  solveUpper<double>(r, x, false);
  if (!kernels<double>().finite(x)) throwOverflow("The solution");
  std::vector<Index> columns(rank);
  for (Index j = 0; j < rank; j++) columns[j] = f->column(j);

  const bool centered = form.centered && rank > 0 && columns[0] == 0;
  const Refiner<double> model(problem, columns, r);
  const Rounding rounding(problem, rank, centered);
  const double yNorm = std::hypot(normOf(effects.data, effects.rows), reduced.rest[0]);
  const double unrefined =
      std::hypot(normOf(effects.data + rank, effects.rows - rank), reduced.rest[0]);
  Precise<double> precise = model.scaled(x.data);
  // A residual that is tiny beside the data would be mostly our own rounding error, so such a fit
  // is refined even if the caller did not ask.
  if (refine || unrefined < std::sqrt(epsilon<double>) * std::max(yNorm, 1 / precise.bScale)) {
    model.improve(0, precise, Refiner<double>::kMostSteps);
  }
  const double mean = centered ? effects(0, 0) * precise.bScale / model.r()(0, 0) : 0;
  Spread spread = describeRows(model, precise, centered, mean, output);

  const Dense<double> low(rank);
  model.unscale(precise, x.data, low.data);
  double roundingError = rounding.atMost(model, precise, yNorm);
  if (form.foldedRows > 0) roundingError += foldingError(problem, form.foldedRows, columns, x.data);
  else if (spread.residual <= roundingError)
    roundingError = rounding.byRows(model, precise, output.leverage);
  spread.isExact = spread.residual <= roundingError;
  spread.isConstant = centered && spread.isExact &&
                      std::hypot(spread.explained, spread.residual) <= rounding.ofY * yNorm;

  for (double* values : {output.coefficients, output.low, output.unitErrors}) {
    std::fill_n(values, n, std::numeric_limits<double>::quiet_NaN());
  }
  for (Index j = 0; j < rank; j++) {
    output.coefficients[columns[j]] = x[j];
    output.low[columns[j]] = low[j];
  }
  writeFactor(r, columns, output);
  return spread;
}

}  // namespace hh
