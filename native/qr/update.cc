#include "qr/update.h"

#include "dense/rotation.h"
#include "dense/triangular.h"
#include "qr/rank.h"

namespace hh {
namespace {

// Copies a list, with a new entry at `index` if `growth` is 1, or without that one if it is -1.
template <class T>
void splice(const T* from, Index count, Index index, Index growth, T* to) {
  if (growth == 0) index = count;
  std::copy_n(from, index, to);
  if (growth > 0) to[index] = 0;
  std::copy(from + index + (growth < 0), from + count, to + index + (growth > 0));
}

template <class T>
class Updater {
 public:
  Updater(const Factorization<T>& from, const Factorization<T>& to, Index index)
      : from_(from), to_(to), index_(index) {
    rows_.fill(T(0));
    for (Index j = 0; j < from.record().n; j++) {
      if (columnGrowth_ < 0 && j == index) continue;
      const Index place = j < index ? j : j + columnGrowth_;
      for (Index i = 0; i < std::min(j + 1, k_); i++) r(i, place) = from.factor()(i, j);
    }
  }

  void insertColumn(const Source& a) {
    const std::vector<T> w = expand(a);
    for (Index i = 0; i < size_; i++) r(i, index_) = w[i];
    for (Index i = size_ - 1; i > index_; i--) annihilate(i - 1, i, index_);
  }

  void deleteColumn() { restoreTriangle(index_); }

  void insertRow(const Source& a) {
    size_++;
    load(a, rows_.colRange(k_, 1));
    for (Index i = 0; i < k_; i++) annihilate(i, k_, i);
  }

  // Let e be the unit vector of that row. Q is extended until e is in its span, and rotated until e
  // is its first column. That column and the first row of R then describe only this row of A, and
  // are dropped.
  void deleteRow() {
    if (m_ > k_) expandAxis(index_);
    std::vector<T> w(size_);
    for (Index j = 0; j < k_; j++) w[j] = q_(index_, j);
    if (size_ > k_) settleExtra(index_, q_.rowRange(index_, 1), &w[k_]);
    for (T& entry : w) entry = conjugate(entry);
    gather(w);
    firstKept_ = 1;
  }

  void addProduct(const Source& u, const Source& v) {
    std::vector<T> w = expand(u);
    const Dense<T> row(n_);
    load<T>(v, row);
    if (size_ == 0) return;
    gather(w);
    for (Index j = 0; j < n_; j++) r(0, j) += w[0] * conjugate(row[j]);
    restoreTriangle(0);
  }

  void finish() {
    if (refresh_.empty()) findRefresh(coordinatesIn(q_, vectors_.colRange(1, 1)));
    const std::vector<T> phases = writeTriangle();
    writeBasis(phases);
    to_.explicitQ().forgetCompletion();
    to_.setUpdates(from_.record().updates + 1);
    recordUpdateError();
  }

 private:
  struct Turn {
    Index first, second;
    Rotation<T> rotation;
  };

  T& r(Index i, Index j) const { return rows_(j, i); }
  T* extra() const { return vectors_.col(0); }
  Real<T> extraNorm() const { return kernels<T>().norm(extra(), m_); }

  void divideExtra(Real<T> norm) const {
    for (Index i = 0; i < m_; i++) extra()[i] /= norm;
  }

  Dense<T> startVectors() const {
    Dense<T> vectors = Dense<T>::zeros(m_, 2);
    if (k_ > 0) std::copy_n(q_.col(stale_), m_, vectors.col(1));
    return vectors;
  }

  // The stale column is the one whose turn it is to be orthonormalized again. Given its products
  // with Q's columns, this finds the combination of those columns to subtract from it.
  void findRefresh(View<T> coordinates) {
    refresh_.assign(coordinates.data, coordinates.data + k_);
    if (k_ > 0) refresh_[stale_] = (std::real(refresh_[stale_]) - 1) / 2;
  }

  // Returns w such that the vector is Q w. Unless Q is square, it gains an extra column for the
  // part of the vector outside its span.
  std::vector<T> expand(const Source& a) {
    load(a, vectors_.colRange(0, 1));
    const Real<T> norm = extraNorm();
    if (!std::isfinite(norm)) throwOverflow("The factorization of A");
    if (norm > 0) divideExtra(norm);
    std::vector<T> w = orthogonalize();
    for (T& entry : w) entry *= norm;
    return w;
  }

  void expandAxis(Index row) {
    vectors_.colRange(0, 1).fill(T(0));
    extra()[row] = 1;
    orthogonalize();
  }

