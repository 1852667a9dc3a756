#include "eigen/merge.h"

#include <numeric>

#include "dense/product.h"
#include "eigen/rotation_queue.h"
#include "eigen/secular.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// What deflation may neglect, once the largest entry is near 1.
constexpr double kDeflationTolerance = 2 * epsilon<double>;

// The rows in which a vector may be other than zero.
enum class Support { Upper, Both, Lower };

double largestOf(const double* x, Index count) {
  double largest = 0;
  for (Index i = 0; i < count; i++) largest = std::max(largest, std::abs(x[i]));
  return largest;
}

void normalize(double* x, Index count) {
  const double factor = 1 / kernels<double>().norm(x, count);
  for (Index i = 0; i < count; i++) x[i] *= factor;
}

// The old vectors that take part in a merge, packed for the product. They come in the order of
// their supports, so that neither half of the product multiplies a block of zeros.
class PackedHalves {
 public:
  PackedHalves(HalfVectors old, const std::vector<Index>& columns, Index firstBoth,
               Index firstLower)
      : old_(old), upperCount_(firstLower), lowerStart_(firstBoth) {
    const Index count = columns.size(), rows = old.columns.rows;
    parallelFor(rows == 0 ? 0 : 2, 8.0 * rows * count, [&](Index half) {
      const View<double> part = half == 0 ? upperRows() : lowerRows();
      const Index first = half == 0 ? 0 : firstBoth, end = half == 0 ? firstLower : count;
      packed_[half] = Packed<double>(part.rows, end - first);
      for (Index j = first; j < end; j++) {
        packed_[half].packColumn(j - first, part.col(columns[j]), part.rows);
      }
    });
  }

  // Writes the old vectors times `factors` over the columns from `first` on.
  void multiply(View<double> factors, Index first) const {
    packed_[0].multiply(factors.rowRange(0, upperCount_), upperRows().colRange(first, factors.cols),
                        Update::Assign);
    packed_[1].multiply(factors.from(lowerStart_, 0), lowerRows().colRange(first, factors.cols),
                        Update::Assign);
  }

 private:
  View<double> upperRows() const { return old_.columns.rowRange(0, old_.split); }
  View<double> lowerRows() const { return old_.columns.from(old_.split, 0); }

  HalfVectors old_;
  Index upperCount_, lowerStart_;
  Packed<double> packed_[2];
};

class Merge {
 public:
  // The values are divided by `unit`, a power of two, until the end. z must be scaled to match.
  Merge(double* values, double unit, std::vector<double> z, Index firstHalf, HalfVectors left,
        HalfVectors right)
      : n_(z.size()),
        values_(values),
        unit_(unit),
        z_(std::move(z)),
        supports_(n_, Support::Lower),
        left_(left),
        right_(right) {
    std::fill_n(supports_.begin(), firstHalf, Support::Upper);
    for (Index j = 0; j < n_; j++) values_[j] /= unit_;
  }

  // Leaves out the values that the merge does not change: those whose entry of z is at most
  // `negligible`, and one of each pair that nearly coincide. Column `skipped` is not looked at.
  void deflate(double negligible, Index skipped = -1) {
    std::vector<Index> ascending(n_);
    std::iota(ascending.begin(), ascending.end(), 0);
    std::sort(ascending.begin(), ascending.end(), [&](Index i, Index j) {
      return std::pair(values_[i], i) < std::pair(values_[j], j);
    });
    for (const Index j : ascending) {
      if (j == skipped || std::abs(z_[j]) <= negligible) continue;
      if (!kept_.empty() && absorb(kept_.back(), j)) kept_.pop_back();
      kept_.push_back(j);
    }
  }

  // An SVD's row of z has no value to fall back on, so its column is always kept. It is moved
  // away from the singular cases by no more than deflation may neglect.
  void keepZeroPole(Index column) {
    if (std::abs(z_[column]) < kDeflationTolerance) z_[column] = kDeflationTolerance;
    if (!kept_.empty()) values_[kept_[0]] = std::max(values_[kept_[0]], kDeflationTolerance / 2);
    kept_.insert(kept_.begin(), column);
    supports_[column] = Support::Both;
  }

  // The roots and their vectors take the first places, and the deflated ones follow.
  void solve(Poles poles) {
    const Index count = kept_.size();
    if (count > 0) {
      std::vector<double> values(count), z(count);
      for (Index i = 0; i < count; i++) {
        values[i] = values_[kept_[i]];
        z[i] = z_[kept_[i]];
      }
      SecularEquation equation(std::move(values), std::move(z), poles);
      updateVectors(equation);
      for (Index j = 0; j < count; j++) values_[j] = equation.value(j);
    }
    for (Index j = 0; j < n_; j++) values_[j] *= unit_;
  }

