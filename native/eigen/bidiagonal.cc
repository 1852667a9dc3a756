// Step i reflects column i from the left, with I - τ v vᴴ, and then row i from the right, with
// I - π u uᴴ. Together they take v yᴴ + x uᴴ from A, for y = τ Aᴴ v and x = π (A - v yᴴ) u. The
// columns and rows of a panel get those terms just in time, and the rest of A as one product.
//
// The two products with A are what memory limits, and u depends on y. But u is a multiple of the
// updated row r, apart from its first entry, and entry j of r needs only column j. So each column
// gives its entries of y and r, and is then added to A r while it is still in cache (Howell and
// others). A is read once a step, and not twice.
#include "eigen/bidiagonal.h"

#include <optional>

#include "dense/product.h"
#include "qr/growing_panel.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

// A panel is a multiple of this, so that every column that is read starts on a cache line.
constexpr Index kAlignedRows = 8;
constexpr Index kWidestPanel = 16;

template <class W>
class BidiagonalPanel {
 public:
  // A is what is left of the matrix. Column i of `rows` gets the conjugate of row i, and then its
  // reflector, which `p` describes.
  BidiagonalPanel(View<W> a, View<W> rows, Index width)
      : a_(a),
        rows_(rows),
        n_(a.rows),
        vx_(Dense<W>::zeros(n_, 2 * width)),
        yu_(Dense<W>::zeros(n_, 2 * width)),
        sums_(n_ + 2 * width, planSums(n_ * n_ * sizeof(W))) {}

  void reflectColumn(Index i, GrowingPanel<W>& group) {
    W factors[2 * kWidestPanel];
    for (Index c = 0; c < 2 * i; c++) factors[c] = conjugate(yu_(i, c));
    kernel_.subtractColumns(vx_.block(i, 0, n_ - i, 2 * i), factors, &a_(i, i));
    grow(group, vx_.col(2 * i));
  }

  void reflectRow(Index i, W tau, GrowingPanel<W>& group, const W& pi) {
    const Index tasks = readMatrix(i, tau);
    const W first = rows_(i + 1, i);
    grow(group, yu_.col(2 * i + 1));
    if (pi == W(0)) return;

    // x gets -A u, and `factors` the products of u with the earlier terms.
    const W beta = rows_(i + 1, i);
    W* const x = vx_.col(2 * i + 1);
    W factors[2 * kWidestPanel];
    // The products with a row this far below the working scale may have underflowed.
    if (std::abs(beta) < 1) multiplyByU(i, x, factors);
    else combineSums(i, tasks, W(1) / (first - beta), x, factors);
    for (Index c = 0; c <= 2 * i; c++) factors[c] = -factors[c];
    kernel_.subtractColumns(vx_.block(i + 1, 0, n_ - i - 1, 2 * i + 1), factors, x + i + 1);
    const W factor = -pi;
    for (Index r = i + 1; r < n_; r++) x[r] *= factor;
  }

  void updateTrailingMatrix() const {
    const Index width = vx_.cols / 2;
    const Dense<W> yuAdjoint = copyOf<W>(Source::of(yu_.from(width, 0)).adjoint());
    multiply<W>(Source::of(vx_.from(width, 0)), yuAdjoint, a_.from(width, width), Update::Subtract);
  }

 private:
  // Makes the group's next reflector, and writes it at the end of a column of ours.
  void grow(GrowingPanel<W>& group, W* column) const {
    group.grow();
    const View<W> v = group.v();
    std::copy_n(v.col(v.cols - 1), v.rows, column + n_ - v.rows);
  }

