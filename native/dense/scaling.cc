// The usual scaling divides each row by its largest entry, and then each column. That is not always
// enough. With the first column in huge units, it turns [1 1 1; 1 2 3; 0 1 1] into
// [1 δ δ; 1 2δ 3δ; 0 1 1] for a tiny δ, which looks singular. The sign of trouble is that the large
// entries cannot be matched, one to each row and each column. The Hungarian method finds the least
// further scaling after which they can (Olschowka and Neumaier).
#include "dense/scaling.h"

#include "runtime/pool.h"

namespace hh {
namespace {

// Rows or columns whose sums differ by no more than this count as having the same units.
constexpr double kWidestSpread = 64;
// After scaling, an entry with an exponent down to minus this counts as large.
constexpr int kSlack = 4;

// Whether the sums are close together, and far from the ends of the range.
template <class R>
bool areAlike(const std::vector<R>& sums) {
  const auto [least, most] = std::minmax_element(sums.begin(), sums.end());
  const double limit = std::ldexp(1.0, std::numeric_limits<R>::max_exponent / 4);
  return *most <= kWidestSpread * *least && *most < limit && *least > 1 / limit;
}

// Gives each column the first free row, from the diagonal on, whose entry is not far below the
// column's mean. A failure proves nothing, and only sends A to the full method.
template <class T>
bool matchesGreedily(View<T> a, const std::vector<Real<T>>& columnSums) {
  const Index n = a.rows;
  std::vector<char> taken(n);
  for (Index j = 0; j < n; j++) {
    const Real<T> least = columnSums[j] / Real<T>(1024 * n);
    Index i = j;
    while (taken[i] || std::abs(a(i, j)) < least) {
      if (++i == n) i = 0;
      if (i == j) return false;
    }
    taken[i] = true;
  }
  return true;
}

// With a source, each tile is first copied from there.
template <class T>
Measures measure(View<T> a, const Source* from) {
  using R = Real<T>;
  constexpr Index kWidth = 128, P = partsOf<T>;
  if (a.empty()) return {};
  const bool byColumns = !from || from->rowStride == 1;
  const Index tileRows = byColumns ? 4096 : 256, tileCols = byColumns ? 8 : kWidth;
  const Dense<R> partialSums = Dense<R>::zeros(a.rows * P, ceilDiv(a.cols, kWidth));
  std::vector<R> rowSums(a.rows), columnSums(a.cols);
  std::atomic<bool> finite{true};
  parallelRanges(a.cols, kWidth, 4.0 * a.rows * a.cols, [&](Index first, Index count) {
    for (Index j = first; j < first + count; j += tileCols) {
      for (Index i = 0; i < a.rows; i += tileRows) {
        const View<T> tile =
            a.block(i, j, std::min(tileRows, a.rows - i), std::min(tileCols, first + count - j));
        if (from && !read(from->block(i, j, tile.rows, tile.cols), tile)) finite = false;
        for (Index c = 0; c < tile.cols; c++) {
          columnSums[j + c] += kernels<T>().addMagnitudes(tile.col(c), tile.rows,
                                                          &partialSums(i * P, first / kWidth));
        }
      }
    }
  });
  if (!finite) throwNotFinite(*from);
  for (Index task = 0; task < partialSums.cols; task++) {
    for (Index i = 0; i < a.rows; i++) rowSums[i] += partialSums(i * P, task);
  }
  return {*std::max_element(columnSums.begin(), columnSums.end()),
          *std::max_element(rowSums.begin(), rowSums.end()),
          a.rows != a.cols ||
              (areAlike(rowSums) && areAlike(columnSums) && matchesGreedily(a, columnSums))};
}

using Exponents = View<int>;

Scaling scaleByLargest(Exponents e) {
  const Index n = e.rows;
  Scaling scaling{std::vector<int>(n, kNoExponent), std::vector<int>(n)};
  for (Index j = 0; j < n; j++) {
    for (Index i = 0; i < n; i++) scaling.rows[i] = std::max(scaling.rows[i], e(i, j));
  }
  for (int& row : scaling.rows) row = row == kNoExponent ? 0 : -row;
  for (Index j = 0; j < n; j++) {
    int largest = kNoExponent;
    for (Index i = 0; i < n; i++) largest = std::max(largest, e(i, j) + scaling.rows[i]);
    scaling.cols[j] = largest < kNoExponent / 2 ? 0 : -largest;
  }
  return scaling;
}

// The Hungarian method. The cost of an entry is how many doublings it needs to count as large, and
// the scaling's exponents are the dual variables. The entries that are matched have no cost left.
class Matching {
 public:
  // Overwrites the exponents with what gives the costs.
  Matching(Exponents e, Scaling& scaling)
      : n_(e.rows), e_(e), scaling_(scaling), columnOf_(n_, -1), rowOf_(n_, -1) {
    for (Index j = 0; j < n_; j++) {
      for (Index i = 0; i < n_; i++) {
        if (e(i, j) == kNoExponent) continue;
        e(i, j) = std::min(e(i, j) + kSlack, -scaling.rows[i] - scaling.cols[j]);
      }
    }
  }

