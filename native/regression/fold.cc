#include "regression/fold.h"

#include "lstsq/accumulate.h"

namespace hh {

void fold(View<double> rows, const double* weights, View<double> triangle, double* means) {
  const Index m = rows.rows, n = rows.cols;
  const double root = triangle(0, 0);
  double total = root * root + (weights ? 0 : double(m));
  for (Index i = 0; weights && i < m; i++) total += weights[i];
  const Dense<double> shares(m), sums(n);
  for (Index i = 0; i < m; i++) shares[i] = (weights ? weights[i] : 1) / total;
  kernels<double>().dots(rows, shares.data, sums.data);

  for (Index j = 0; j < n; j++) {
    const double moved = means[j] * (root * root / total) + sums[j];
    const double mean = std::isfinite(moved) ? moved : means[j];
    triangle(0, j + 1) += (means[j] - mean) * root;
    means[j] = mean;
    double* const column = rows.col(j);
    for (Index i = 0; i < m; i++) column[i] -= mean;
  }
  Problem problem{Source::of(rows.colRange(0, n - 1)), Source::of(rows.from(0, n - 1)), true,
                  weights};
  problem.a.name = "X";
  problem.b.name = "y";
  accumulate(triangle, 1, problem);
}

}  // namespace hh