  // Finds y and r. Each task leaves in `sums_` its share of -A r, and below that of r's products
  // with the earlier terms, both without r's first entry. Returns the number of tasks.
  Index readMatrix(Index i, W tau) const {
    const Index top = i / kAlignedRows * kAlignedRows, count = n_ - i - 1;
    const Index tasks = planSums(count * count * sizeof(W)), share = ceilDiv(count, tasks);
    const W* const v = vx_.col(2 * i);
    W *const y = yu_.col(2 * i), *const r = rows_.col(i);
    W alongV[2 * kWidestPanel], inRow[2 * kWidestPanel];
    kernel_.dots(vx_.block(top, 0, n_ - top, 2 * i), v + top, alongV);
    for (Index c = 0; c < 2 * i; c++) inRow[c] = conjugate(vx_(i, c));

    const bool backward = i % 2;
    parallelFor(tasks, 16.0 * count * count, [&](Index task) {
      const Index piece = sumOf(task, tasks, backward), first = std::min(i + 1 + piece * share, n_);
      const Index end = std::min(first + share, n_);
      W* const sum = sums_.col(piece);
      std::fill(sum + top, sum + n_, W(0));
      std::fill(r + first, r + end, W(0));
      kernel_.subtractColumns(yu_.block(first, 0, end - first, 2 * i), alongV, y + first);
      kernel_.subtractColumns(yu_.block(first, 0, end - first, 2 * i), inRow, r + first);
      constexpr Index kColumns = 8 / partsOf<W>;
      inOrder(end - first, kColumns, backward, [&](Index offset, Index width) {
        const View<W> columns = a_.block(top, first + offset, n_ - top, width);
        W factors[kColumns];
        kernel_.dots(columns, v + top, factors);
        for (Index c = 0, j = first + offset; c < width; c++, j++) {
          y[j] = tau * (y[j] + factors[c]);
          r[j] += conjugate(a_(i, j)) - y[j];
          factors[c] = j == i + 1 ? W(0) : r[j];
        }
        kernel_.subtractColumns(columns, factors, sum + top);
      });
      const Index from = std::max(first, i + 2);
      kernel_.dots(yu_.block(from, 0, end - from, 2 * i + 1), r + from, sum + n_);
    });
    return tasks;
  }

  // u is 1, and then `scale` times the rest of r.
  void combineSums(Index i, Index tasks, W scale, W* x, W* products) const {
    for (Index r = i + 1; r < n_; r++) x[r] = -a_(r, i + 1);
    for (Index c = 0; c <= 2 * i; c++) products[c] = conjugate(yu_(i + 1, c));
    W factors[kMostSums];
    std::fill_n(factors, tasks, -scale);
    kernel_.subtractColumns(sums_.block(i + 1, 0, n_ - i - 1, tasks), factors, x + i + 1);
    kernel_.subtractColumns(sums_.block(n_, 0, 2 * i + 1, tasks), factors, products);
  }

  void multiplyByU(Index i, W* x, W* products) const {
    const W* const u = yu_.col(2 * i + 1) + i + 1;
    kernel_.subtractColumns(a_.from(i + 1, i + 1), u, x + i + 1);
    kernel_.dots(yu_.block(i + 1, 0, n_ - i - 1, 2 * i + 1), u, products);
  }

  const Kernels<W>& kernel_ = kernels<W>();
  View<W> a_, rows_;
  Index n_;
  // v₀, x₀, v₁, x₁ and so on, and y₀, u₀, y₁, u₁. What is left to reduce is A - vx yuᴴ.
  Dense<W> vx_, yu_;
  Dense<W> sums_;
};

}  // namespace

template <class W>
BidiagonalForm<W>::BidiagonalForm(View<W> a)
    : diagonal(a.rows),
      above(a.rows),
      rows_(a.rows, a.rows),
      leftT_(kGroup * a.rows),
      rightT_(kGroup * a.rows),
      q_{a, leftT_.data, {}},
      p_(hessenbergReflectors<W>(rows_, rightT_.data, {})) {
  const Index n = a.rows, step = n < 300 ? kAlignedRows : kWidestPanel;
  // `apply` multiplies what lies above the reflectors by zeros, so it must be finite.
  for (Index j = 0; j < n; j++) std::fill_n(rows_.col(j), j + 1, W(0));
  std::optional<GrowingPanel<W>> columns, rows;
  for (Index first = 0; first < n; first += step) {
    const Index width = std::min(step, n - first);
    BidiagonalPanel<W> panel(a.from(first, first), rows_.from(first, first), width);
    for (Index j = first; j < first + width; j++) {
      checkpointIfLarge(n * n);
      if (j % kGroup == 0) columns.emplace(q_.panel(j, std::min(kGroup, n - j)));
      panel.reflectColumn(j - first, *columns);
      diagonal[j] = std::real(a(j, j));
      if (j + 1 == n) return;
      if (j % kGroup == 0) rows.emplace(p_.panel(j, std::min(kGroup, n - 1 - j)));
      panel.reflectRow(j - first, q_.tau(j), *rows, p_.tau(j));
      above[j] = std::real(rows_(j + 1, j));
    }
    panel.updateTrailingMatrix();
  }
}

template <class W>
void BidiagonalForm<W>::applyQ(View<W> c) const {
  apply(q_, c, Product::Plain);
}

template <class W>
void BidiagonalForm<W>::applyP(View<W> c) const {
  apply(p_, c.from(1, 0), Product::Plain);
}

template class BidiagonalForm<double>;
template class BidiagonalForm<std::complex<double>>;

}  // namespace hh