 private:
  // Rotates columns i and j so that j gets all their share of z, if the entry that this leaves
  // between their values is negligible.
  bool absorb(Index i, Index j) {
    double share;
    const auto [c, s] = zeroingRotation(z_[j], z_[i], share);
    const double gap = values_[j] - values_[i];
    if (std::abs(gap * c * s) > kDeflationTolerance) return false;
    z_[j] = share;
    values_[i] += gap * s * s;
    values_[j] -= gap * s * s;
    for (const View<double> vectors : {left_.columns, right_.columns}) {
      if (!vectors.empty())
        kernels<double>().rotate(vectors.col(j), vectors.col(i), vectors.rows, c, s);
    }
    if (supports_[i] != supports_[j]) supports_[j] = Support::Both;
    return true;
  }

  // Moves the deflated columns that stand in the first places to those of later kept ones.
  void clearFirstPlaces() {
    std::vector<bool> isKept(n_);
    for (const Index j : kept_) isKept[j] = true;
    for (Index from = 0, to = kept_.size(); from < Index(kept_.size()); from++) {
      if (isKept[from]) continue;
      while (!isKept[to]) to++;
      values_[to] = values_[from];
      for (const View<double> vectors : {left_.columns, right_.columns}) {
        if (!vectors.empty()) std::copy_n(vectors.col(from), vectors.rows, vectors.col(to));
      }
      to++;
    }
  }

  void updateVectors(SecularEquation& equation) {
    const Index count = kept_.size();
    std::vector<Index> order, columns, ends;
    for (const Support support : {Support::Upper, Support::Both, Support::Lower}) {
      for (Index i = 0; i < count; i++) {
        if (supports_[kept_[i]] != support) continue;
        order.push_back(i);
        columns.push_back(kept_[i]);
      }
      ends.push_back(order.size());
    }
    equation.reorderPoles(order);
    const PackedHalves left(left_, columns, ends[0], ends[1]),
        right(right_, columns, ends[0], ends[1]);
    clearFirstPlaces();

    const Index zeroPole = std::find(order.begin(), order.end(), 0) - order.begin();
    const double flops = 2.0 * count * count * (right_.columns.rows + 32);
    parallelRanges(count, count < 400 ? 24 : 48, flops, [&](Index first, Index width) {
      const bool hasLeft = !left_.columns.empty();
      const Dense<double> v(count, width), u(hasLeft ? count : 0, width);
      for (Index j = 0; j < width; j++) {
        equation.eigenvector(first + j, v.col(j));
        if (hasLeft) {
          // The matrix times v. In the row of z that is zᵀv, which is -1 at a root.
          for (Index i = 0; i < count; i++) u(i, j) = equation.values()[i] * v(i, j);
          u(zeroPole, j) = -1;
          normalize(u.col(j), count);
        }
        normalize(v.col(j), count);
      }
      right.multiply(v, first);
      if (hasLeft) left.multiply(u, first);
    });
  }

  Index n_;
  double* values_;
  double unit_;
  std::vector<double> z_;
  std::vector<Support> supports_;
  std::vector<Index> kept_;  // The columns that are not deflated, in ascending order of value.
  HalfVectors left_, right_;
};

double powerOfTwoBelow(double size) { return std::ldexp(1.0, std::ilogb(size)); }

}  // namespace

void mergeEigenvalues(double* values, std::vector<double> z, double weight, Index firstHalf,
                      HalfVectors vectors) {
  if (weight == 0) return;
  const double unit = powerOfTwoBelow(std::max(largestOf(values, z.size()), weight));
  const double factor = std::sqrt(weight / unit);
  for (double& entry : z) entry *= factor;
  // Dropping zⱼ changes the matrix by zⱼ ‖z‖.
  const double negligible = kDeflationTolerance / kernels<double>().norm(z.data(), z.size());
  Merge merge(values, unit, std::move(z), firstHalf, {}, vectors);
  merge.deflate(negligible);
  merge.solve(Poles::Values);
}

void mergeSingularValues(double* values, std::vector<double> z, Index firstHalf, HalfVectors left,
                         HalfVectors right) {
  const double largestOfZ = largestOf(z.data(), z.size());
  if (largestOfZ == 0) return;
  const double unit = powerOfTwoBelow(std::max(largestOf(values, z.size()), largestOfZ));
  for (double& entry : z) entry /= unit;
  Merge merge(values, unit, std::move(z), firstHalf, left, right);
  merge.deflate(kDeflationTolerance, firstHalf);
  merge.keepZeroPole(firstHalf);
  merge.solve(Poles::Squares);
}

}  // namespace hh
