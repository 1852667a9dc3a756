// Each step eliminates the variable that has the largest share of its own diagonal entry left. That
// is complete pivoting on the matrix scaled to a unit diagonal, so the units do not matter. It
// stops when only rounding is left, and the rest of G is zero.
#include "eigen/semidefinite.h"

#include <vector>

#include "dense/product.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// Whether sign A - L Lᴴ is negligible among the variables that were not eliminated.
template <class W>
bool explainsTheRest(View<W> a, double sign, View<W> l, const std::vector<Index>& rest,
                     double tolerance) {
  const Index count = rest.size();
  const Dense<W> rows(l.cols, count), remainder(count, count);
  for (Index j = 0; j < count; j++) {
    for (Index c = 0; c < l.cols; c++) rows(c, j) = conjugate(l(rest[j], c));
    for (Index i = 0; i < count; i++) remainder(i, j) = sign * a(rest[i], rest[j]);
  }
  multiply<W>(Source::of<W>(rows).adjoint(), rows, remainder, Update::Subtract);
  const auto unit = [&](Index i) { return std::sqrt(std::abs(a(rest[i], rest[i]))); };
  for (Index j = 0; j < count; j++) {
    for (Index i = j; i < count; i++) {
      if (!(std::abs(remainder(i, j)) <= tolerance * unit(i) * unit(j))) return false;
    }
  }
  return true;
}

}  // namespace

template <class W>
std::optional<Dense<W>> semidefiniteFactor(View<W> a, double sign, double roundoff) {
  const Index n = a.rows;
  const auto own = [&](Index i) { return sign * std::real(a(i, i)); };
  const Dense<W> l = Dense<W>::zeros(n, n), factors(n);
  std::vector<double> left(n);  // Of each diagonal entry.
  std::vector<Index> rest(n), done;
  for (Index i = 0; i < n; i++) left[rest[i] = i] = own(i);
  const auto share = [&](Index i) { return own(i) > 0 ? left[i] / own(i) : 0; };

  for (Index step = 0; step < n; step++) {
    checkpoint();
    const auto best = std::max_element(rest.begin(), rest.end(),
                                       [&](Index i, Index j) { return share(i) < share(j); });
    const Index pivot = *best;
    if (!(share(pivot) > 4 * roundoff)) break;
    rest.erase(best);
    W* const column = l.col(step);
    for (Index c = 0; c < step; c++) factors[c] = conjugate(l(pivot, c));
    for (Index i = 0; i < n; i++) column[i] = sign * a(i, pivot);
    parallelRanges(n, 256, 8.0 * n * step, [&](Index top, Index height) {
      kernels<W>().subtractColumns(l.block(top, 0, height, step), factors.data, column + top);
    });
    const double root = std::sqrt(left[pivot]);
    for (const Index i : done) column[i] = 0;
    for (const Index i : rest) left[i] -= std::norm(column[i] /= root);
    column[pivot] = root;
    done.push_back(pivot);
  }
  if (!explainsTheRest<W>(a, sign, l.colRange(0, done.size()), rest, 8 * (n + 8) * roundoff)) {
    return std::nullopt;
  }
  return copyOf<W>(Source::of<W>(l).adjoint());
}

template std::optional<Dense<double>> semidefiniteFactor(View<double>, double, double);
template std::optional<Dense<std::complex<double>>> semidefiniteFactor(View<std::complex<double>>,
                                                                       double, double);

}  // namespace hh
