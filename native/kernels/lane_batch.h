// Small matrices of one shape, laid side by side so that each has one lane of a SIMD vector.
//
// A member is one matrix of the batch. A bundle is the members that one call of the kernel works
// on, which fill a few vectors. The kernel declines a member that it cannot do accurately, such as
// one whose squares overflow, and the caller then gives that one to the ordinary path.
#pragma once

#include <cstdint>
#include <utility>

#include "runtime/view.h"

namespace hh {

// The working memory for one vector of members, counted in slots of a vector each. It holds [A B]
// by columns, where a complex entry is a slot of real parts and then one of imaginary parts.
struct LaneLayout {
  LaneLayout() = default;
  // Columns are padded: a large power of two apart, they would evict each other from the cache.
  LaneLayout(Index rows, Index cols, Index sides, Index reals)
      : m(rows),
        n(cols),
        p(sides),
        parts(reals),
        columnSlots(m * parts + (m * parts % 16 == 0)),
        firstRowSlot(slot(0, n + p)),
        rowSlots((n + p) * parts),
        zeroSlot(firstRowSlot + 3 * rowSlots) {}

  Index slot(Index i, Index j) const { return j * columnSlots + i * parts; }
  Index declinedSlot() const { return zeroSlot + 1; }
  Index slots() const { return zeroSlot + 2; }

  Index m = 0, n = 0, p = 0, parts = 1, columnSlots = 0;
  // After the matrix come three rows of working entries, a slot of zeros, and the flags that say
  // which lanes were declined.
  Index firstRowSlot = 0, rowSlots = 0, zeroSlot = 0;
};

// One operand or result of every member, in the caller's memory.
template <class R>
struct LaneOperand {
  R* data = nullptr;           // Null for a result that is not wanted.
  Index size = 0, stride = 0;  // In reals: of one member, and from each to the next.
  // The slot of each real, padded with the slot of zeros to a whole number of vectors.
  const int* slots = nullptr;
};

// Prefetches the operands and results of the next bundle. Every step takes a share in proportion to
// its arithmetic, since issuing all the prefetches at once would stall the CPU.
class Ahead {
 public:
  void add(const void* data, Index bytes) {
    regions_[count_++] = {reinterpret_cast<std::uintptr_t>(data), bytes};
  }

  // The address of the next bytes to prefetch. Once all are taken, it repeats the last region,
  // which is in cache by then and costs nothing.
  std::uintptr_t take(Index bytes) {
    if (now_.left <= 0) {
      now_ = regions_[next_];
      next_ += next_ + 1 < count_;
    }
    now_.left -= bytes;
    return std::exchange(now_.at, now_.at + bytes);
  }

 private:
  struct Region {
    std::uintptr_t at = 0;
    Index left = 0;
  };
  Region now_, regions_[3];
  int count_ = 0, next_ = 0;
};

// One call of the lane kernel.
template <class T>
struct LaneBatch {
  using R = Real<T>;

  LaneLayout layout;
  Index count = 0;
  R* work = nullptr;  // A layout for each vector of members.

  LaneOperand<R> a, r, q;
  bool positive = false;

  // With right-hand sides, m ≥ n, and the results are these.
  LaneOperand<R> b, x;
  double* residualNorms = nullptr;
  // A solve declines a matrix that may have a singular value below this, at unit column norms, or
  // whose rows differ in norm by more than this factor.
  R leastSingular = 0, widestSpread = 0;

  // Gets 0 for a member that is done, and 1 for one that needs the ordinary path. It has room for a
  // whole number of vectors.
  R* declined = nullptr;

  Ahead ahead;
};

// One call of the Jacobi kernel, on m×n matrices with m ≥ n, in double precision.
//
// Each vector of members has n columns. A column holds that of A, then that of V, which starts as
// the identity, and then its value. The kernel leaves U in place of A, and sorts the columns:
// eigenvalues ascending, and singular values descending. A wide member comes in transposed, so its
// U and V change places.
struct LaneJacobi {
  Index m, n, parts;
  bool hermitian, transposed;
  bool single;  // The members came in single precision, and their results will be rounded to it.

  Index count = 0;
  double* work = nullptr;  // `slots()` vectors for each vector of members.
  LaneOperand<double> a{}, values{}, u{}, v{};
  double* declined = nullptr;  // As in LaneBatch.

  Index slot(Index i, Index j) const { return (j * (m + n + 1) + i) * parts; }
  // After the columns come a slot that counts a sweep's rotations, and one that padding goes to.
  Index spareSlot() const { return slot(0, n) + 1; }
  Index slots() const { return spareSlot() + 1; }
};

// The Jacobi kernel takes fourth powers, so an entry that is not 0 must be within this factor of 1.
constexpr double kLaneRange = 0x1p150;
// Far below the square of any such entry, even times ε².
constexpr double kNegligibleSquare = 0x1p-450;

}  // namespace hh
