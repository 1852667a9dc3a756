#include "lstsq/residuals.h"

#include "dense/triangular.h"
#include "qr/rank.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kBlockRows = 384, kMostTasks = 64;

// With norms within 2 to this power of 1, a product and its rounding error are both in range.
constexpr int kModerateExponent = 100;

double unitScale(double size) {
  return size > 0 && std::isfinite(size)
             ? std::ldexp(1.0, -std::clamp(std::ilogb(size), -1022, 1022))
             : 1;
}

void scaleInto(const double* from, double scale, double* to, Index count) {
  for (Index i = 0; i < count; i++) to[i] = from[i] * scale;
}

}  // namespace

void ResidualBlock::weigh(View<double> rows) const {
  if (!weights) return;
  double roots[2 * kBlockRows];
  for (Index i = 0; i < rows.rows; i++) roots[i] = std::sqrt(weights[i]);
  for (Index j = 0; j < rows.cols; j++) {
    double* const column = rows.col(j);
    for (Index i = 0; i < rows.rows; i++) column[i] *= roots[i];
  }
}

void ResidualBlock::write(double bScale, double* residuals, double* fitted) const {
  const double back = 1 / bScale;
  scaleInto(hi, back, residuals + first, a.rows);
  for (Index i = 0; i < a.rows; i++) fitted[first + i] = (b[i] - hi[i] * back) - lo[i] * back;
}

template <class T>
Residuals<T>::Residuals(const Problem& problem, std::vector<Index> columns, View<T> r)
    : problem_(problem),
      columns_(std::move(columns)),
      scales_(r.cols, 1),
      norms_(columnNorms(r)),
      r_(r.rows, r.cols),
      smallest_(conditioningOf(r, norms_.data())),
      height_(roundUp(std::max(ceilDiv(problem.rows(), kMostTasks), 4 * r.cols + 1), kBlockRows)),
      asRead_(!isComplex<T>) {
  r_.assignUpper(r);
  for (Index j = 0; j < r.cols; j++) {
    const double scale = unitScale(norms_[j]);
    if (columns_[j] != j) asRead_ = false;
    if (std::abs(std::ilogb(scale)) <= kModerateExponent) continue;
    asRead_ = false;
    norms_[j] *= scales_[j] = scale;
    for (Index i = 0; i <= j; i++) r_(i, j) *= scale;
  }
}

template <class T>
double Residuals<T>::drift() const {
  return 16 * std::sqrt(double(r_.cols)) * double(problem_.rows() + r_.cols) * epsilon<T> /
         smallest_;
}

template <class T>
Precise<T> Residuals<T>::scaled(const T* x, const T* low) const {
  const Index n = r_.cols;
  double size = 0;
  for (Index j = 0; j < n; j++) size = std::max(size, std::abs(x[j]) / scales_[j] * norms_[j]);
  Precise<T> result{std::vector<T>(n), std::vector<T>(n), unitScale(size)};
  for (Index j = 0; j < n; j++) {
    result.hi[j] = x[j] / scales_[j] * result.bScale;
    if (low) result.lo[j] = low[j] / scales_[j] * result.bScale;
  }
  return result;
}

template <class T>
void Residuals<T>::unscale(const Precise<T>& from, T* x, T* low) const {
  for (Index j = 0; j < r_.cols; j++) {
    x[j] = from.hi[j] / from.bScale * scales_[j];
    if (low) low[j] = from.lo[j] / from.bScale * scales_[j];
  }
}

template <class T>
void Residuals<T>::sweep(Index rhs, const Precise<T>& x,
                         const std::function<void(ResidualBlock&)>& visit) const {
  constexpr int P = partsOf<T>;
  const Index m = problem_.rows(), n = r_.cols;
  Problem single = problem_;
  single.b = problem_.b.block(0, rhs, m, 1);
  // The kernel copies A as it goes, so that the wait for memory hides behind its arithmetic.
  const bool defers = asRead_ && n == single.unknowns() && single.a.liesInColumns<double>();
  parallelRanges(m, height_, 40.0 * m * n * P, [&](Index start, Index length) {
    const Index most = std::min(kBlockRows, length), end = start + length;
    const Dense<T> raw(most, single.cols()), copy(most, asRead_ ? 0 : n * P);
    const Dense<double> r(most * P, 3);
    const View<T> a = asRead_ ? raw.view() : copy.view();
    for (Index first = start; first < end; first += kBlockRows) {
      checkpoint();
      const Index rows = std::min(kBlockRows, end - first), next = first + rows;
      if (defers) {
        raw.block(0, 0, rows, single.intercept).fill(T(1));
        read(single.b.rowRange(first, rows), raw.block(0, n, rows, 1));
      } else {
        single.readRows(first, raw.rowRange(0, rows));
      }
      const Upcoming side = single.b.rowRange(next, std::min(rows, end - next)).upcoming();
      Upcoming upcoming = single.a.rowRange(next, std::min(rows, end - next)).upcoming();
      upcoming.then = &side;
      for (Index j = 0; !asRead_ && j < n; j++) {
        scaleInto(reals(raw.col(columns_[j])), scales_[j], reals(a.col(j * P)), rows * P);
        if constexpr (P == 2) {
          for (Index i = 0; i < rows; i++)
            a(i, 2 * j + 1) = {-a(i, 2 * j).imag(), a(i, 2 * j).real()};
        }
      }
      ResidualBlock block{start / height_,
                          first,
                          {reals(a.data), rows * P, n * P, a.ld * P},
                          reals(raw.col(raw.cols - 1)),
                          r.col(0),
                          r.col(1),
                          single.weights ? single.weights + first : nullptr};
      if (P == 2 && block.weights) {
        for (Index i = 0; i < rows * P; i++) r(i, 2) = block.weights[i / P];
        block.weights = r.col(2);
      }
      scaleInto(block.b, x.bScale, block.hi, rows * P);
      std::fill_n(block.lo, rows * P, 0);
      kernelSet().compensated.subtractColumns(
          block.a, defers ? single.a.rowRange(first, rows).template view<double>() : View<double>{},
          reals(x.hi.data()), reals(x.lo.data()), block.hi, block.lo, upcoming);
      visit(block);
    }
  });
}

template class Residuals<double>;
template class Residuals<std::complex<double>>;

}  // namespace hh