  // Orthogonalizes the extra column against Q, and returns its coordinates. It must start with a
  // norm near 1, or be zero.
  std::vector<T> orthogonalize() {
    const View<T> x = vectors_.colRange(0, 1);
    Dense<T> taken = coordinatesIn<T>(q_, vectors_);
    findRefresh(taken.colRange(1, 1));
    std::vector<T> w(taken.data, taken.data + k_);
    if (m_ == k_) return w;

    double left = 1;
    for (int pass = 0; pass < 3; pass++) {
      Dense<T> again = coordinatesIn(q_, x, taken.colRange(0, 1));
      const Real<T> norm = extraNorm();
      if (!(left * norm > epsilon<T> * epsilon<T>)) break;
      divideExtra(norm);
      for (Index i = 0; i < k_; i++) {
        w[i] += again[i] * Real<T>(left);
        again[i] /= norm;
      }
      left *= norm;
      taken = std::move(again);
      // Once the part inside Q's span is this small, one more subtraction removes it accurately.
      // That is left to `settleExtra`.
      const Real<T> inside = kernels<T>().norm(taken.data, k_);
      if (inside > 0.125) continue;
      pending_.assign(taken.data, taken.data + k_);
      extraScale_ = 1 / std::sqrt(1 - inside * inside);
      w.push_back(Real<T>(left / extraScale_));
      size_++;
      return w;
    }
    // The vector lies in the span of Q, so any new direction will do.
    expandAxis(emptiestRow());
    w.push_back(0);
    return w;
  }

  Index emptiestRow() const {
    std::vector<double> squares(m_);
    for (Index j = 0; j < k_; j++) {
      for (Index i = 0; i < m_; i++) squares[i] += std::norm(q_(i, j));
    }
    return std::min_element(squares.begin(), squares.end()) - squares.begin();
  }

  // The last pass of Gram-Schmidt, on some rows of the extra column. It is put off until those rows
  // of Q are being read anyway.
  void settleExtra(Index first, View<T> q, T* to) const {
    std::copy_n(extra() + first, q.rows, to);
    if (pending_.empty()) return;
    kernels<T>().subtractColumns(q, pending_.data(), to);
    for (Index i = 0; i < q.rows; i++) to[i] *= extraScale_;
  }

  void rotate(Index first, Index second, Index column, const Rotation<T>& rotation) {
    rotation.apply(&r(first, column), &r(second, column), n_ - column);
    turns_.push_back({first, second, rotation.conjugated()});
  }

  void annihilate(Index kept, Index cleared, Index column) {
    rotate(kept, cleared, column, Rotation<T>::zeroing(r(kept, column), r(cleared, column)));
    r(cleared, column) = 0;
  }

  // Rotates w into its first entry, which leaves R with one diagonal below its own.
  void gather(std::vector<T>& w) {
    for (Index i = size_ - 1; i > 0; i--) {
      const auto rotation = Rotation<T>::zeroing(w[i - 1], w[i]);
      rotation.apply(&w[i - 1], &w[i], 1);
      rotate(i - 1, i, i - 1, rotation);
    }
  }

  void restoreTriangle(Index column) {
    for (Index j = column; j < std::min(size_ - 1, n_); j++) annihilate(j, j + 1, j);
  }

  // Returns the phases that Q's columns take, to leave R's diagonal real and not negative.
  std::vector<T> writeTriangle() const {
    const View<T> out = to_.factor();
    std::vector<T> phases(out.rows);
    for (Index i = 0; i < out.rows; i++) {
      T* const row = &r(i + firstKept_, 0);
      phases[i] = Rotation<T>::phaseOf(row[i]);
      for (Index j = i; j < n_; j++) row[j] = row[j] * conjugate(phases[i]) + T(0);
      row[i] = std::real(row[i]);
    }
    if (!readAll(Source::of(rows_.colRange(firstKept_, out.rows)).transpose(), out)) {
      throwOverflow("The factorization of A");
    }
    return phases;
  }

  void writeBasis(const std::vector<T>& phases) const {
    const View<T> out = to_.explicitQ().q;
    if (out.empty()) return;
    const Index height = rowsToATask<T>(size_), cut = rowGrowth_ == 0 ? m_ : index_;
    const Index resume = cut + (rowGrowth_ < 0), before = ceilDiv(cut, height);
    touchPages(out.data, out.ld * out.cols * sizeof(T));
    parallelFor(before + ceilDiv(m_ - resume, height), 16.0 * m_ * size_, [&](Index task) {
      const bool early = task < before;
      const Index first = early ? task * height : resume + (task - before) * height;
      const Index rows = std::min(height, (early ? cut : m_) - first);
      writeRows(first, out.rowRange(early ? first : first + rowGrowth_, rows), phases);
    });
    if (rowGrowth_ > 0) writeRows(-1, out.rowRange(index_, 1), phases);
  }

