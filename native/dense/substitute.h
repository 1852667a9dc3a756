// The one triangular solve. It reads the triangle where it lies, in any layout and type.
#pragma once

#include "dense/source.h"

namespace hh {

// One triangle of a square matrix. What lies in the other has no effect.
struct Triangle {
  Source entries;
  bool lower;
  // Whether to go through it by rows. This decides the order of the sums, and so the last bits.
  bool byRows = false;
  // Whether to take the diagonal as ones, whatever is stored there.
  bool unitDiagonal = false;

  template <class T>
  static Triangle upperOf(View<T> a) {
    return {Source::of(a), false};
  }
  template <class T>
  static Triangle lowerOf(View<T> a) {
    return {Source::of(a), true};
  }
  template <class T>
  static Triangle unitLowerOf(View<T> a) {
    return {Source::of(a), true, false, true};
  }

  Triangle adjoint() const { return {entries.adjoint(), !lower, !byRows, unitDiagonal}; }
  Triangle block(Index first, Index order) const {
    return {entries.block(first, first, order, order), lower, byRows, unitDiagonal};
  }
};

// Overwrites B with T⁻¹ B, and checks nothing. If T is singular or has an entry that is not finite,
// then the solution is not finite.
template <class T>
void solveTriangle(const Triangle& t, View<T> b);

// The same for a caller's matrix. It throws for an entry of the triangle that is not finite, for a
// zero on its diagonal, and for a solution that overflows.
template <class T>
void solveTriangleChecked(const Triangle& t, View<T> b);

// Overwrites B with R⁻¹ B, or with R⁻ᴴ B, for the upper triangle of R.
template <class T>
void solveUpper(View<T> r, View<T> b, bool adjoint) {
  const Triangle t = Triangle::upperOf(r.block(0, 0, r.rows, r.rows));
  solveTriangle(adjoint ? t.adjoint() : t, b.rowRange(0, r.rows));
}

// A triangle that fits in cache, copied into the form that the kernel reads. It pays when it is
// used on many columns, and any number of threads may share it.
template <class T>
class SmallTriangle {
 public:
  SmallTriangle() = default;
  explicit SmallTriangle(const Triangle& t);

  // Overwrites B with T⁻¹ B, on this thread.
  void solve(View<T> b) const;

 private:
  Dense<T> transposed_;
  bool lower_ = false, unitDiagonal_ = false;
};

}  // namespace hh