  // Returns false if the zeros allow no matching, so that A is singular.
  bool add(Index start) {
    const Index freeRow = findShortestPath(start);
    if (freeRow < 0) return false;
    scaling_.cols[start] += distance_[freeRow];
    for (Index i = 0; i < n_; i++) {
      if (!settled_[i] || i == freeRow) continue;
      const int change = distance_[freeRow] - distance_[i];
      scaling_.rows[i] -= change;
      scaling_.cols[columnOf_[i]] += change;
    }
    for (Index i = freeRow; i >= 0;) {
      columnOf_[i] = reachedFrom_[i];
      i = std::exchange(rowOf_[columnOf_[i]], i);
    }
    return true;
  }

 private:
  static constexpr int kUnreached = std::numeric_limits<int>::max();

  // Dijkstra's search from a column, through matched pairs, to the nearest row with no match.
  Index findShortestPath(Index start) {
    distance_.assign(n_, kUnreached);
    settled_.assign(n_, false);
    reachedFrom_.resize(n_);
    int base = 0;
    for (Index j = start;;) {
      Index nearest = -1;
      for (Index i = 0; i < n_; i++) {
        if (settled_[i]) continue;
        if (e_(i, j) != kNoExponent) {
          const int distance = base - (e_(i, j) + scaling_.rows[i] + scaling_.cols[j]);
          if (distance < distance_[i]) distance_[i] = distance, reachedFrom_[i] = j;
        }
        if (nearest < 0 || isNearer(i, nearest)) nearest = i;
      }
      if (nearest < 0 || distance_[nearest] == kUnreached) return -1;
      settled_[nearest] = true;
      if (columnOf_[nearest] < 0) return nearest;
      j = columnOf_[nearest];
      base = distance_[nearest];
    }
  }

  // A free row wins a tie, so that most searches end after one column.
  bool isNearer(Index i, Index other) const {
    if (distance_[i] != distance_[other]) return distance_[i] < distance_[other];
    return columnOf_[i] < 0 && columnOf_[other] >= 0;
  }

  Index n_;
  Exponents e_;
  Scaling& scaling_;
  std::vector<Index> columnOf_, rowOf_, reachedFrom_;
  std::vector<int> distance_;
  std::vector<char> settled_;
};

Scaling findScaling(Exponents e) {
  Scaling scaling = scaleByLargest(e);
  Matching matching(e, scaling);
  for (Index j = 0; j < e.cols && matching.add(j); j++) checkpoint();
  return scaling;
}

}  // namespace

template <class T>
Measures loadAndMeasure(const Source& a, View<T> to) {
  if (!to.empty()) touchPages(to.data, ((to.cols - 1) * to.ld + to.rows) * sizeof(T));
  return measure(to, &a);
}

template <class T>
Scaling equilibrate(View<T> a, Measures& measures) {
  const Index n = a.rows;
  const Dense<int> exponents(n, n);
  parallelFor(n, 32.0 * n * n, [&](Index j) {
    for (Index i = 0; i < n; i++) exponents(i, j) = exponentOfEntry(a(i, j));
  });
  Scaling scaling = findScaling(exponents);
  parallelFor(n, 16.0 * n * n, [&](Index j) {
    for (Index i = 0; i < n; i++)
      a(i, j) = timesPowerOfTwo(a(i, j), scaling.rows[i] + scaling.cols[j]);
  });
  measures = measure(a, nullptr);
  return scaling;
}

#define INSTANTIATE(T)                                         \
  template Measures loadAndMeasure<T>(const Source&, View<T>); \
  template Scaling equilibrate<T>(View<T>, Measures&);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
