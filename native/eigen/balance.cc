#include "eigen/balance.h"

#include <numeric>

#include "dense/source.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The search for eigenvalues that a permutation exposes. A row with nothing off its diagonal can go
// to the bottom, and such a column to the top. Removing one can empty others.
template <class T>
class Peeling {
 public:
  explicit Peeling(View<T> a) : a_(a), rest_(a.rows), inRow_(a.rows), inColumn_(a.rows) {
    std::iota(rest_.begin(), rest_.end(), Index(0));
    for (Index j = 0; j < a.cols; j++) {
      Index count = 0;
      for (Index i = 0; i < a.rows; i++) {
        const bool isLink = links(i, j);
        inRow_[i] += isLink;
        count += isLink;
      }
      inColumn_[j] = count;
    }
  }

  // These return -1 if there is none. Their order leaves an upper triangular matrix as it is.
  Index takeLastEmptyRow() {
    const auto found =
        std::find_if(rest_.rbegin(), rest_.rend(), [&](Index i) { return inRow_[i] == 0; });
    return found == rest_.rend() ? -1 : take(std::prev(found.base()));
  }
  Index takeFirstEmptyColumn() {
    const auto found =
        std::find_if(rest_.begin(), rest_.end(), [&](Index j) { return inColumn_[j] == 0; });
    return found == rest_.end() ? -1 : take(found);
  }

  const std::vector<Index>& rest() const { return rest_; }

 private:
  bool links(Index i, Index j) const { return i != j && a_(i, j) != T(0); }

  Index take(std::vector<Index>::iterator place) {
    const Index k = *place;
    rest_.erase(place);
    for (const Index other : rest_) {
      inRow_[other] -= links(other, k);
      inColumn_[other] -= links(k, other);
    }
    return k;
  }

  View<T> a_;
  std::vector<Index> rest_;
  // The number of nonzero entries off the diagonal, among the rows and columns of `rest_`.
  std::vector<Index> inRow_, inColumn_;
};

// The e for which column 2ᵉ and row 2⁻ᵉ are nearest to each other, or 0 if that gains little.
int balancingExponent(double column, double row) {
  if (column == 0 || row == 0 || (row <= 2 * column && column < 2 * row)) return 0;
  int e = (std::ilogb(row) - std::ilogb(column)) / 2;
  while (std::ldexp(column, e + 1) < std::ldexp(row, -e)) e++;
  while (std::ldexp(column, e) >= std::ldexp(row, 1 - e)) e--;
  const double after = std::ldexp(column, e - 1) + std::ldexp(row, -e - 1);
  return after < 0.95 * (column / 2 + row / 2) ? e : 0;
}

// How many times the entries of A can double and stay far from overflow.
template <class T>
int headroomOf(View<T> a) {
  const double largest = largestPartOf(a);
  return largest == 0 ? 2000 : std::max(1000 - std::ilogb(largest), 0);
}

}  // namespace

template <class T>
Isolation isolateEigenvalues(View<T> a) {
  Peeling<T> peeling(a);
  Isolation result{{0, a.rows}, std::vector<Index>(a.rows)};
  auto& [core, origin] = result;
  for (Index i; (i = peeling.takeLastEmptyRow()) >= 0;) origin[--core.high] = i;
  for (Index j; (j = peeling.takeFirstEmptyColumn()) >= 0;) origin[core.low++] = j;
  std::copy(peeling.rest().begin(), peeling.rest().end(), origin.begin() + core.low);
  if (std::is_sorted(origin.begin(), origin.end())) return result;
  const Dense<T> old = copyOf<T>(Source::of(a));
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = 0; i < a.rows; i++) a(i, j) = old(origin[i], origin[j]);
  }
  return result;
}

// The norms are Euclidean and include the diagonal, as James, Langou and Lowery propose. A nearly
// triangular matrix is then left alone. Without the diagonal it would get huge scales, which gain
// nothing for its eigenvalues and magnify the errors of its eigenvectors.
template <class T>
std::vector<int> balanceNorms(View<T> a, Core core, int mostExponent) {
  const Index n = a.rows, order = core.order();
  std::vector<int> exponents(n);
  std::vector<T> row(order);
  const auto normOf = [&](const T* x) {
    return std::min(kernels<T>().norm(x, order), std::numeric_limits<double>::max());
  };
  const auto balanceOne = [&](Index k) {
    for (Index j = 0; j < order; j++) row[j] = a(k, core.low + j);
    int e = balancingExponent(normOf(&a(core.low, k)), normOf(row.data()));
    // The entries outside the core are scaled too, and the norms do not bound them.
    if (e > 0) e = std::min(e, headroomOf(a.block(0, k, core.low, 1)));
    if (e < 0 && core.high < n)
      e = std::max(e, -headroomOf(a.block(k, core.high, 1, n - core.high)));
    e = std::clamp(exponents[k] + e, -mostExponent, mostExponent) - exponents[k];
    if (e == 0) return false;
    const T diagonal = std::exchange(a(k, k), 0);
    rescale(a.colRange(k, 1), e);
    rescale(a.rowRange(k, 1), -e);
    a(k, k) = diagonal;
    exponents[k] += e;
    return true;
  };
  // A few passes are usual, but a long chain of weak links can take many. Any D is a valid one, so
  // stopping early is safe.
  constexpr int kMostPasses = 500;
  bool changed = true;
  for (int pass = 0; changed && pass < kMostPasses; pass++) {
    changed = false;
    for (Index k = core.low; k < core.high; k++) {
      if (k % 64 == 63) checkpoint();
      changed |= balanceOne(k);
    }
  }
  return exponents;
}

template <class T>
double largestPartOf(View<T> a) {
  // Two maxima, so that neither waits for the last comparison.
  double even = 0, odd = 0;
  const Index length = a.rows * partsOf<T>;
  for (Index j = 0; j < a.cols && length > 0; j++) {
    const double* const x = reals(a.col(j));
    for (Index i = 0; i + 1 < length; i += 2) {
      even = std::max(even, std::abs(x[i]));
      odd = std::max(odd, std::abs(x[i + 1]));
    }
    even = std::max(even, std::abs(x[length - 1]));
  }
  return std::max(even, odd);
}

template <class T>
int scaleIntoRange(View<T> a, int leastExponent, int mostExponent) {
  const double largest = largestPartOf(a);
  if (largest == 0) return 0;
  const int exponent = std::ilogb(largest);
  const int excess = exponent - std::clamp(exponent, leastExponent, mostExponent);
  rescale(a, -excess);
  return excess;
}

#define INSTANTIATE(T)                                           \
  template Isolation isolateEigenvalues<T>(View<T>);             \
  template std::vector<int> balanceNorms<T>(View<T>, Core, int); \
  template double largestPartOf<T>(View<T>);                     \
  template int scaleIntoRange<T>(View<T>, int, int);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
