// Every choice of algorithm and block size. They depend on shape and type, and never on the number
// of threads, so results are the same bits at any thread count.
#pragma once

#include "kernels/kernels.h"

namespace hh {

// Who factors a panel and applies it: our kernels, geqrt with gemqrt, or geqrf with ormqr.
enum class Engine { Kernels, Geqrt, Geqrf };

struct Scheme {
  Engine engine = Engine::Kernels;
  Index panel = kGroup;  // Reflectors to a task. A multiple of order().
  // Apply one reflector at a time, for rows that differ widely in size. A block of reflectors takes
  // all its products before any update. If a very large row should cancel partway through the
  // block, its rounding error then spreads into the small rows.
  bool singly = false;
  // LAPACK applies Q even to one vector, where our kernels would be faster.
  bool onlyLapack = false;

  // The order of the stored blocks of T.
  Index order() const {
    return engine == Engine::Kernels ? kGroup : engine == Engine::Geqrt ? panel : 1;
  }
};

// How the tall path cuts its rows: into chains, a task each, of blocks that fit in cache.
struct Chains {
  Index count = 0;  // A power of two, or 0 off the tall path.
  Index rows = 0;   // Of each chain but the last, which takes what is left.
  Index blockRows = 0;

  // The chain for the nth task. Reversing the bits keeps concurrent tasks far apart in memory.
  Index chainOf(Index task) const {
    Index chain = 0;
    for (Index bit = 1; bit < count; bit *= 2) chain = 2 * chain + ((task & bit) != 0);
    return chain;
  }
};

// `Flat` is `Auto` without the tall path, for callers that need LAPACK's own completion of Q.
// `Lapack` is whichever of its routines does the job, or else an error. `Givens` is an
// updated QR, which holds its thin Q as it is.
enum class Method { Auto, Geqrt, Geqrf, Tsqr, Gelqf, Flat, Gehrd, Lapack, Geqp3, Givens };
enum class Pivoting { None, Greedy, Limited };

constexpr Index kWidestPivotedPanel = 24;

struct Plan {
  Method method;  // What was chosen, in the name that users see.
  Scheme scheme;  // For the whole matrix, or for the last step of the tall path.
  Chains chains;
};

// A `blockSize` of 0 leaves that choice to the plan.
Plan planQr(Index m, Index n, DType dtype, Method wanted, Pivoting pivoting, Index blockSize);
// For pivoting on our own kernels.
Scheme planPivoted(Index m, Index n);
Plan planHessenberg(Index n, bool hermitian, Method wanted);
// For the tridiagonal form on our own kernels.
Scheme planTridiagonal(Index n);

// For reducing m rows to a triangle of n when Q is not kept. `cols` counts right-hand sides too.
Chains planReduction(Index m, Index n, Index cols, DType dtype);

// For solving by the products of the columns, with `sides` right-hand sides. No chains means that
// reflectors are as fast.
Chains planNormalEquations(Index m, Index n, Index sides);

// The panel width for our kernels to apply `count` reflectors to a matrix of that size, or 0
// if they should go a group at a time.
Index planApply(Index rows, Index count, Index cols);

// Whether a panel of reflectors is used enough to be worth packing for the multiply kernel.
bool worthPacking(Index rows, Index width, Index cols);

// Into how many partial sums to cut the product of a vector with a matrix of that many bytes.
constexpr Index kMostSums = 32;
Index planSums(Index bytes);

// Which partial sum a task computes. Successive products run through the columns in opposite
// directions, so that each starts on those that are still in cache. The last bit is kept, so that
// with two threads each gets the same sums as last time, which are in its own cache.
inline Index sumOf(Index task, Index sums, bool backward) {
  return backward && sums > 2 ? task ^ (sums - 2) : task;
}

// How many columns one task updates.
Index planChunk(Index cols, Index panel);

}  // namespace hh
