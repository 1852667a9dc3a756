// Solving with H + μ I by rotations, which are stable with no pivoting.
//
// Rotating columns j - 1 and j, from the last pair to the first, gives (H + μ I) G = R. It yields
// the columns of R in the order that back substitution wants them, so R is never stored.
//
// Rows and columns are first divided by the scales from `findScales`, rounded to powers of two.
// Every entry's rounding error is then about ε, so the rank rule applies as it does to columns of
// unit norm.
#include "qr/shifted_hessenberg.h"

#include "dense/condition.h"
#include "qr/rank.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// [c, conj s; -s, conj c], whose determinant is 1.
template <class T>
struct Rotation {
  T c, s;
};

// The power of two that brings a size near 1.
template <class R>
R reciprocal(R size) {
  constexpr int most = std::numeric_limits<R>::max_exponent - 2;
  return size > 0 ? std::ldexp(R(1), -std::clamp(std::ilogb(size), -most, most)) : 1;
}

// diag(rows) (H + μ I) diag(cols).
template <class T>
struct Shifted {
  Shifted(const HessenbergForm& form, T mu)
      : h(form.h), shift(mu), banded(form.isTridiagonal), rows(h.rows, 1), cols(rows) {}

  // The first row of column j that can be other than zero.
  Index top(Index j) const { return banded ? std::max<Index>(j - 1, 0) : 0; }

  // Calls visit(j, column j of H), from the last to the first. The column is a copy.
  template <class F>
  void forEachColumn(const F& visit) const {
    constexpr Index kBatch = 16;
    const Index n = h.rows;
    const Dense<T> batch(n, kBatch);
    for (Index j = n; j-- > 0;) {
      const Index slot = j % kBatch;
      if (j == n - 1 || slot == kBatch - 1) {
        checkpoint();
        const Index first = top(j - slot), height = std::min(j + 2, n) - first;
        read(h.block(first, j - slot, height, slot + 1), batch.block(first, 0, height, slot + 1));
      }
      visit(j, batch.col(slot));
    }
  }

  // Calls visit(i, j, size) on the entries. A diagonal entry's size is the larger of H's entry and
  // the shift, since their sum may cancel but its error does not.
  template <class F>
  void forEachSize(const F& visit) const {
    forEachColumn([&](Index j, const T* column) {
      for (Index i = top(j); i < std::min(j + 2, h.rows); i++) {
        const Real<T> size =
            std::max(std::abs(std::real(column[i])), std::abs(std::imag(column[i])));
        visit(i, j, i == j ? std::max(size, std::abs(shift)) : size);
      }
    });
  }

  void balanceRows(const std::vector<bool>& which) {
    std::vector<Real<T>> sizes(h.rows);
    forEachSize(
        [&](Index i, Index j, Real<T> size) { sizes[i] = std::max(sizes[i], size * cols[j]); });
    for (Index i = 0; i < h.rows; i++) {
      if (which[i] && sizes[i] < Real<T>(1) / 64) rows[i] = reciprocal(sizes[i]);
    }
  }

  // Scales the columns to the entries of a typical solution, and then the rows to match. Repeated,
  // this nears the scaling with the least condition number (Bauer).
  Shifted balancedBySolution() const {
    const Index n = h.rows;
    const Dense<T> x = genericVector<T>(n);
    for (Index i = 0; i < n; i++) x[i] /= rows[i];
    solve(x, false);
    Shifted next = *this;
    if (!kernels<T>().finite(x)) return next;
    const Real<T> whole = reciprocal(kernels<T>().norm(x.data, n));
    for (Index j = 0; j < n; j++) next.cols[j] = 1 / reciprocal(std::abs(x[j]) * whole);
    std::vector<Real<T>> sizes(n);
    forEachSize([&](Index i, Index j, Real<T> size) {
      sizes[i] = std::max(sizes[i], size * next.cols[j]);
    });
    std::transform(sizes.begin(), sizes.end(), next.rows.begin(), reciprocal<Real<T>>);
    return next;
  }

  // The adjoint with its rows and its columns reversed is upper Hessenberg again.
  Shifted reversedAdjoint() const {
    Shifted other = *this;
    other.h = h.adjoint().block(h.rows - 1, h.cols - 1, h.rows, h.cols);
    other.h.rowStride *= -1;
    other.h.colStride *= -1;
    other.shift = conjugate(shift);
    other.rows.assign(cols.rbegin(), cols.rend());
    other.cols.assign(rows.rbegin(), rows.rend());
    return other;
  }

  // Calls visit(j, column j of R, its first row) for j from n - 1 down to 0.
  template <class F>
  std::vector<Rotation<T>> sweep(const F& visit) const {
    const Index n = h.rows;
    std::vector<Rotation<T>> rotations(n);
    const auto carried = Dense<T>::zeros(n);
    forEachColumn([&](Index j, T* column) {
      column[j] += shift;
      for (Index i = top(j); i < std::min(j + 2, n); i++) column[i] = column[i] * cols[j] * rows[i];
      if (j == n - 1) return void(std::copy(column + top(j), column + n, carried.data + top(j)));
      const Real<T> length = std::hypot(std::abs(column[j + 1]), std::abs(carried[j + 1]));
      const T c = length == 0 ? T(1) : carried[j + 1] / length;
      const T s = length == 0 ? T(0) : column[j + 1] / length;
      rotations[j + 1] = {c, s};
      for (Index i = top(j); i <= j; i++) {
        const T left = column[i], right = carried[i];
        carried[i] = c * left - s * right;
        column[i] = conjugate(s) * left + conjugate(c) * right;
      }
      column[j + 1] = length;
      visit(j + 1, column, top(j));
    });
    if (n > 0) visit(0, carried.data, 0);
    return rotations;
  }

