// The inner loops, compiled once for each instruction set and chosen at run time.
// They allocate nothing, start no thread, and give the same bits wherever their operands lie.
#pragma once

#include <string>
#include <tuple>

#include "kernels/lane_batch.h"
#include "kernels/upcoming.h"
#include "runtime/view.h"

namespace hh {

// Reflectors are made and applied in groups of this many, which is what fits in the registers.
constexpr Index kGroup = 4;

// Eight columns of this length stay in a first-level cache of 32 kB.
constexpr Index kCachedColumnBytes = 3072;

// The rows that `addGram` takes at once.
constexpr Index kMostGramRows = kCachedColumnBytes / sizeof(double);

// Columns that are cut into a top part and the rest, which may lie apart in memory, as they do when
// a triangle is factored on top of new rows. The head has one row for each reflector of a group,
// and the body has the other rows. For the reflectors' vectors V, a null head stands for the
// identity.
template <class T>
struct SplitColumns {
  T* head;
  Index headLd;
  View<T> body;
  // If set, the body's entries are read from here and written to `body`, which saves a copy. Only
  // for the matrix C that reflectors are applied to, and only with a whole group of them.
  View<T> from{};
  // For V: the row of the whole matrix at which the body starts. That matrix's columns are likely
  // to be aligned, so this tells the kernel how far the body is from an aligned address.
  Index top = 0;
};

enum class Update { Assign, Add, Subtract };

template <class T>
struct Kernels {
  // Factors up to kGroup columns in place with LAPACK's conventions, and fills the upper triangle
  // of T so that the product of their reflectors is I - V T Vᴴ.
  void (*generate)(const SplitColumns<T>& columns, T* t, Index ldt, Upcoming& upcoming);
  // C = (I - V T Vᴴ) C, or with its adjoint.
  void (*reflect)(const SplitColumns<T>& v, const T* t, Index ldt, const SplitColumns<T>& c,
                  bool adjoint, Upcoming& upcoming);

  // y = Aᴴ x.
  void (*dots)(const View<T>& a, const T* x, T* y);
  // y -= A x.
  void (*subtractColumns)(const View<T>& a, const T* x, T* y);
  // The Euclidean norm, with no overflow or underflow on the way.
  Real<T> (*norm)(const T* x, Index count);
  // Adds each |xᵢ| to sums[i], and returns their total. A complex entry adds to two sums alike.
  Real<T> (*addMagnitudes)(const T* x, Index count, Real<T>* sums);

  // Each of these returns whether all the entries are finite.
  bool (*finite)(const View<T>& a);
  bool (*copy)(const View<T>& from, const View<T>& to);
  bool (*transpose)(const View<T>& from, const View<T>& to);

  // C = A B, C += A B or C -= A B. A is packed in strips of `stripRows` rows, padded with zeros,
  // each a column-major matrix with no gaps.
  void (*multiply)(const T* a, const View<T>& b, const View<T>& c, Update update);
  Index stripRows;
  // X = X T⁻¹, for one such strip X and the upper or lower triangle of T.
  void (*solveStrip)(T* strip, const View<T>& t, bool lower, bool unitDiagonal);

  // The first entry with the largest |re| + |im|, which is the size that LAPACK pivots on.
  Index (*findPivot)(const T* x, Index count);
  // x /= divisor.
  void (*divide)(T* x, Index count, T divisor);

  // The QR of many small matrices, with their Q or solutions, one matrix in each of a vector's
  // `lanes`. Returns false if it left any of them to the ordinary path.
  bool (*factorLanes)(const LaneBatch<T>& batch);
  Index lanes;

  // (x, y) = (c x + s y, c y - conj(s) x).
  void (*rotate)(T* x, T* y, Index count, Real<T> c, T s);
  // y -= A x and d = Aᴴ z, in one read of A.
  void (*bothWays)(const View<T>& a, const T* x, T* y, const T* z, T* d);

  // `generate` for one column. Returns τ.
  T generateOne(T* column, Index length) const {
    T tau;
    Upcoming none;
    generate({column, length, packedView(column + 1, length - 1, 1)}, &tau, 1, none);
    return tau;
  }
};

// Sums in double-double, where a number is the unevaluated sum of `hi` and `lo`.
struct CompensatedKernels {
  // r -= A x. A's last columns are read from `from`, and stored in `a` as they are used.
  void (*subtractColumns)(const View<double>& a, const View<double>& from, const double* xHi,
                          const double* xLo, double* rHi, double* rLo, Upcoming upcoming);
  // g += Aᵀ W r, for a diagonal W. Null weights stand for the identity.
  void (*addDots)(const View<double>& a, const double* weights, const double* rHi,
                  const double* rLo, double* gHi, double* gLo);
};

// I - τ v vᴴ, for v = (1, second, third). τ is real, so the reflector is its own adjoint.
template <class T>
struct ShortReflector {
  double tau;
  T second, third;
};

// Multiplies columns k to k + 2 of A by reflector k, or by its conjugate, for each k in turn. The
// last column may be missing, and the last `third` is then 0.
template <class T>
using Chase = void (*)(const View<T>& a, const ShortReflector<T>* run, Index count,
                       bool conjugated);

// Takes (x, y) to (c x + s y, c y - s x).
struct PlaneRotation {
  double c, s;
};

// Σ zᵢ² / (pᵢ - x), and its derivative.
struct SecularSum {
  double value, slope;
};

struct KernelSet {
  const char* name;
  std::tuple<Kernels<float>, Kernels<double>, Kernels<std::complex<float>>,
             Kernels<std::complex<double>>>
      typed;
  CompensatedKernels compensated;
  // The SVDs or Hermitian eigenvalues of small matrices, one in each lane: real, and complex.
  void (*jacobiLanes[2])(const LaneJacobi& job);
  // Adds the products of those columns with each other to the upper triangle of `gram`.
  void (*addGram)(const double* const* columns, Index rows, const View<double>& gram,
                  Upcoming upcoming);
  std::tuple<Chase<double>, Chase<std::complex<double>>> chase;
  // Applies rotation k to columns k and k + 1, for each k in turn. A's `ld` may be negative.
  void (*rotateRun)(const View<double>& a, const PlaneRotation* run);
  SecularSum (*secularSum)(const double* poles, const double* z, Index count, double x);
};

KernelSet portableKernels();
KernelSet avx2Kernels();
KernelSet avx512Kernels();
KernelSet neonKernels();

// Picks the set of that name, or the widest that the CPU runs for "". The first call that succeeds
// decides for the whole process, and must come before any use.
void selectKernels(const std::string& choice);

const KernelSet& kernelSet();

template <class T>
const Kernels<T>& kernels() {
  return std::get<Kernels<T>>(kernelSet().typed);
}

// a + b = sum + error, exactly.
inline void twoSum(double a, double b, double& sum, double& error) {
  sum = a + b;
  const double fromB = sum - a;
  error = (a - (sum - fromB)) + (b - fromB);
}

// (hi, lo) += (addHi, addLo), in double-double.
inline void addCompensated(double& hi, double& lo, double addHi, double addLo) {
  double sum, error;
  twoSum(hi, addHi, sum, error);
  twoSum(sum, error + (lo + addLo), hi, lo);
}

}  // namespace hh
