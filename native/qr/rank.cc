#include "qr/rank.h"

#include <numeric>

#include "dense/singular.h"
#include "dense/triangular.h"
#include "lapack/library.h"
#include "qr/factorization.h"
#include "qr/pivoted.h"

namespace hh {
namespace {

template <class F>
Revealed inWideType(const Source& a, const F& body) {
  if (isComplexType(a.dtype)) return body(copyOf<std::complex<double>>(a));
  return body(copyOf<double>(a));
}

template <class W>
Temporary<W> pivotedQr(const Source& a) {
  Request request;
  request.pivoting = Pivoting::Greedy;
  request.rankBy = RankBy::Nothing;
  return {a, request};
}

template <class W>
Dense<W> upperOf(View<W> r) {
  Dense<W> upper(r.rows, r.cols);
  upper.assignUpper(r);
  return upper;
}

template <class W>
Index leadingAbove(View<W> r, double size) {
  Index count = 0;
  while (count < std::min(r.rows, r.cols) && std::abs(r(count, count)) > size) count++;
  return count;
}

template <class W>
double smallestOfLeading(View<W> r, Index count) {
  return smallestSingularValue(r.block(0, 0, count, count));
}

// The second test, on a trapezoid of unit columns. Returns a rank of -1 if it does not decide.
template <class W>
Revealed splitAtGap(View<W> r, double rankTol) {
  const Index rank = leadingAbove(r, rankTol);
  const double smallest = smallestOfLeading(r, rank);
  const bool decided =
      smallest > 4 * rankTol && largestSingularValue(r.from(rank, rank)) < rankTol / 2;
  return {decided ? rank : -1, {}, smallest};
}

// The third test. Pivoting on the adjoint gives Rᴴ P = V U, where U's diagonal follows the singular
// values closely, and V's leading columns span nearly the same space as the leading singular
// vectors (Stewart's QLP). Pivoting on those finds independent columns (Golub, Klema and Stewart).
template <class W>
Revealed countAndChoose(View<W> r, double rankTol, Index most) {
  Index rows = r.rows;
  for (double tail = 0; rows > 0; rows--) {
    for (Index j = rows - 1; j < r.cols; j++) tail = std::hypot(tail, std::abs(r(rows - 1, j)));
    if (tail > rankTol / 16) break;
  }
  const auto flipped = pivotedQr<W>(Source::of(r.rowRange(0, rows)).adjoint());
  const Dense<W> u = upperOf(flipped->factor());

  // A leading block that is far above τ has little effect on the singular values near τ, so only
  // those of the rest need to be counted. Bisection finds the largest such block.
  Index clear = 0;
  for (Index end = leadingAbove<W>(u, 64 * rankTol); clear < end;) {
    const Index middle = (clear + end + 1) / 2;
    if (smallestOfLeading<W>(u, middle) > 64 * rankTol) clear = middle;
    else end = middle - 1;
  }
  const Index rank = std::min(most, clear + countSingularValues(u.from(clear, clear), rankTol));
  Revealed found{rank, std::vector<int>(r.cols), smallestOfLeading(r, rank)};
  std::iota(found.order.begin(), found.order.end(), 0);
  if (rank == 0 || rank == r.cols) return found;

  const Dense<W> basis(r.cols, rank);
  flipped->formQ(basis);
  const auto chosen = pivotedQr<W>(Source::of<W>(basis).adjoint());
  const Dense<W> kept(r.rows, rank);
  for (Index j = 0; j < rank; j++) std::copy_n(r.col(chosen->column(j)), r.rows, kept.col(j));
  const double smallest = smallestSingularValue(Temporary<W>(Source::of<W>(kept), {})->factor());
  if (smallest <= 2 * found.smallest) return found;
  for (Index j = 0; j < r.cols; j++) found.order[j] = int(chosen->column(j));
  found.smallest = smallest;
  return found;
}

// Even with good pivots, a diagonal entry can be about √n times the singular value that it stands
// for. So a caller's tolerance on the diagonal is overruled only by a singular value below this.
double rankTolFor(double tol, Index cols) { return tol / (4 * std::sqrt(double(cols))); }

template <class W>
void makeColumnsUnit(View<W> a) {
  for (Index j = 0; j < a.cols; j++) {
    const double norm = kernels<W>().norm(a.col(j), a.rows);
    for (Index i = 0; norm > 0 && i < a.rows; i++) a(i, j) /= norm;
  }
}

template <class W>
Revealed reveal(View<W> a, double rankTol, double tol) {
  makeColumnsUnit(a);
  const auto f = pivotedQr<W>(Source::of(a));
  const Dense<W> r = upperOf(f->factor());
  Revealed found = splitAtGap<W>(r, rankTol);
  Index most = r.rows;
  if (isGiven(tol)) {
    most = leadingAbove<W>(r, tol);
    rankTol = rankTolFor(tol, r.cols);
    found = {most, {}, smallestOfLeading<W>(r, most)};
    if (found.smallest < rankTol) found.rank = -1;
  }
  if (found.rank < 0) found = countAndChoose<W>(r, rankTol, most);
  const bool chosen = !found.order.empty();
  found.order.resize(a.cols);
  for (Index j = 0; j < a.cols; j++) found.order[j] = int(f->column(chosen ? found.order[j] : j));
  return found;
}

template <class W>
Revealed revealGreedy(View<W> r, double rankTol, double tol) {
  if (r.empty()) return {};
  const Dense<W> unit = withUnitColumns(r, columnNorms(r).data());
  Index cols = r.cols;
  Revealed found;
  if (isGiven(tol)) {
    cols = leadingAbove(r, tol * std::abs(r(0, 0)));
    rankTol = rankTolFor(tol, r.cols);
    found = {cols, {}, smallestOfLeading<W>(unit, cols)};
    if (found.smallest >= rankTol) return found;
  } else {
    found = splitAtGap<W>(unit, rankTol);
    if (found.rank >= 0 && (found.rank == cols || found.smallest > std::sqrt(rankTol)))
      return found;
  }
  found = revealRank(Source::of(unit.colRange(0, cols)), rankTol);
  if (smallestOfLeading<W>(unit, found.rank) >= found.smallest / 16) return {found.rank, {}, 0};

  // Among themselves, the columns kept go in greedy order.
  const Dense<W> kept = Dense<W>::zeros(r.rows, found.rank);
  for (Index j = 0; j < found.rank; j++) {
    std::copy_n(r.col(found.order[j]), std::min<Index>(found.order[j] + 1, r.rows), kept.col(j));
  }
  const auto greedy = pivotedQr<W>(Source::of<W>(kept));
  const std::vector<int> before = found.order;
  for (Index j = 0; j < found.rank; j++) found.order[j] = before[greedy->column(j)];
  std::sort(found.order.begin() + found.rank, found.order.end());
  for (Index j = cols; j < r.cols; j++) found.order.push_back(int(j));
  return found;
}

// Makes sure that a column is kept. If it was dropped, it replaces the kept column on which it
// depends most.
template <class W>
Revealed withColumnKept(View<W> a, Revealed found, int column) {
  const auto place = std::find(found.order.begin(), found.order.end(), column);
  const Index rank = found.rank;
  if (place - found.order.begin() < rank) return found;
  makeColumnsUnit(a);
  const Dense<W> both(a.rows, rank + 1);
  for (Index j = 0; j <= rank; j++) {
    std::copy_n(a.col(j < rank ? found.order[j] : column), a.rows, both.col(j));
  }
  const Temporary<W> f(Source::of<W>(both), {});
  const View<W> z = f->factor().block(0, rank, rank, 1);
  solveUpper(f->factor().block(0, 0, rank, rank), z, false);
  const auto smaller = [](W x, W y) { return std::abs(x) < std::abs(y); };
  std::swap(*place, found.order[std::max_element(z.data, z.data + rank, smaller) - z.data]);
  return found;
}

}  // namespace

double roundingRankTol(Index rows, Index cols, DType dtype, const Chains& chains, Engine engine) {
  const auto scalarsInAVector = [](auto zero) {
    return double(kernels<decltype(zero)>().lanes) / partsOf<decltype(zero)>;
  };
  const double lanes = withScalar(dtype, scalarsInAVector);
  double terms = rows / lanes;
  if (chains.count > 0) {
    terms = std::min(rows, chains.blockRows) / lanes + double(chains.rows) / chains.blockRows;
  } else if (engine != Engine::Kernels) {
    // The reference BLAS has one accumulator. Tuned ones have several, and sum in blocks too.
    const bool tuned = lapack::library().name != "lapack";
    terms = tuned ? std::min(rows / 2.0, 1024 + 8 * std::sqrt(double(rows))) : double(rows);
  }
  return epsilonOf(dtype) * std::max({16.0, terms / 4, std::sqrt(double(cols)) * (2 + terms / 64)});
}

double dataRankTol(Index cols, DType dtype) {
  return epsilonOf(dtype) * std::max(8.0, std::sqrt(double(cols)));
}

double accumulatedRankTol(Index rows, Index cols) {
  const Chains chains = planReduction(rows, cols, cols + 1, DType::Float64);
  return std::max(roundingRankTol(rows, cols, DType::Float64, chains),
                  4 * std::sqrt(double(rows)) * epsilon<double>);
}

double hessenbergRankTol(Index n, DType dtype) {
  return epsilonOf(dtype) * (8 + std::sqrt(double(n)));
}

template <class T>
double conditioningOf(View<T> r, const Real<T>* sizes) {
  if (!sizes && !r.empty()) return conditioningOf(r, columnNorms(r).data());
  return smallestSingularValue<T>(withUnitColumns(r, sizes));
}

Revealed revealRank(const Source& a, double rankTol, double tol) {
  return inWideType(a, [&](const auto& copy) { return reveal(copy.view(), rankTol, tol); });
}

Revealed revealPivoted(const Source& r, double rankTol, double tol) {
  return inWideType(r, [&](const auto& copy) { return revealGreedy(copy.view(), rankTol, tol); });
}

Revealed keepInOrder(const Source& a, double rankTol, double tol) {
  const Index k = std::min(a.rows, a.cols);
  const Revealed inOrder = inWideType(a, [&](const auto& copy) {
    makeColumnsUnit(copy.view());
    const std::decay_t<decltype(copy)> t(kGroup * k);
    Revealed found{0, std::vector<int>(a.cols)};
    found.rank = factorLimited(copy.view(), t.data, planPivoted(a.rows, a.cols), found.order.data(),
                               tol, rankTol);
    return found;
  });
  if (inOrder.rank == k || rankTol == 0) return inOrder;
  Revealed best = revealRank(a, rankTol);
  const bool clear = best.smallest > std::max(tol, kClearMargin * kClearMargin * rankTol);
  if (best.rank <= inOrder.rank || !clear) return inOrder;
  best = inWideType(
      a, [&](const auto& copy) { return withColumnKept(copy.view(), best, inOrder.order[0]); });
  std::sort(best.order.begin(), best.order.begin() + best.rank);
  std::sort(best.order.begin() + best.rank, best.order.end());
  return best;
}

template <class T>
bool isDependent(View<T> r, const T* column, double left, double rankTol) {
  const Dense<T> z(r.rows);
  std::copy_n(column, r.rows, z.data);
  solveUpper<T>(r, z, false);
  return !(left > rankTol * std::hypot(1.0, double(kernels<T>().norm(z.data, r.rows))));
}

#define INSTANTIATE(T)                                     \
  template double conditioningOf(View<T>, const Real<T>*); \
  template bool isDependent(View<T>, const T*, double, double);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
