#include "eigen/divide_and_conquer.h"

#include "eigen/merge.h"
#include "eigen/qr_iteration.h"
#include "eigen/rotation_queue.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kLargestLeaf = 24;

// The rows from `start` on. If it is halved, the first half has `firstHalf` of them.
struct Piece {
  Index start, size;
  Index firstHalf() const { return size / 2; }
};

// The pieces at each depth of the tree. `gap` rows between two halves belong to neither.
std::vector<std::vector<Piece>> halveRepeatedly(Index n, Index gap) {
  std::vector<std::vector<Piece>> tree{{{0, n}}};
  while (tree.back()[0].size > kLargestLeaf) {
    std::vector<Piece> halves;
    for (const Piece& piece : tree.back()) {
      const Index second = piece.firstHalf() + gap;
      halves.push_back({piece.start, piece.firstHalf()});
      halves.push_back({piece.start + second, piece.size - second});
    }
    tree.push_back(std::move(halves));
  }
  return tree;
}

// Small pieces are a task each. Large ones take turns, and each shares out its own work.
template <class Leaf, class Join>
void solveFromLeavesUp(const std::vector<std::vector<Piece>>& tree, const Leaf& solveLeaf,
                       const Join& join) {
  constexpr Index kLargestTask = 300;
  for (size_t depth = tree.size(); depth-- > 0;) {
    const std::vector<Piece>& pieces = tree[depth];
    const auto solve = [&](Index i) {
      if (depth + 1 == tree.size()) solveLeaf(pieces[i]);
      else join(pieces[i]);
    };
    const double flops = 2000.0 * pieces[0].size * pieces[0].size * pieces.size();
    parallelFor(pieces.size(), pieces[0].size > kLargestTask ? 0 : flops, solve);
  }
}

// The vectors of all the pieces, each a block on the diagonal of one matrix. A merge reads only the
// first and last rows of its halves. So where no vectors are wanted, a block keeps just those two.
class PieceVectors {
 public:
  PieceVectors(Index order, bool isWhole)
      : isWhole_(isWhole), entries_(isWhole ? order : 2, order) {
    parallelRanges(order, 64, 4.0 * entries_.rows * order, [&](Index first, Index width) {
      entries_.colRange(first, width).fill(0);
      for (Index j = first; isWhole && j < first + width; j++) entries_(j, j) = 1;
    });
  }

  // The identity.
  View<double> leaf(Index start, Index order) const {
    const View<double> vectors = block(start, order);
    if (!isWhole_) vectors(0, 0) = vectors(1, order - 1) = 1;
    return vectors;
  }

  HalfVectors halves(Index start, Index order, Index firstHalf) const {
    return {block(start, order), isWhole_ ? firstHalf : 1};
  }

  // The rows in which the halves meet, side by side: `above` times the last row of the first half,
  // and `below` times the first row of the second.
  std::vector<double> takeInnerRows(Index start, Index order, Index firstHalf, double above,
                                    double below) const {
    const View<double> both = block(start, order);
    std::vector<double> z(order);
    for (Index j = 0; j < order; j++) {
      const bool isFirst = j < firstHalf;
      const double entry =
          isWhole_ ? both(firstHalf - isFirst, j) : std::exchange(both(isFirst ? 1 : 0, j), 0);
      z[j] = entry * (isFirst ? above : below);
    }
    return z;
  }

  Dense<double> release() { return isWhole_ ? std::move(entries_) : Dense<double>(); }

 private:
  View<double> block(Index start, Index order) const {
    return isWhole_ ? entries_.block(start, start, order, order) : entries_.colRange(start, order);
  }

  bool isWhole_;
  Dense<double> entries_;
};

// A piece of a bidiagonal matrix has one column more than it has rows. Rotations move that column's
// one entry up and out, which leaves a square matrix, and the null vector in the last of `right`.
void removeLastColumn(Index n, double* d, double* e, View<double> right) {
  double entry = e[n - 1];
  for (Index i = n - 1; i >= 0 && entry != 0; i--) {
    const auto [c, s] = zeroingRotation(d[i], entry, d[i]);
    kernels<double>().rotate(right.col(i), right.col(n), right.rows, c, s);
    if (i == 0) break;
    entry = -s * e[i - 1];
    e[i - 1] *= c;
  }
}

}  // namespace

// With b between two halves, the matrix is |b| v vᵀ for v = (…, 0, 1, ±1, 0, …), plus the halves
// with |b| taken from the two diagonal entries beside b.
Dense<double> divideTridiagonal(Index n, double* d, double* e, bool wantsVectors) {
  const auto tree = halveRepeatedly(n, 0);
  for (const Piece& leaf : tree.back()) {
    if (leaf.start == 0) continue;
    d[leaf.start - 1] -= std::abs(e[leaf.start - 1]);
    d[leaf.start] -= std::abs(e[leaf.start - 1]);
  }
  PieceVectors vectors(n, wantsVectors);
  const auto solveLeaf = [&](Piece p) {
    tridiagonalQrIteration(p.size, d + p.start, e + p.start, vectors.leaf(p.start, p.size));
  };
  solveFromLeavesUp(tree, solveLeaf, [&](Piece p) {
    const Index half = p.firstHalf();
    const double between = e[p.start + half - 1];
    mergeEigenvalues(d + p.start,
                     vectors.takeInnerRows(p.start, p.size, half, 1, std::copysign(1.0, between)),
                     std::abs(between), half, vectors.halves(p.start, p.size, half));
  });
  return vectors.release();
}

// The row between two halves is left out until they merge. The whole matrix gets an extra column of
// zeros, so that it has the shape of every other piece.
BidiagonalVectors divideBidiagonal(Index n, double* d, double* e, bool wantsLeft, bool wantsRight) {
  e[n - 1] = 0;
  PieceVectors left(wantsLeft ? n : 0, true), right(n + 1, wantsRight);
  const auto solveLeaf = [&](Piece p) {
    const View<double> v = right.leaf(p.start, p.size + 1);
    removeLastColumn(p.size, d + p.start, e + p.start, v);
    bidiagonalQrIteration(p.size, d + p.start, e + p.start,
                          wantsLeft ? left.leaf(p.start, p.size) : View<double>{}, v);
  };
  solveFromLeavesUp(halveRepeatedly(n, 1), solveLeaf, [&](Piece p) {
    const Index half = p.firstHalf(), middle = p.start + half;
    std::vector<double> z =
        right.takeInnerRows(p.start, p.size + 1, half + 1, std::exchange(d[middle], 0), e[middle]);
    // The halves' two null vectors become one that the middle row does not see, and one that it
    // does.
    const HalfVectors v = right.halves(p.start, p.size + 1, half + 1);
    const auto [c, s] = zeroingRotation(z[half], z[p.size], z[half]);
    kernels<double>().rotate(v.columns.col(half), v.columns.col(p.size), v.columns.rows, c, s);
    z.pop_back();
    mergeSingularValues(d + p.start, std::move(z), half,
                        wantsLeft ? left.halves(p.start, p.size, half + 1) : HalfVectors{}, v);
  });
  return {left.release(), right.release()};
}

}  // namespace hh
