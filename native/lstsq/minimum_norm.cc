#include "lstsq/minimum_norm.h"

#include "dense/product.h"
#include "dense/triangular.h"
#include "lstsq/qr_solve.h"
#include "qr/blocked.h"
#include "qr/pivoted.h"

namespace hh {
namespace {

// Columns that differ in size by less than this do not magnify noise enough to matter.
constexpr double kGraded = 16;
// How many times the basic solution's own rounding the least norm may always add to the residual.
constexpr double kAllowance = 64;

template <class W>
Dense<W> columnsOf(View<W> a, const std::vector<Index>& columns) {
  Dense<W> picked(a.rows, columns.size());
  for (Index j = 0; j < picked.cols; j++) std::copy_n(a.col(columns[j]), a.rows, picked.col(j));
  return picked;
}

template <class W>
double normOfProduct(View<W> a, const W* x) {
  const auto product = Dense<W>::zeros(a.rows);
  kernels<W>().subtractColumns(a, x, product.data);
  return kernels<W>().norm(product.data, a.rows);
}

// Judges whether other solutions fit some rows as well as the basic ones do.
template <class W>
class FitMeter {
 public:
  // Column c of `basic` has been divided by 2^scales[c].
  FitMeter(View<W> rows, View<W> basic, const FitCheck<W>& check, const Exponents& scales)
      : rows_(rows), basic_(basic), eps_(check.eps), sizes_(rows.cols), allowed_(fitNorms(basic)) {
    for (Index j = 0; j < rows.cols; j++) {
      const double norm = kernels<W>().norm(rows.col(j), rows.rows);
      sizes_[j] = norm > 0 ? norm : 1;
    }
    for (Index c = 0; c < basic.cols; c++) {
      const double b = std::hypot(allowed_[c], std::ldexp(check.residuals[c], -scales[c]));
      allowed_[c] = std::sqrt(eps_) * b + (kAllowance * eps_ + 2 * check.tol) * termsOf(basic, c);
    }
  }

  const std::vector<double>& columnSizes() const { return sizes_; }

  // For each column of `trial`: whether A x stays near enough, even once x is rounded.
  std::vector<bool> whichFit(View<W> trial) const {
    const Dense<W> change(trial.rows, trial.cols);
    for (Index c = 0; c < trial.cols; c++) {
      for (Index i = 0; i < trial.rows; i++) change(i, c) = trial(i, c) - basic_(i, c);
    }
    const std::vector<double> moved = fitNorms(change);
    std::vector<bool> fits(trial.cols);
    for (Index c = 0; c < trial.cols; c++) {
      const double rounding = eps_ * termsOf(trial, c);
      // A few roundings of the move are R's own error, which differs from one route to another.
      fits[c] = rounding + std::max(moved[c] - 8 * rounding, 0.0) <= allowed_[c];
    }
    return fits;
  }

 private:
  // ‖A x‖ for each column.
  std::vector<double> fitNorms(View<W> x) const {
    const Dense<W> fit(rows_.rows, x.cols);
    multiply<W>(Source::of(rows_), x, fit, Update::Assign);
    std::vector<double> norms(x.cols);
    for (Index c = 0; c < x.cols; c++) norms[c] = kernels<W>().norm(fit.col(c), fit.rows);
    return norms;
  }

  // ‖D x‖.
  double termsOf(View<W> x, Index c) const {
    const Dense<W> terms(x.rows);
    for (Index i = 0; i < x.rows; i++) terms[i] = x(i, c) * sizes_[i];
    return kernels<W>().norm(terms.data, x.rows);
  }

