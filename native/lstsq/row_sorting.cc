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
// Below the exponent of any double.
constexpr int kLowestExponent = -1100;

// A heavy row with less influence than this leaves part of x to the light rows.
constexpr double kLeastInfluence = 16 / kHeavy;

Index placeOfLargest(const std::vector<double>& sizes) {
  return std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
}

// Terms below the rounding of the largest come from unknowns that are really zero. They say nothing
// about their row, which then counts as a row of zeros.
std::vector<double> withoutNoise(std::vector<double> sizes) {
  const double noise = 16 * epsilon<double> * sizes[placeOfLargest(sizes)];
  for (double& size : sizes) size = size < noise ? 0 : size;
  return sizes;
}

std::vector<double> termSizes(const Problem& problem, const ColumnScales& scales) {
  std::vector<double> sizes = rowSizes(problem.a, scales);
  for (Index i = 0; problem.weights && i < problem.rows(); i++) {
    if (problem.weights[i] == 0) sizes[i] = 0;
  }
  return withoutNoise(std::move(sizes));
}

// Looks for heavy rows, with the help of R and a first solution.
template <class W>
class HeavyRowSearch {
 public:
  HeavyRowSearch(const Problem& problem, View<W> r, const std::vector<Index>& columns)
      : a_(problem.a),
        weights_(problem.weights),
        r_(r),
        columns_(columns),
        norms_(columnNorms(r)) {}

  // |x|, for the right-hand side whose largest term is largest beside ‖x‖, over that term.
  ColumnScales scalesOfTerms(View<W> x) const {
    ColumnScales scales;
    double worst = 0;
    for (Index c = 0; c < x.cols; c++) {
      double term = 0;
      for (Index j = 0; j < r_.cols; j++)
        term = std::max(term, norms_[j] * std::abs(x(column(j), c)));
      const double ratio = term / kernels<W>().norm(x.col(c), x.rows);
      if (!(ratio > worst) || !std::isfinite(ratio)) continue;
      worst = ratio;
      scales.resize(x.rows);
      for (Index j = 0; j < x.rows; j++) scales[j] = std::abs(x(j, c)) / term;
    }
    return scales;
  }

  bool hasHeavyTerms(const ColumnScales& scales) const {
    RowSample sample(a_, scales);
    for (size_t i = 0; weights_ && i < sample.rows.size(); i++)
      sample.sizes[i] *= root(sample.rows[i]);
    // The largest scaled column has the norm 1, so heavy rows that the sample missed show in this.
    const double typical = 1 / std::sqrt(double(a_.rows));
    const Index heaviest = placeOfLargest(sample.sizes);
    const LightRows light(withoutNoise(sample.sizes));
    if (!light.areFarBelow(std::max(typical, sample.sizes[heaviest]))) return false;
    const Index row =
        typical > 4 * sample.sizes[heaviest] ? heaviestOfAll(scales) : sample.rows[heaviest];
    // An unknown that happens to be zero must not pass for the least determined one, so a column
    // whose terms are negligible even in the light rows gets the norm 1.
    const double negligible = light.typical / typical / kHeavy;
    std::vector<double> sizes = norms_;
    for (Index j = 0; j < r_.cols; j++) {
      if (norms_[j] * scales[column(j)] > negligible) sizes[j] = 1 / scales[column(j)];
    }
    return !(root(row) * influenceOf(row, sizes) > kLeastInfluence);
  }

  bool hasHeavyEntries() const {
    const RowSample sample(a_);
    const Index count = sample.rows.size();
    if (sample.missesAColumn && count < a_.rows) {
      return spreadOf(rowSizes(a_).data(), a_.rows) > kHeavy;
    }
    // Heavy rows that the sample missed still show in R.
    const double largest = norms_[placeOfLargest(norms_)];
    const double typical = largest / std::sqrt(double(a_.rows));
    if (spreadOf(sample.sizes.data(), count, typical) <= kHeavy) return false;
    const Index heaviest = placeOfLargest(sample.sizes);
    if (typical > 4 * sample.sizes[heaviest]) return true;
    const std::vector<double> sizes(r_.cols, largest);
    return !(influenceOf(sample.rows[heaviest], sizes) > kLeastInfluence);
  }

 private:
  Index column(Index j) const { return columns_.empty() ? j : columns_[j]; }

  double root(Index row) const { return weights_ ? std::sqrt(weights_[row]) : 1; }

  Index heaviestOfAll(const ColumnScales& scales) const {
    std::vector<double> sizes = rowSizes(a_, scales);
    for (Index i = 0; weights_ && i < a_.rows; i++) sizes[i] *= root(i);
    return placeOfLargest(sizes);
  }

  // How much a row a moves the solution, ‖(Aᴴ A)⁻¹ aᴴ‖, as a share of what a typical row can, which
  // is about ‖A⁺‖ / √m. A's columns are first divided by `sizes`.
  double influenceOf(Index row, const std::vector<double>& sizes) const {
    const Dense<W> scaled = withUnitColumns(r_, sizes.data()), x(r_.cols);
    const Dense<W> entries = copyOf<W>(a_.rowRange(row, 1).adjoint());
    for (Index j = 0; j < r_.cols; j++) x[j] = entries[column(j)] / sizes[j];
    solveUpper<W>(scaled, x, true);
    solveUpper<W>(scaled, x, false);
    return kernels<W>().norm(x.data, r_.cols) * conditioningOf(r_, sizes.data()) *
           std::sqrt(double(a_.rows));
  }

