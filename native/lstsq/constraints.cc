#include "lstsq/constraints.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "lstsq/qr_solve.h"
#include "qr/factorization.h"
#include "runtime/failure.h"

namespace hh {
namespace {

constexpr int kNoExponent = std::numeric_limits<int>::min();

template <class W>
int largestExponent(int soFar, W entry, int offset) {
  const double size = std::max(std::abs(std::real(entry)), std::abs(std::imag(entry)));
  return size > 0 ? std::max(soFar, exponentOf(size) + offset) : soFar;
}

// The exponent of the largest of row i's first n entries, in those units.
template <class W>
int rowExponent(View<W> a, Index i, Index n, const Exponents& exponents) {
  int size = kNoExponent;
  for (Index j = 0; j < n; j++) size = largestExponent(size, a(i, j), -exponents[j]);
  return size == kNoExponent ? 0 : size;
}

// Divides column j by 2^exponents[j], and then each row by the size of its first n entries.
template <class W>
void equilibrateRows(View<W> a, Index n, const Exponents& exponents) {
  for (Index i = 0; i < a.rows; i++) {
    const int size = rowExponent(a, i, n, exponents);
    for (Index j = 0; j < a.cols; j++) a(i, j) = timesPowerOfTwo(a(i, j), -exponents[j] - size);
  }
}

// Brings C's rows and columns to sizes near 1, and returns the exponents of the new units.
template <class W>
Exponents equilibrateAlone(View<W> cd, Index n) {
  Exponents exponents(cd.cols);
  equilibrateRows(cd, n, exponents);
  for (Index j = 0; j < n; j++) exponents[j] = exponentOf(kernels<W>().norm(cd.col(j), cd.rows));
  equilibrateRows(cd, n, exponents);
  return exponents;
}

// Each dependent row of C is a combination z of the independent ones, and its right-hand side must
// be the same combination of theirs, to within `share` of the terms.
template <class W>
void requireConsistent(View<W> cd, Index n, const Revealed& found, double rankTol, double share) {
  const Index p = cd.rows, rank = found.rank;
  const Source rows = Source::of(cd.colRange(0, n)).transpose();
  const Dense<W> ordered(n, p);
  for (Index i = 0; i < p; i++) read(rows.block(0, found.order[i], n, 1), ordered.colRange(i, 1));
  const Temporary<W> f(Source::of<W>(ordered), {});
  const View<W> z = f->factor().block(0, rank, rank, p - rank);
  solveUpper(f->factor().block(0, 0, rank, rank), z, false);
  for (Index other = 0; other < z.cols; other++) {
    const Index row = found.order[rank + other];
    // An entry of z below this may really be zero, so its whole term is in doubt.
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
  equilibrateAlone<W>(cd, n);
  const double rankTol = std::max(roundingRankTol(n, p, dtypeOf<W>), dataRankTol(p, c.dtype));
  const Revealed found = revealRank(Source::of(cd.colRange(0, n)).transpose(), rankTol);
  // D may have been computed with cancellation, so half of its digits are enough.
  const double share = std::sqrt(std::max(epsilonOf(c.dtype), epsilonOf(d.dtype)));
  requireConsistent<W>(cd, n, found, rankTol, share);

  Dense<W> kept(found.rank, given.cols);
  for (Index i = 0; i < kept.rows; i++) {
    kept.rowRange(i, 1).assign(given.rowRange(found.order[i], 1));
  }
  return kept;
}

template <class W>
Dense<W> solveSquareConstraints(View<W> cd) {
  const Dense<W> scaled = copyOf<W>(Source::of(cd));
  const Exponents exponents = equilibrateAlone<W>(scaled, cd.rows);
  const TruncatedQr<W> system = fullRankQr<W>(scaled, cd.rows);
  return unscaledSolution<W>(system.unpivoted(system.basicSolution()), exponents);
}

template <class W>
Exponents scaleUnusedColumns(View<W> cd, const std::vector<double>& norms,
                             const Exponents& exponents) {
  const Index n = norms.size();
  Exponents changes(cd.cols, kNoExponent);
  for (Index i = 0; i < cd.rows; i++) {
    int size = kNoExponent;
    for (Index j = 0; j < n; j++) {
      if (norms[j] > 0) size = largestExponent(size, cd(i, j), -exponents[j]);
    }
    for (Index j = 0; j < n && size != kNoExponent; j++) {
      if (norms[j] == 0) changes[j] = largestExponent(changes[j], cd(i, j), -exponents[j] - size);
    }
  }
  std::replace(changes.begin(), changes.end(), kNoExponent, 0);
  return changes;
}

template <class W>
Exponents scaleConstraints(View<W> cd, Index unknowns, const Exponents& exponents) {
  Exponents changes(cd.cols), units = exponents;
  for (Index i = 0; i < cd.rows; i++) {
    const int size = rowExponent(cd, i, unknowns, exponents);
    for (Index j = unknowns; j < cd.cols; j++) {
      changes[j] = largestExponent(changes[j], cd(i, j), -exponents[j] - size);
      units[j] = exponents[j] + changes[j];
    }
  }
  equilibrateRows(cd, unknowns, units);
  return changes;
}

template <class W>
void eliminateConstraints(View<W> cd, View<W> x) {
  const Index p = cd.rows, n = x.rows;
  if (p == 0 || p > n || x.empty()) return;
  const Dense<W> square(p, p + x.cols);
  square.colRange(0, p).assign(cd);
  square.from(0, p).assign(cd.from(0, n));
  multiply<W>(Source::of(cd.colRange(p, n - p)), x.from(p, 0), square.from(0, p), Update::Subtract);
  if (!kernels<W>().finite(square)) return;
  const Dense<W> leading = solveSquareConstraints<W>(square);
  if (kernels<W>().finite(leading)) x.rowRange(0, p).assign(leading);
}

template <class W>
bool meetConstraints(View<W> cd, View<W> x, double eps) {
  const Index n = x.rows;
  if (cd.rows == 0 || x.empty() || !kernels<W>().finite(x)) return true;
  const View<W> c = cd.colRange(0, n);
  const Dense<W> gaps(cd.rows, x.cols), change(n, x.cols);
  const auto findGaps = [&] {
    gaps.assign(cd.from(0, n));
    multiply<W>(Source::of(c), x, gaps, Update::Subtract);
  };
  const auto norm = [](View<W> a, Index j) { return kernels<W>().norm(a.col(j), a.rows); };
  for (int step = 0; step < 2; step++) {
    findGaps();
    solveWide<W>(c, gaps, change, false);
    for (Index j = 0; j < x.cols; j++) {
      // Between constraints that are nearly dependent, a larger change would only follow rounding.
      if (!(norm(change, j) <= 64 * std::sqrt(eps) * norm(x, j))) continue;
      for (Index i = 0; i < n; i++) x(i, j) += change(i, j);
    }
  }
  findGaps();
  for (Index j = 0; j < x.cols; j++) {
    if (norm(gaps, j) > std::sqrt(epsilon<W>) * norm(x, j)) return false;
  }
  return true;
}

#define INSTANTIATE(W)                                                                          \
  template Dense<W> independentConstraints<W>(const Source&, const Source&);                    \
  template Dense<W> solveSquareConstraints(View<W>);                                            \
  template Exponents scaleUnusedColumns(View<W>, const std::vector<double>&, const Exponents&); \
  template Exponents scaleConstraints(View<W>, Index, const Exponents&);                        \
  template void eliminateConstraints(View<W>, View<W>);                                         \
  template bool meetConstraints(View<W>, View<W>, double);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
