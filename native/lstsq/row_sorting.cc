#include "lstsq/row_sorting.h"

#include "dense/triangular.h"
#include "qr/heavy_rows.h"
#include "runtime/budget.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The rows of a group differ by up to 2⁶, unless that would make too many groups.
constexpr int kGroupBits = 6;
constexpr size_t kMostGroups = 16;

// The exponent at which each group starts, the highest first.
std::vector<int> groupTops(const std::vector<bool>& present, int lowest) {
  for (int bits = kGroupBits;; bits *= 2) {
    std::vector<int> tops;
    for (int at = int(present.size()); at-- > 0;) {
      if (present[at] && (tops.empty() || at + lowest <= tops.back() - bits)) {
        tops.push_back(at + lowest);
      }
    }
    if (tops.size() <= kMostGroups) return tops;
  }
}

// How much a row moves the solution, ‖(Aᴴ A)⁻¹ aᴴ‖, as a share of what a typical row can: about
// ‖A⁺‖ / √m. A heavy row whose share is small leaves the weakest direction to the light ones.
template <class W>
double influenceOf(const Source& row, View<W> r, const std::vector<Index>& columns, Index rows) {
  const std::vector<double> norms = columnNorms(r);
  const std::vector<double> largest(r.cols, *std::max_element(norms.begin(), norms.end()));
  const Dense<W> scaled = withUnitColumns(r, largest.data()), all = copyOf<W>(row.adjoint()),
                 x(r.cols);
  for (Index j = 0; j < r.cols; j++) x[j] = all[columns.empty() ? j : columns[j]] / largest[0];
  solveUpper<W>(scaled, x, true);
  solveUpper<W>(scaled, x, false);
  return kernels<W>().norm(x.data, r.cols) * smallestSingularValue<W>(scaled) *
         std::sqrt(double(rows));
}

}  // namespace

template <class W>
bool needsRowSorting(const Problem& problem, View<W> r, const std::vector<Index>& columns) {
  if (problem.hasStiffWeights()) return true;
  const Source& a = problem.a;
  if (a.rows < 2 || a.cols < 2) return false;
  const RowSample sample(a);
  const Index count = sample.rows.size();
  if (sample.missesAColumn && count < a.rows) {
    return spreadOf(rowSizes(a).data(), a.rows) > kHeavy;
  }
  // Heavy rows that the sample missed still show in R.
  const Index heaviest =
      std::max_element(sample.sizes.begin(), sample.sizes.end()) - sample.sizes.begin();
  const std::vector<double> norms = columnNorms(r);
  const double typical = *std::max_element(norms.begin(), norms.end()) / std::sqrt(double(a.rows));
  if (spreadOf(sample.sizes.data(), count, typical) <= kHeavy) return false;
  return typical > 4 * sample.sizes[heaviest] ||
         !(influenceOf(a.rowRange(sample.rows[heaviest], 1), r, columns, a.rows) > 16 / kHeavy);
}

template <class W>
std::vector<RowGroup<W>> reduceSortedRows(const Problem& problem) {
  constexpr int kLowest = -1100;
  const Index m = problem.rows(), n = problem.unknowns();
  requireMemory(double(m) * (problem.cols() * sizeof(W) + 16));
  const auto root = [&](Index i) { return problem.weights ? std::sqrt(problem.weights[i]) : 1; };
  std::vector<double> sizes =
      problem.hasStiffWeights() ? std::vector<double>(m, 1) : rowSizes(problem.a);
  std::vector<bool> present(-2 * kLowest);
  for (Index i = 0; i < m; i++) {
    sizes[i] *= root(i);
    if (sizes[i] > 0) present[exponentOf(sizes[i]) - kLowest] = true;
  }
  const std::vector<int> tops = groupTops(present, kLowest);
  if (tops.size() < 2) return {};

  // Rows of zeros count in the residual alone, and go with the lightest.
  std::vector<int> places(m), heights(tops.size());
  std::vector<unsigned char> groupOf(m);
  for (Index i = 0; i < m; i++) {
    const int exponent = sizes[i] > 0 ? exponentOf(sizes[i]) : kLowest;
    unsigned char& group = groupOf[i];
    while (group + 1u < tops.size() && exponent <= tops[group + 1]) group++;
    places[i] = heights[group]++;
  }
  std::vector<Dense<W>> sorted;
  for (const int height : heights) sorted.emplace_back(height, problem.cols());
  parallelRanges(m, 256, 8.0 * m * problem.cols(), [&](Index first, Index height) {
    const Dense<W> block(height, problem.cols());
    problem.readRows<W>(first, block);
    for (Index i = first; i < first + height; i++) {
      const View<W> to = sorted[groupOf[i]];
      const double factor = root(i);
      for (Index j = 0; j < block.cols; j++) to(places[i], j) = block(i - first, j) * factor;
    }
  });

  std::vector<RowGroup<W>> groups;
  for (size_t at = 0; at < tops.size(); at++) {
    const Problem part{Source::of(sorted[at].colRange(0, n)), Source::of(sorted[at].from(0, n))};
    groups.push_back({reduce<W>(part), tops[at] - tops[0]});
  }
  return groups;
}

#define INSTANTIATE(W)                                                               \
  template bool needsRowSorting(const Problem&, View<W>, const std::vector<Index>&); \
  template std::vector<RowGroup<W>> reduceSortedRows<W>(const Problem&);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