  const Source& a_;
  const double* weights_;
  View<W> r_;
  const std::vector<Index>& columns_;
  std::vector<double> norms_;
};

bool areUneven(const std::vector<double>& sizes) {
  return LightRows(sizes).areFarBelow(sizes[placeOfLargest(sizes)]);
}

// An unknown that is zero, to rounding, makes a row that has no other unknown look very light. So a
// column's scale is raised until it is the largest term in some row that it shares with others.
template <class W>
ColumnScales withNoNegligibleColumn(const Problem& problem, ColumnScales scales) {
  const Source& a = problem.a;
  const std::vector<double> sizes = termSizes(problem, scales);
  std::vector<double> least(a.cols, HUGE_VAL);
  const Dense<W> block(std::min<Index>(a.rows, 256), a.cols);
  for (Index first = 0; first < a.rows; first += block.rows) {
    checkpoint();
    const View<W> rows = block.rowRange(0, std::min(block.rows, a.rows - first));
    read(a.rowRange(first, rows.rows), rows);
    for (Index i = 0; i < rows.rows; i++) {
      Index entries = 0;
      for (Index j = 0; j < a.cols && entries < 2; j++) entries += rows(i, j) != W(0);
      if (entries < 2 || sizes[first + i] == 0) continue;
      for (Index j = 0; j < a.cols; j++) {
        least[j] = std::min(least[j], sizes[first + i] / std::abs(rows(i, j)));
      }
    }
  }
  for (Index j = 0; j < a.cols; j++) {
    if (std::isfinite(least[j])) scales[j] = least[j];
  }
  return scales;
}

// The exponent at which each group starts, the highest first.
std::vector<int> groupTops(const std::vector<double>& sizes) {
  std::vector<bool> present(-2 * kLowestExponent);
  for (const double size : sizes) {
    if (size > 0) present[exponentOf(size) - kLowestExponent] = true;
  }
  for (int bits = kGroupBits;; bits *= 2) {
    std::vector<int> tops;
    for (int at = int(present.size()); at-- > 0;) {
      const int exponent = at + kLowestExponent;
      if (present[at] && (tops.empty() || exponent <= tops.back() - bits)) tops.push_back(exponent);
    }
    if (tops.size() <= kMostGroups) return tops;
  }
}

// `sizes` are those of the rows without their weights.
template <class W>
std::vector<RowGroup<W>> groupRows(const Problem& problem, std::vector<double> sizes) {
  const Index m = problem.rows(), n = problem.unknowns();
  const auto root = [&](Index i) { return problem.weights ? std::sqrt(problem.weights[i]) : 1; };
  for (Index i = 0; i < m; i++) {
    sizes[i] = std::min(sizes[i] * root(i), std::numeric_limits<double>::max());
  }
  const std::vector<int> tops = groupTops(sizes);
  // One group is the triangle that the caller has, unless stiff weights made it split the rows.
  if (tops.size() < (problem.hasStiffWeights() ? 1 : 2)) return {};
  requireMemory(double(m) * (problem.cols() * sizeof(W) + 8));

  // Rows of zeros count in the residual alone, and go with the lightest.
  std::vector<int> places(m), heights(tops.size());
  std::vector<unsigned char> groupOf(m);
  for (Index i = 0; i < m; i++) {
    const int exponent = sizes[i] > 0 ? exponentOf(sizes[i]) : kLowestExponent;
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

}  // namespace

template <class W>
std::optional<ColumnScales> findHeavyRows(const Problem& problem, View<W> r,
                                          const std::vector<Index>& columns, View<W> x,
                                          RowMeasure measure) {
  const Source& a = problem.a;
  if (a.rows < 2 || a.cols < 2) return {};
  const HeavyRowSearch<W> search(problem, r, columns);
  const ColumnScales scales = search.scalesOfTerms(x);
  // With stiff weights, R tells of the weights and not of A, so all the rows are read.
  const bool stiff = problem.hasStiffWeights();
  if (!scales.empty() &&
      (stiff ? areUneven(termSizes(problem, scales)) : search.hasHeavyTerms(scales))) {
    const ColumnScales raised = withNoNegligibleColumn<W>(problem, scales);
    if (areUneven(termSizes(problem, raised))) return raised;
  }
  if (measure == RowMeasure::Terms) return {};
  if (stiff ? areUneven(rowSizes(a)) : search.hasHeavyEntries()) return ColumnScales();
  return {};
}

template <class W>
std::vector<RowGroup<W>> groupByWeight(const Problem& problem) {
  return groupRows<W>(problem, std::vector<double>(problem.rows(), 1));
}

template <class W>
std::vector<RowGroup<W>> groupBySize(const Problem& problem, const ColumnScales& scales) {
  return groupRows<W>(problem, scales.empty() ? rowSizes(problem.a) : termSizes(problem, scales));
}

#define INSTANTIATE(W)                                                          \
  template std::optional<ColumnScales> findHeavyRows(                           \
      const Problem&, View<W>, const std::vector<Index>&, View<W>, RowMeasure); \
  template std::vector<RowGroup<W>> groupByWeight<W>(const Problem&);           \
  template std::vector<RowGroup<W>> groupBySize<W>(const Problem&, const ColumnScales&);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
