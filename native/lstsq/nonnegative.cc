#include "lstsq/nonnegative.h"

#include <set>
#include <vector>

#include "dense/rotation.h"
#include "dense/source.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// An unknown is either bound at 0 or free. Givens rotations keep [A b] triangular in the free
// columns. The rows below that triangle then hold the residual, and the part of each bound column
// that could reduce it, so neither comes from a subtraction that cancels.
class ActiveSet {
 public:
  ActiveSet(View<double> ab, Index n, Index rhs, double rankTol)
      : n_(n),
        rankTol_(rankTol),
        rows_(n + 1, ab.rows),
        sizes_(ab.rows),
        norms_(n),
        x_(n),
        isFree_(n) {
    read(Source::of(ab.colRange(0, n)).transpose(), rows_.rowRange(0, n));
    for (Index i = 0; i < ab.rows; i++) sizes_[i] = std::abs(at(i, n) = ab(i, rhs));
    for (Index j = 0; j < n; j++) norms_[j] = kernels<double>().norm(ab.col(j), ab.rows);
  }

  // Each round lowers the residual, so a set of free unknowns can come back only through rounding.
  // When one does, x is optimal.
  const std::vector<double>& solve() {
    std::set<std::vector<bool>> seen;
    while (seen.insert(isFree_).second && freeOneMore()) {
      if (Index(seen.size()) > 100 * (n_ + 1)) {
        throw Failure(kRankDeficient, "nonNegative does not settle on this A. A ridge would help");
      }
      do checkpoint();
      while (!stepToward(solveFree(n_)));
    }
    return x_;
  }

 private:
  double& at(Index i, Index j) const { return rows_(j, i); }
  Index rank() const { return free_.size(); }

  void annihilate(Index row, Index column) {
    const auto turn = Rotation<double>::zeroing(at(row - 1, column), at(row, column));
    if (turn.s == 0) return;
    turn.apply(rows_.col(row - 1), rows_.col(row), n_ + 1);
    at(row, column) = 0;
    const double above = sizes_[row - 1], below = sizes_[row];
    sizes_[row - 1] = std::hypot(turn.c * above, turn.s * below);
    sizes_[row] = std::hypot(turn.s * above, turn.c * below);
  }

  // The coefficients of that column on the free ones.
  std::vector<double> solveFree(Index column) const {
    std::vector<double> z(rank());
    for (Index i = rank(); i-- > 0;) {
      double sum = at(i, column);
      for (Index p = i + 1; p < rank(); p++) sum -= at(i, free_[p]) * z[p];
      z[i] = sum / at(i, free_[i]);
    }
    return z;
  }

  // Whether a column's slope is more than rounding, and it is independent of the free ones.
  bool isWorthFreeing(Index j, double slope) const {
    double noise = 0, left = 0, combination = norms_[j];
    for (Index i = rank(); i < rows_.cols; i++) {
      noise += std::abs(at(i, j)) * sizes_[i];
      left = std::hypot(left, at(i, j));
    }
    if (!(slope > 2 * epsilon<double> * noise)) return false;
    if (rankTol_ == 0) return true;
    const std::vector<double> z = solveFree(j);
    for (Index i = 0; i < rank(); i++)
      combination = std::hypot(combination, z[i] * norms_[free_[i]]);
    return left > rankTol_ * combination;
  }

  bool freeOneMore() {
    std::vector<double> slopes(n_), negated(rows_.cols - rank());
    for (Index i = rank(); i < rows_.cols; i++) negated[i - rank()] = -at(i, n_);
    kernels<double>().subtractColumns(rows_.block(0, rank(), n_, negated.size()), negated.data(),
                                      slopes.data());
    for (Index tries = 0; tries < n_; tries++) {
      checkpoint();
      const Index j = std::max_element(slopes.begin(), slopes.end()) - slopes.begin();
      if (!(slopes[j] > 0)) break;
      if (!isWorthFreeing(j, std::exchange(slopes[j], 0))) continue;
      for (Index i = rows_.cols - 1; i > rank(); i--) annihilate(i, j);
      if (!(at(rank(), n_) / at(rank(), j) > 0)) continue;
      free_.push_back(j);
      isFree_[j] = true;
      return true;
    }
    return false;
  }

  // Moves x as far toward z as x ≥ 0 allows, and binds the unknowns that reach 0. Returns whether
  // it went all the way.
  bool stepToward(const std::vector<double>& z) {
    double share = 2;
    Index blocking = -1;
    for (Index i = 0; i < rank(); i++) {
      if (!std::isfinite(z[i])) throwOverflow("The solution");
      const double x = x_[free_[i]], reach = z[i] > 0 ? 2 : x > 0 ? x / (x - z[i]) : 0;
      if (reach < share) share = reach, blocking = i;
    }
    for (Index i = rank(); i-- > 0;) {
      double& x = x_[free_[i]];
      x = blocking < 0 ? z[i] : x + share * (z[i] - x);
      if (i == blocking || (x <= 0 && z[i] <= 0)) bind(i);
    }
    return blocking < 0;
  }

  void bind(Index place) {
    x_[free_[place]] = 0;
    isFree_[free_[place]] = false;
    free_.erase(free_.begin() + place);
    for (Index i = place; i < rank(); i++) annihilate(i + 1, free_[i]);
  }

  Index n_;
  double rankTol_;
  Dense<double> rows_;         // [A b], with a row to a column.
  std::vector<double> sizes_;  // How large the terms were that made each entry of b.
  std::vector<double> norms_, x_;
  std::vector<Index> free_;
  std::vector<bool> isFree_;
};

}  // namespace

Dense<double> solveNonNegative(View<double> ab, Index unknowns, double rankTol) {
  Dense<double> x(unknowns, ab.cols - unknowns);
  parallelFor(x.cols, 8.0 * unknowns * unknowns * ab.rows * x.cols, [&](Index c) {
    ActiveSet problem(ab, unknowns, unknowns + c, rankTol);
    std::copy_n(problem.solve().data(), unknowns, x.col(c));
  });
  return x;
}

}  // namespace hh