  // Old rows from `first` on, or the new row for -1.
  void writeRows(Index first, View<T> out, const std::vector<T>& phases) const {
    const Index height = out.rows;
    const Dense<T> dropped(height);
    const auto column = [&](Index j) {
      return j < firstKept_ || j - firstKept_ >= out.cols ? dropped.data : out.col(j - firstKept_);
    };
    if (first < 0) {
      for (Index j = 0; j < size_; j++) *column(j) = Real<T>(j == k_);
    } else {
      const View<T> q = q_.rowRange(first, height);
      for (Index j = 0; j < k_; j++) std::copy_n(q.col(j), height, column(j));
      if (k_ > 0) {
        // The terms are summed before they are added, since each alone would be lost in rounding.
        const Dense<T> change = Dense<T>::zeros(height);
        kernels<T>().subtractColumns(q, refresh_.data(), change.data);
        T* const stale = column(stale_);
        for (Index i = 0; i < height; i++) stale[i] += change[i];
      }
      if (size_ > k_) settleExtra(first, q, column(k_));
    }
    for (const Turn& turn : turns_) {
      turn.rotation.apply(column(turn.first), column(turn.second), height);
    }
    for (Index j = 0; j < out.cols; j++) {
      const T phase = phases[j];
      T* const entries = out.col(j);
      for (Index i = 0; phase != T(1) && i < height; i++) entries[i] = entries[i] * phase + T(0);
    }
  }

  void recordUpdateError() const {
    const UpdateError<T> old = from_.updateError(), updateError = to_.updateError();
    const Index oldCols = from_.record().n;
    splice(old.total, oldCols, index_, columnGrowth_, updateError.total);
    splice(old.recent, oldCols, index_, columnGrowth_, updateError.recent);
    splice(old.isOld, m_, index_, rowGrowth_, updateError.isOld);
    std::vector<Real<T>> before(n_);
    splice(columnNorms(from_.factor()).data(), oldCols, index_, columnGrowth_, before.data());
    const View<T> out = to_.factor();
    const std::vector<Real<T>> after = columnNorms(out);
    const double step = epsilon<T> * (2 + std::sqrt(double(k_)));
    for (Index j = 0; j < n_; j++) {
      if (!std::isfinite(after[j])) throwOverflow("The factorization of A");
      updateError.add(j, step * std::max(before[j], after[j]));
      if (after[j] <= std::real(updateError.total[j]) && after[j] < before[j] / 2) {
        out.colRange(j, 1).fill(T(0));
      }
    }
    updateError.ageIfAllNew(to_.record().m, n_);
  }

  const Factorization<T>&from_, &to_;
  const Index index_;
  const View<T> q_ = from_.explicitQ().q;
  const Index m_ = q_.rows, k_ = q_.cols, n_ = to_.record().n;
  const Index rowGrowth_ = to_.record().m - m_, columnGrowth_ = n_ - from_.record().n;
  // The column whose turn it is to be made orthonormal again.
  const Index stale_ = k_ > 0 ? from_.record().updates % k_ : 0;

  Index size_ = k_;                          // Columns of Q, and rows of R, with the extra one.
  Index firstKept_ = 0;                      // Of those.
  const Dense<T> rows_{n_, k_ + 1};          // R, with a row to a column.
  const Dense<T> vectors_ = startVectors();  // The extra column, and the stale one.
  std::vector<T> refresh_, pending_;
  Real<T> extraScale_ = 1;
  std::vector<Turn> turns_;
};

}  // namespace

Record updatedRecord(Index rows, Index cols, DType dtype) {
  Request request;
  request.method = Method::Givens;
  return {rows, cols, dtype, request};
}

template <class T>
void makeUpdatable(const Factorization<T>& from, const Factorization<T>& to) {
  const Record& record = from.record();
  from.formQ(to.explicitQ().q);
  to.explicitQ().forgetCompletion();
  to.factor().assignUpper(from.factor());
  const UpdateError<T> updateError = to.updateError();
  const std::vector<Real<T>> norms = columnNorms(from.factor());
  for (Index j = 0; j < record.n; j++) {
    updateError.total[j] = Real<T>(record.rankTol * norms[j]);
    updateError.recent[j] = 0;
  }
  std::fill_n(updateError.isOld, record.m, T(1));
}

template <class T>
void update(const Factorization<T>& from, Change change, Index index, const Source& u,
            const Source& v, const Factorization<T>& to) {
  Updater<T> updater(from, to, index);
  switch (change) {
    case Change::InsertColumn: updater.insertColumn(u); break;
    case Change::DeleteColumn: updater.deleteColumn(); break;
    case Change::InsertRow: updater.insertRow(u); break;
    case Change::DeleteRow: updater.deleteRow(); break;
    case Change::RankOne: updater.addProduct(u, v); break;
  }
  updater.finish();
}

#define INSTANTIATE(T)                                                                       \
  template void makeUpdatable(const Factorization<T>&, const Factorization<T>&);             \
  template void update(const Factorization<T>&, Change, Index, const Source&, const Source&, \
                       const Factorization<T>&);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
