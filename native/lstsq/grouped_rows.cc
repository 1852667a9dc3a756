#include "lstsq/grouped_rows.h"

#include "dense/product.h"
#include "lstsq/constraints.h"

namespace hh {

template <class W>
GroupedRows<W>::GroupedRows(std::vector<RowGroup<W>> groups, const Exponents& exponents)
    : groups_(std::move(groups)),
      n_(groups_[0].rows.r().cols),
      exponents_(exponents),
      shifts_(exponents.size()),
      constraints_(0, exponents.size()) {
  growUnits(exponentsOfNorms());
}

// A's columns are measured as if all groups had the same size. Otherwise a column that heavy rows
// touch would shrink until they looked like any other row, and pivoting would not take them first.
template <class W>
Exponents GroupedRows<W>::exponentsOfNorms() const {
  constexpr int kAllZero = std::numeric_limits<int>::min();
  Exponents largest(exponents_.size(), kAllZero);
  for (const auto& [rows, exponent] : groups_) {
    for (Index j = 0; j < rows.rc.cols; j++) {
      const double norm = std::hypot(kernels<W>().norm(rows.rc.col(j), rows.rc.rows),
                                     j < n_ ? 0 : rows.rest[j - n_]);
      if (norm > 0) largest[j] = std::max(largest[j], exponentOf(norm) - (j < n_ ? exponent : 0));
    }
  }
  std::replace(largest.begin(), largest.end(), kAllZero, 0);
  return largest;
}

template <class W>
void GroupedRows<W>::growUnits(const Exponents& changes) {
  for (Index j = 0; j < Index(changes.size()); j++) {
    for (RowGroup<W>& group : groups_) {
      rescale(group.rows.rc.colRange(j, 1), -changes[j]);
      if (j >= n_) group.rows.rest[j - n_] = std::ldexp(group.rows.rest[j - n_], -changes[j]);
    }
    shifts_[j] += changes[j];
    exponents_[j] += changes[j];
  }
}

template <class W>
void GroupedRows<W>::addConstraints(View<W> cd) {
  growUnits(scaleUnusedColumns(cd, columnNorms(), exponents_));
  constraints_ = copyOf<W>(Source::of(cd));
  growUnits(scaleConstraints<W>(constraints_, n_, exponents_));
  Reduced<W> rows{asBindingRows<W>(constraints_), std::vector<double>(cd.cols - n_)};
  groups_.insert(groups_.begin(), RowGroup<W>{std::move(rows), kBindingExponent});
}

template <class W>
std::vector<double> GroupedRows<W>::columnNorms() const {
  std::vector<double> norms(n_);
  for (const auto& [rows, exponent] : groups_) {
    for (Index j = 0; j < n_ && exponent != kBindingExponent; j++) {
      norms[j] = std::hypot(norms[j], kernels<W>().norm(rows.rc.col(j), rows.rc.rows));
    }
  }
  return norms;
}

template <class W>
std::vector<double> GroupedRows<W>::residualNorms(View<W> x) const {
  const Dense<W> y = scaledSolution(x, exponents_);
  std::vector<double> norms(x.cols);
  for (const auto& [rows, exponent] : groups_) {
    if (exponent == kBindingExponent) continue;
    const Dense<W> e = copyOf<W>(Source::of(rows.c()));
    multiply<W>(Source::of(rows.r()), y, e, Update::Subtract);
    for (Index c = 0; c < x.cols; c++) {
      const double own = std::hypot(rows.rest[c], kernels<W>().norm(e.col(c), e.rows));
      norms[c] = std::hypot(norms[c], own);
    }
  }
  for (Index c = 0; c < x.cols; c++) norms[c] = std::ldexp(norms[c], exponents_[n_ + c]);
  return norms;
}

// At their true sizes, light rows could be spoiled with no sign of it. At one size, the check would
// change abruptly when weights become stiff and the rows are first split into groups. So a group
// keeps its size, unless it is more than kHeavy times lighter than the heaviest, and is then raised
// to that. Constraints get the size of the columns that they touch.
template <class W>
Dense<W> GroupedRows<W>::rowsToFit() const {
  Dense<W> all(0, n_);
  for (const auto& [rows, exponent] : groups_) {
    if (exponent == kBindingExponent) continue;
    all = stacked<W>(all, rows.r());
    rescale(all.from(all.rows - rows.rc.rows, 0), std::max(0, -exponent - exponentOf(kHeavy)));
  }
  const Dense<W> c = copyOf<W>(Source::of(constraints_.colRange(0, n_)));
  std::vector<double> sizes(c.rows);
  for (Index j = 0; j < n_ && c.rows > 0; j++) {
    const double norm = kernels<W>().norm(all.col(j), all.rows);
    for (Index i = 0; i < c.rows; i++) {
      sizes[i] = std::max(sizes[i], std::abs(c(i, j)) / (norm > 0 ? norm : 1));
    }
  }
  for (Index i = 0; i < c.rows; i++) {
    for (Index j = 0; j < n_; j++) c(i, j) /= sizes[i];
  }
  return stacked<W>(c, all);
}

template class GroupedRows<double>;
template class GroupedRows<std::complex<double>>;

}  // namespace hh
