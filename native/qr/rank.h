// The rank rule, which every solver shares.
//
// Householder QR is exact for a matrix whose column j differs from A's by about τ ‖aⱼ‖, whatever
// the sizes of the other columns. So divide each column by its norm. The error is then τ in every
// direction, and a singular value below τ could be rounding alone:
//
//   The rank is the number of singular values above τ, once the columns have unit norm.
//
// Scaling a column changes nothing, and adding one lowers no singular value, since they interlace.
//
// τ estimates the error that is really made, and not the worst case. Most of it comes from long
// sums. N equal terms, as a column of ones or of indicators gives, round the same way each time,
// and lose up to N ε / 4. N counts the terms that go into one running sum: the rows divided by the
// lanes of a SIMD vector, or on the tall path, those of one block plus the number of blocks. The
// errors of n columns can also point the same way, which costs a factor of √n:
//
//   τ = ε max(16, N / 4, √n (2 + N / 64)).
//
// Three tests decide, each slower than the last, and needed less often.
// 1. An estimate of the smallest singular value is far above τ: the rank is full, in O(n²).
// 2. Pivoting leaves [R₁ R₂; 0 R₃] with R₁ well above τ and R₃ below it: the rank is R₁'s order.
// 3. The singular values are counted, and the columns to keep are chosen from the singular
//    vectors. That is for matrices with no gap, and those such as Kahan's that mislead pivoting.
//
// The rule can also be applied to one column at a time. Say a unit column is the combination z of
// the unit columns kept so far, with a remainder of norm ρ. Together these columns send (z, -1) to
// a vector of norm ρ, so they have a singular value of at most ρ / ‖(z, 1)‖. The column is
// dependent when that is at most τ.
#pragma once

#include <vector>

#include "dense/source.h"
#include "qr/plan.h"

namespace hh {

// Stands for a `tol` that the caller has not given, so that the rank rule decides.
constexpr double kUseRankRule = -1;
constexpr bool isGiven(double tol) { return tol >= 0; }

// An estimate of the smallest singular value proves full rank if it is this many times τ.
constexpr double kClearMargin = 16;

// The default tolerance of limited pivoting, as in the language R.
constexpr double kLimitedTolerance = 1e-7;

// Rank-deficient problems are solved in double precision, with τ from the type that the data came
// in.
template <class T>
using Wide = std::conditional_t<isComplex<T>, std::complex<double>, double>;

constexpr double epsilonOf(DType dtype) {
  return isDoubleType(dtype) ? epsilon<double> : epsilon<float>;
}

// τ for a factorization in that type, on the tall path if it has chains.
double roundingRankTol(Index rows, Index cols, DType dtype, const Chains& chains = {},
                       Engine engine = Engine::Kernels);

// τ for data of that type in wider arithmetic, where only their own rounding counts.
double dataRankTol(Index cols, DType dtype);

// The least τ for a model's columns, which may have been printed with only 15 digits.
constexpr double kPrintedRankTol = 1e-13;

// τ for a triangle that took its rows in batches of any size. Those errors have random signs, so
// they grow as the square root of the number of rows.
double accumulatedRankTol(Index rows, Index cols);

// τ for H + μ I, in the units of `findScales`.
double hessenbergRankTol(Index n, DType dtype);

// How well conditioned a square upper triangle is: an estimate of its smallest singular value, once
// each column is divided by its norm. That is 1 for orthogonal columns, and 0 for dependent ones.
// Give `sizes` to divide the columns by those instead. It costs O(n²).
template <class T>
double conditioningOf(View<T> r, const Real<T>* sizes = nullptr);

// The same with every column divided by one size, so that the columns' units do count.
template <class T>
double conditioningOf(View<T> r, Real<T> size) {
  return conditioningOf(r, std::vector<Real<T>>(r.cols, size).data());
}

// The first test.
constexpr bool isClearlyFullRank(double conditioning, double rankTol) {
  return conditioning > kClearMargin * rankTol;
}

struct Revealed {
  Index rank = 0;
  std::vector<int> order;  // The columns to keep, and then the others.
  double smallest = 0;     // About the least singular value of those kept, at unit norm.
};

// The rank of any matrix at τ = `rankTol`. A `tol` that is given applies to the
// diagonal of the pivoted R, and takes the place of τ.
Revealed revealRank(const Source& a, double rankTol, double tol = kUseRankRule);

// The same for the R of a QR that always took the largest column next, where `tol` is relative to
// R₀₀. `order` is empty if the leading columns are the ones to keep.
Revealed revealPivoted(const Source& r, double rankTol, double tol = kUseRankRule);

// Keeps the columns in their order, as a model needs. It drops one that has less than `tol` of its
// norm left after the earlier ones, or is dependent on them at `rankTol`. If `revealRank` clearly
// finds a higher rank than that, its columns are kept instead. The first column always stays, since
// it may be an intercept.
Revealed keepInOrder(const Source& a, double rankTol, double tol);

// The rule for one more unit column. `column` holds its entries beside R, and `left` is the norm of
// those below.
template <class T>
bool isDependent(View<T> r, const T* column, double left, double rankTol);

}  // namespace hh