  View<W> rows_, basic_;
  double eps_;
  std::vector<double> sizes_, allowed_;
};

}  // namespace

template <class W>
MinimumNorm<W>::MinimumNorm(View<W> r, Index rank, double rankTol, const Exponents& exponents,
                            const std::function<void(View<W>)>& improve)
    : rank_(rank), norms_(r.cols), units_(r.cols), unit_(r.rows, r.cols) {
  int least = 1 << 20, most = -least;
  for (Index j = 0; j < r.cols; j++) {
    const double norm = kernels<W>().norm(r.col(j), r.rows);
    norms_[j] = norm > 0 ? norm : 1;
    for (Index i = 0; i < r.rows; i++) unit_(i, j) = r(i, j) / norms_[j];
    if (norm == 0) continue;
    least = std::min(least, exponentOf(norm) + exponents[j]);
    most = std::max(most, exponentOf(norm) + exponents[j]);
  }
  centre_ = (least + most) / 2;
  for (Index j = 0; j < r.cols; j++) {
    units_[j] = std::clamp(std::ldexp(norms_[j], exponents[j] - centre_), 0x1p-900, 0x1p900);
  }

  z_ = copyOf<W>(Source::of(unit_.block(0, rank, rank, r.cols - rank)));
  solveUpper<W>(unit_.block(0, 0, rank, rank), z_, false);
  if (improve) {
    const auto changeUnits = [&](bool toUnit) {
      for (Index j = 0; j < z_.cols; j++) {
        for (Index i = 0; i < rank; i++) {
          z_(i, j) = toUnit ? z_(i, j) * norms_[i] / norms_[rank + j]
                            : z_(i, j) * norms_[rank + j] / norms_[i];
        }
      }
    };
    changeUnits(false);
    improve(z_);
    changeUnits(true);
  }
  if (std::ldexp(2, most - least) > kGraded && !z_.empty()) clean(rankTol);
}

template <class W>
void MinimumNorm<W>::clean(double rankTol) {
  const auto inverse = Dense<W>::identity(rank_);  // R₁⁻ᴴ.
  solveUpper<W>(unit_.block(0, 0, rank_, rank_), inverse, true);
  std::vector<double> reach(rank_);
  for (Index i = 0; i < rank_; i++) reach[i] = kernels<W>().norm(inverse.col(i), rank_);

  parallelFor(z_.cols, 8.0 * rank_ * rank_ * z_.cols, [&](Index j) {
    W* const z = z_.col(j);
    const double noise = rankTol * std::hypot(1.0, kernels<W>().norm(z, rank_));
    const auto weight = [&](Index i) { return std::abs(z[i]) / reach[i]; };
    double largest = units_[rank_ + j];
    for (Index i = 0; i < rank_; i++) {
      if (weight(i) > noise) largest = std::max(largest, units_[i]);
    }
    std::vector<Index> doubtful;
    for (Index i = 0; i < rank_; i++) {
      if (weight(i) <= noise && units_[i] * kGraded < largest) doubtful.push_back(i);
    }
    std::stable_sort(doubtful.begin(), doubtful.end(),
                     [&](Index a, Index b) { return weight(a) < weight(b); });
    // Entries that could each go may not all go together.
    while (!doubtful.empty() && !dropFrom(z, doubtful, inverse, noise)) {
      doubtful.resize(doubtful.size() * 3 / 4);
    }
  });
}

// Makes those entries zero, and changes the others to make up for it, if R₁ z then moves by no more
// than `noise`. The best change is a least-squares problem in the others, or a least-norm problem
// in the dropped ones, and the smaller is solved.
template <class W>
bool MinimumNorm<W>::dropFrom(W* z, const std::vector<Index>& dropped, View<W> inverse,
                              double noise) const {
  const View<W> r = unit_.block(0, 0, rank_, rank_);
  const auto change = Dense<W>::zeros(rank_);
  const auto pin = [&] {
    for (const Index i : dropped) change[i] = -z[i];
  };
  pin();
  if (normOfProduct(r, change.data) > noise / 16) {
    const Index count = dropped.size();
    if (2 * count <= rank_) {
      const Dense<W> wanted(count);
      for (Index i = 0; i < count; i++) wanted[i] = change[dropped[i]];
      solve<W>(*Temporary<W>(Source::of<W>(columnsOf(inverse, dropped)), {}), wanted, change, true);
      solveUpper<W>(r, change, false);
      pin();
    } else {
      std::vector<bool> isDropped(rank_);
      for (const Index i : dropped) isDropped[i] = true;
      std::vector<Index> others;
      for (Index i = 0; i < rank_; i++) {
        if (!isDropped[i]) others.push_back(i);
      }
      const Dense<W> lost = Dense<W>::zeros(rank_), best(others.size());
      kernels<W>().subtractColumns(r, change.data, lost.data);
      solve<W>(*Temporary<W>(Source::of<W>(columnsOf(r, others)), {}), lost, best, false);
      for (Index i = 0; i < best.rows; i++) change[others[i]] = best[i];
    }
    if (!(normOfProduct(r, change.data) <= noise)) return false;
  }
  for (Index i = 0; i < rank_; i++) z[i] += change[i];
  return true;
}

template <class W>
Dense<W> MinimumNorm<W>::weighted(const std::vector<double>& units) const {
  Dense<W> w = Dense<W>::zeros(rank_, unit_.cols);
  for (Index i = 0; i < rank_; i++) w(i, i) = units[i];
  for (Index j = rank_; j < w.cols; j++) {
    for (Index i = 0; i < rank_; i++) w(i, j) = z_(i, j - rank_) * units[j];
  }
  return w;
}

template <class W>
Dense<W> MinimumNorm<W>::withUnitNorms(View<W> rows) const {
  Dense<W> scaled(rows.rows, rows.cols);
  for (Index j = 0; j < rows.cols; j++) {
    for (Index i = 0; i < rows.rows; i++) scaled(i, j) = rows(i, j) / norms_[j];
  }
  return scaled;
}

template <class W>
void MinimumNorm<W>::minimize(View<W> x, const FitCheck<W>& check) const {
  if (rank_ == 0) return;
  const Index n = x.rows;
  // The basic solutions for the unit columns, each over a power of two that brings it near 1.
  const Dense<W> basic = Dense<W>::zeros(n, x.cols);
  Exponents scales(x.cols);
  for (Index c = 0; c < x.cols; c++) {
    for (Index i = 0; i < rank_; i++) basic(i, c) = x(i, c) * norms_[i];
    const double size = kernels<W>().norm(basic.col(c), rank_);
    if (!std::isfinite(size)) throwOverflow("The solution");
    scales[c] = exponentOf(size);
    for (Index i = 0; i < rank_; i++) basic(i, c) = timesPowerOfTwo(basic(i, c), -scales[c]);
  }

  const Dense<W> given = withUnitNorms(check.rows);
  const FitMeter<W> meter(given.empty() ? unit_.view() : given.view(), basic, check, scales);
  const Dense<W> trial(n, x.cols);
  std::vector<bool> done(x.cols);
  // First the least ‖x‖, and then the least ‖D x‖.
  for (const std::vector<double>& units : {units_, meter.columnSizes()}) {
    solveWide<W>(weighted(units), basic.rowRange(0, rank_), trial, false);
    for (Index c = 0; c < x.cols; c++) {
      for (Index i = 0; i < n; i++) trial(i, c) *= units[i];
    }
    const std::vector<bool> fits = meter.whichFit(trial);
    for (Index c = 0; c < x.cols; c++) {
      if (done[c] || !fits[c]) continue;
      done[c] = true;
      for (Index i = 0; i < n; i++) x(i, c) = timesPowerOfTwo(trial(i, c), scales[c]) / norms_[i];
    }
    if (std::find(done.begin(), done.end(), false) == done.end()) return;
  }
}

template <class W>
Dense<W> rowSpaceOf(View<W> equations, bool complement, Dense<W>* coordinates) {
  const Index rank = equations.rows, n = equations.cols, first = complement ? rank : 0;
  const Dense<W> tall = copyOf<W>(Source::of(equations).adjoint()), t(kGroup * rank);
  std::vector<int> pivot(rank);
  std::vector<Index> order(n);
  const Reflectors<W> q = factorWithRowPivots<W>(tall, t.data, pivot.data(), order.data());
  const auto columns = Dense<W>::zeros(n, complement ? n - rank : rank);
  for (Index j = 0; j < columns.cols; j++) columns(first + j, j) = 1;
  apply<W>(q, columns, Product::Plain);
  Dense<W> basis(n, columns.cols);
  for (Index j = 0; j < basis.cols; j++) {
    for (Index i = 0; i < n; i++) basis(order[i], j) = columns(i, j);
  }
  if (coordinates) {
    *coordinates = Dense<W>::zeros(rank, rank);
    for (Index j = 0; j < rank; j++) {
      for (Index i = 0; i <= j; i++) (*coordinates)(pivot[j], i) = conjugate(tall(i, j));
    }
  }
  return basis;
}

#define INSTANTIATE(W)           \
  template class MinimumNorm<W>; \
  template Dense<W> rowSpaceOf(View<W>, bool, Dense<W>*);
INSTANTIATE(double)
INSTANTIATE(std::complex<double>)

}  // namespace hh
