// The tall path (TSQR), which reduces the rows below the first n to one triangle.
//
// The rows are cut into chains, one for each task, and each chain into blocks that fit in cache. A
// chain factors its first block the ordinary way. It then factors that triangle on top of each
// later block in turn, which we call absorbing the block. Last, the chains' triangles are merged in
// pairs. When Q is applied to a matrix, a chain's triangle corresponds to the first n rows of that
// chain.
//
// The first n rows are left out so that the last step, an ordinary QR of them on top of the merged
// triangle, sees the pivots that LAPACK would see in the whole matrix. R and the thin Q then have
// LAPACK's signs.
#pragma once

#include "dense/source.h"
#include "qr/reflectors.h"

namespace hh {

// Calls merge(into, from) over a binary tree of chains, leaves first unless `downward`.
template <class F>
void forEachMerge(Index chains, double flopsEach, bool downward, const F& merge) {
  for (Index level = 1; level < chains; level *= 2) {
    const Index gap = downward ? chains / (2 * level) : level, pairs = chains / (2 * gap);
    parallelFor(pairs, flopsEach * pairs, [&](Index i) { merge(2 * gap * i, 2 * gap * i + gap); });
  }
}

// Factors R on top of `body`. The columns of `body` from `left` on are first read from `rows`.
// Returns whether those are finite.
template <class T>
bool readAndAbsorb(View<T> r, const Source& rows, Index left, View<T> body, T* t, Upcoming next) {
  const bool defers = rows.liesInColumns<T>() && left + rows.cols > kGroup;
  const Index early = defers ? kGroup - left : rows.cols;
  if (!read(rows.block(0, 0, rows.rows, early), body.colRange(left, early))) return false;
  const View<T> unread = defers ? rows.view<T>().from(0, early) : View<T>{};
  absorb(r, body, Below::Rows, t, next, unread);
  // A NaN or an infinity in a column makes its entry of R not finite, so that entry is checked
  // first. An overflow does the same, and only then are the input's own entries looked at.
  return !defers || kernels<T>().finite(r.block(0, kGroup, 1, unread.cols)) ||
         kernels<T>().finite(unread);
}

// Where everything is, as offsets that hold for any scalar type.
struct TsqrShape {
  Index rows, n;
  Chains chains;

  Index start(Index chain) const { return chain * chains.rows; }
  Index height(Index chain) const {
    return chain + 1 < chains.count ? chains.rows : rows - start(chain);
  }
  // The first block of a chain has to hold a whole triangle.
  Index firstRows() const { return std::max(chains.blockRows, roundUp(n, 16)); }
  Index blocks(Index chain) const {
    return 1 + ceilDiv(std::max<Index>(height(chain) - firstRows(), 0), chains.blockRows);
  }
  // A chain keeps its triangle, the T of the merge that takes it, and the T of each block.
  Index scalarsPerChain() const {
    return roundUp(n * n + (1 + blocks(chains.count - 1)) * kGroup * n, 16);
  }
  Index scalars() const { return chains.count == 0 ? 0 : chains.count * scalarsPerChain(); }
};

template <class T>
class Tsqr {
 public:
  // With an `ld` of 0, each block is contiguous in `body`. Otherwise `body` is column-major.
  Tsqr(TsqrShape shape, T* body, Index ld, T* extra)
      : shape_(shape), body_(body), ld_(ld), extra_(extra) {}

  // Copies the rows in, and returns whether they are all finite.
  bool load(const Source& rows) const;

  // Reads each block from `rows` just before it is factored, or finds it in place if that is null.
  // Returns whether the rows were all finite.
  bool factor(const Source* rows) const;

  View<T> triangle(Index chain = 0) const {
    return packedView(extra_ + chain * shape_.scalarsPerChain(), shape_.n, shape_.n);
  }

  // For OntoHead and OntoUpper, only the first n rows of C are read, and the rest are taken for
  // zero.
  void apply(View<T> c, Product product) const;

  std::complex<double> determinant() const;

 private:
  struct Block {
    Index start;
    View<T> v;
    T* t;
  };
  Block block(Index chain, Index index) const;
  T* mergeT(Index chain) const { return triangle(chain).data + shape_.n * shape_.n; }
  void applyChain(Index chain, View<T> c, Product product) const;

  TsqrShape shape_;
  T* body_;
  Index ld_;
  T* extra_;
};

}  // namespace hh
