#include "lstsq/constraints.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "lstsq/qr_solve.h"
#include "qr/factorization.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// A change of this much in A x does not matter, beside a b of norm near 1.
constexpr double kNegligible = 1e-6;
constexpr int kNoExponent = std::numeric_limits<int>::min();

template <class W>
int largestExponent(int soFar, W entry, int offset) {
  const double size = std::max(std::abs(std::real(entry)), std::abs(std::imag(entry)));
  return size > 0 ? std::max(soFar, exponentOf(size) + offset) : soFar;
}

// Divides column j by 2^exponents[j], and then each row by the size of its first n entries.
template <class W>
void equilibrate(View<W> a, Index n, const std::vector<int>& exponents) {
  for (Index i = 0; i < a.rows; i++) {
    int size = kNoExponent;
    for (Index j = 0; j < n; j++) size = largestExponent(size, a(i, j), -exponents[j]);
    if (size == kNoExponent) size = 0;
    for (Index j = 0; j < a.cols; j++) a(i, j) = timesPowerOfTwo(a(i, j), -exponents[j] - size);
  }
}

}  // namespace

template <class W>
Dense<W> independentConstraints(const Source& c, const Source& d) {
  const Index p = c.rows, n = c.cols;
  const Dense<W> given(p, n + d.cols);
  load(c, given.colRange(0, n));
  load(d, given.from(0, n));

  // Neither the units of x nor the size of a constraint may change what is independent.
  const Dense<W> cd = copyOf<W>(Source::of<W>(given));
  std::vector<int> exponents(cd.cols);
  equilibrate<W>(cd, n, exponents);
  for (Index j = 0; j < n; j++) exponents[j] = exponentOf(kernels<W>().norm(cd.col(j), p));
  equilibrate<W>(cd, n, exponents);
  const Source rows = Source::of(cd.colRange(0, n)).transpose();
  const double rankTol = std::max(roundingRankTol(n, p, dtypeOf<W>), dataRankTol(p, c.dtype));
  const Revealed found = revealRank(rows, rankTol);
  const Index rank = found.rank;

  // Each other row is a combination z of those, and its right-hand side must be the same one. It
  // may have been computed with cancellation, so half of its digits are enough.
  const Dense<W> ordered(n, p);
  for (Index i = 0; i < p; i++) read(rows.block(0, found.order[i], n, 1), ordered.colRange(i, 1));
  const Temporary<W> f(Source::of<W>(ordered), {});
  const View<W> z = f->factor().block(0, rank, rank, p - rank);
  solveUpper(f->factor().block(0, 0, rank, rank), z, false);
  const double share = std::sqrt(std::max(epsilonOf(c.dtype), epsilonOf(d.dtype)));
  for (Index other = 0; other < z.cols; other++) {
    const Index row = found.order[rank + other];
    const double noise =
        rank > 0 ? rankTol * kernels<W>().norm(z.col(other), rank) / found.smallest : 0;
    for (Index j = n; j < cd.cols; j++) {
      W gap = cd(row, j);
      double allowed = share * std::abs(gap);
      for (Index i = 0; i < rank; i++) {
        const W term = z(i, other) * cd(found.order[i], j);
        gap -= term;
        allowed += (std::abs(z(i, other)) <= noise ? 2 : share) * std::abs(term);
      }
      if (std::abs(gap) <= allowed) continue;
      throw Failure(kInvalidInput, "The constraints contradict each other: row " +
                                       std::to_string(row) +
                                       " of C depends on the others, but its d does not agree");
    }
  }
  Dense<W> kept(rank, given.cols);
  for (Index i = 0; i < rank; i++) kept.rowRange(i, 1).assign(given.rowRange(found.order[i], 1));
  return kept;
}

template <class W>
std::vector<int> toWorkingUnits(View<W> cd, Index unknowns, const std::vector<int>& exponents) {
  std::vector<int> changes(cd.cols), units = exponents;
  for (Index i = 0; i < cd.rows; i++) {
    int size = kNoExponent;
    for (Index j = 0; j < unknowns; j++) size = largestExponent(size, cd(i, j), -exponents[j]);
    for (Index j = unknowns; j < cd.cols; j++) {
      changes[j] = largestExponent(changes[j], cd(i, j), -exponents[j] - size);
      units[j] = exponents[j] + changes[j];
    }
  }
  equilibrate(cd, unknowns, units);
  return changes;
}

template <class W>
void meetConstraints(View<W> cd, const std::vector<int>& order, View<W> x) {
  const Index n = x.rows;
  const Dense<W> ordered(cd.rows, n), gaps(cd.rows, x.cols), change(n, x.cols);
  for (Index j = 0; j < n; j++) ordered.colRange(j, 1).assign(cd.colRange(order[j], 1));
  if (x.empty() || !kernels<W>().finite(x)) return;
  for (int step = 0; step < 3; step++) {
    gaps.assign(cd.from(0, n));
    multiply<W>(Source::of<W>(ordered), x, gaps, Update::Subtract);
    if (step == 2) break;
    solveWide<W>(ordered, gaps, change, false);
    for (Index c = 0; c < x.cols; c++) {
      // Between constraints that are nearly dependent, a larger change would chase rounding.
      const double most = kNegligible * kernels<W>().norm(x.col(c), n);
      if (!(kernels<W>().norm(change.col(c), n) <= most)) continue;
      for (Index j = 0; j < n; j++) x(j, c) += change(j, c);
    }
  }
  for (Index c = 0; c < x.cols; c++) {
    const double allowed = std::sqrt(epsilon<W>) * kernels<W>().norm(x.col(c), x.rows);
    if (!(kernels<W>().norm(gaps.col(c), gaps.rows) > allowed)) continue;
    throw Failure(kRankDeficient,
                  "The constraints cannot be met to working precision: in the units of A's "
                  "columns, the rows of C are too near to dependent");
  }
}

#define INSTANTIATE(W)                                                               \
  template Dense<W> independentConstraints<W>(const Source&, const Source&);         \
  template std::vector<int> toWorkingUnits(View<W>, Index, const std::vector<int>&); \
  template void meetConstraints(View<W>, const std::vector<int>&, View<W>);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