  // Solves in place, and returns an estimate of the condition number, which is infinite for a zero
  // pivot. The estimate is the size of the solution for an extra right-hand side of ±1, with each
  // sign chosen to make that solution grow.
  double solve(View<T> b, bool adjoint) const {
    const Index n = h.rows;
    if (adjoint) {
      for (Index c = 0; c < b.cols; c++) std::reverse(b.col(c), b.col(c) + n);
      const double growth = reversedAdjoint().solve(b, false);
      for (Index c = 0; c < b.cols; c++) std::reverse(b.col(c), b.col(c) + n);
      return growth;
    }
    const auto scale = [&](const std::vector<Real<T>>& factors) {
      for (Index c = 0; c < b.cols; c++) {
        for (Index i = 0; i < n; i++) b(i, c) *= factors[i];
      }
    };
    scale(rows);
    const auto probe = Dense<T>::zeros(n);
    double growth = 0;
    const auto rotations = sweep([&](Index j, T* column, Index first) {
      const auto substitute = [&](T* x) {
        x[j] /= column[j];
        kernels<T>().subtractColumns(packedView(column + first, j - first, 1), x + j, x + first);
      };
      probe[j] += Real<T>(std::real(probe[j]) < 0 ? -1 : 1);
      substitute(probe.data);
      const double size =
          isFinite(probe[j]) ? std::abs(probe[j]) : std::numeric_limits<double>::max();
      growth = column[j] == T(0) ? HUGE_VAL : std::max(growth, size);
      for (Index c = 0; c < b.cols; c++) substitute(b.col(c));
    });
    for (Index c = 0; c < b.cols; c++) {
      T* const x = b.col(c);
      for (Index j = 1; j < n; j++) {
        const T first = x[j - 1], second = x[j];
        x[j - 1] = rotations[j].c * first + conjugate(rotations[j].s) * second;
        x[j] = conjugate(rotations[j].c) * second - rotations[j].s * first;
      }
    }
    scale(cols);
    return growth;
  }

  Source h;
  T shift;
  bool banded;
  std::vector<Real<T>> rows, cols;
};

template <class T>
Shifted<T> scaled(const HessenbergForm& form, T shift) {
  const Index n = form.h.rows;
  const Dense<T> scales = copyOf<T>(form.scales);
  Shifted<T> system(form, shift);
  std::vector<bool> isAlone(n);
  for (Index j = 0; j < n; j++) {
    isAlone[j] = std::signbit(std::real(scales[j]));
    system.cols[j] = reciprocal(std::max(std::abs(scales[j]), std::abs(shift)));
  }
  const Index alone = std::count(isAlone.begin(), isAlone.end(), true);
  // No reflector touches the first row, so it may need a scale of its own. If its diagonal entry is
  // large it does not, which saves a pass over H.
  const auto corner = [&] {
    return std::abs(copyOf<T>(form.h.block(0, 0, 1, 1))[0]) * system.cols[0];
  };
  if (alone > 1 || (n > 0 && corner() < Real<T>(1) / 1024)) system.balanceRows(isAlone);
  if (alone < n) return system;

  // A was Hessenberg already. Then H is exact, and any scaling will do.
  double growth = system.solve({}, false);
  for (int round = 0; round < 4 && growth > 1024; round++) {
    const Shifted<T> next = system.balancedBySolution();
    const double after = next.solve({}, false);
    if (!(after < growth / 16)) break;
    system = next;
    growth = after;
  }
  return system;
}

}  // namespace

template <class T>
void solveShifted(const HessenbergForm& form, T shift, View<T> b, bool adjoint, double tol) {
  if (form.h.rows == 0) return;
  const double growth = scaled(form, shift).solve(b, adjoint);
  if (!isGiven(tol)) tol = hessenbergRankTol(form.h.rows, form.h.dtype);
  if (growth == HUGE_VAL || growth * tol >= 1) {
    throw Failure(kRankDeficient,
                  "Expected a matrix of full rank, but with this shift it is singular to working "
                  "precision. To solve it as it is, as inverse iteration does, give solve the "
                  "option tol: 0, and move a shift that is exactly singular by a last digit");
  }
  if (!kernels<T>().finite(b)) throwOverflow("The solution");
}

template <class T>
Determinant shiftedDeterminant(const HessenbergForm& form, T shift) {
  const Shifted<T> system = scaled(form, shift);
  Determinant product;
  system.sweep([&](Index j, const T* column, Index) {
    product.multiply(column[j]);
    product.exponent -= std::ilogb(system.rows[j]) + std::ilogb(system.cols[j]);
  });
  return product;
}

template <class T>
double shiftedRcond(const HessenbergForm& form, T shift, bool adjoint) {
  const Shifted<T> system = scaled(form, shift);
  const Index n = form.h.rows;
  std::vector<double> sums(n + 1);
  system.forEachColumn([&](Index j, T* column) {
    column[j] += shift;
    for (Index i = system.top(j); i < std::min(j + 2, n); i++)
      sums[adjoint ? i : j] += std::abs(column[i]);
  });
  return estimateRcond<T>(
      n, *std::max_element(sums.begin(), sums.end()),
      [&](View<T> x, bool flip) { return system.solve(x, adjoint != flip) < HUGE_VAL; });
}

#define INSTANTIATE(T) \
  template void solveShifted<T>(const HessenbergForm&, T, View<T>, bool, double);
HH_FOR_EACH_SCALAR(INSTANTIATE)

template Determinant shiftedDeterminant(const HessenbergForm&, double);
template Determinant shiftedDeterminant(const HessenbergForm&, std::complex<double>);
template double shiftedRcond(const HessenbergForm&, double, bool);
template double shiftedRcond(const HessenbergForm&, std::complex<double>, bool);

}  // namespace hh
