#include "lstsq/active_set/free_columns.h"

#include "dense/rotation.h"
#include "dense/source.h"

namespace hh {

FreeColumns::FreeColumns(View<double> a, const double* b, const Vector& norms, double rankTol)
    : a_(a),
      b_(b),
      norms_(norms),
      rankTol_(rankTol),
      n_(a.cols),
      rows_(n_ + 1 + std::min(n_, a.rows), a.rows),
      sizes_(a.rows),
      residual_(a.rows),
      residualSizes_(a.rows) {}

void FreeColumns::clear() {
  read(Source::of(a_).transpose(), rows_.rowRange(0, n_));
  for (Index i = 0; i < a_.rows; i++) sizes_[i] = std::abs(row(i)[n_] = b_[i]);
  slots_.clear();
  lengths_.clear();
}

Index FreeColumns::placeOf(Index slot) const {
  return std::find(slots_.begin(), slots_.end(), slot) - slots_.begin();
}

// Makes an entry of the triangle 0, by turning its row with the one above.
void FreeColumns::annihilate(Index i, Index place) {
  const auto turn = Rotation<double>::zeroing(triangle(i - 1, place), triangle(i, place));
  if (turn.s == 0) return;
  turn.apply(row(i - 1), row(i), n_ + 1 + rank());
  triangle(i, place) = 0;
  const double above = sizes_[i - 1], below = sizes_[i];
  sizes_[i - 1] = std::hypot(turn.c * above, turn.s * below);
  sizes_[i] = std::hypot(turn.s * above, turn.c * below);
}

// For columns that have one entry below the diagonal, from `first` on.
void FreeColumns::restoreTriangle(Index first) {
  for (Index i = first; i < rank() && i + 1 < a_.rows; i++) annihilate(i + 1, i);
}

Vector FreeColumns::substitute(Vector right) const {
  for (Index i = rank(); i-- > 0;) {
    double sum = right[i];
    for (Index place = i + 1; place < rank(); place++) sum -= triangle(i, place) * right[place];
    right[i] = sum / triangle(i, i);
  }
  return right;
}

void FreeColumns::solve(const Vector& base, Vector& values) {
  const LinearForm held = LinearForm::of(base);
  for (Index i = 0; i < a_.rows; i++) {
    residual_[i] = row(i)[n_] - held.at(row(i));
    if (i >= rank()) residualSizes_[i] = sizes_[i] + held.sizeAt(row(i));
  }
  const Vector best = substitute(residual_);
  for (Index place = 0; place < rank(); place++) values[slots_[place]] = best[place];
}

LinearForm FreeColumns::downhill() const {
  Vector slopes(n_), negated(a_.rows - rank());
  for (Index i = rank(); i < a_.rows; i++) negated[i - rank()] = -residual_[i];
  kernels<double>().subtractColumns(rows_.block(0, rank(), n_, negated.size()), negated.data(),
                                    slopes.data());
  return LinearForm::of(slopes);
}

bool FreeColumns::isDownhill(const LinearForm& direction, double sign) const {
  double slope = 0, noise = 0;
  for (Index i = rank(); i < a_.rows; i++) {
    const double entry = direction.at(row(i));
    slope += entry * residual_[i];
    noise +=
        std::abs(entry) * residualSizes_[i] + direction.sizeAt(row(i)) * std::abs(residual_[i]);
  }
  return (sign > 0 ? slope : -slope) > 2 * epsilon<double> * noise;
}

bool FreeColumns::add(Index slot, const LinearForm& direction) {
  const Index place = rank();
  Vector column(a_.rows);
  for (Index i = 0; i < a_.rows; i++) column[i] = direction.at(row(i));
  const double length = direction.sizeAt(norms_.data());
  double combined = length;
  if (rankTol_ > 0) {
    const Vector z = substitute(column);
    for (Index i = 0; i < place; i++) combined = std::hypot(combined, z[i] * lengths_[i]);
  }
  const double left = kernels<double>().norm(column.data() + place, a_.rows - place);
  if (!(left > rankTol_ * combined)) return false;

  slots_.push_back(slot);
  lengths_.push_back(length);
  for (Index i = 0; i < a_.rows; i++) triangle(i, place) = column[i];
  for (Index i = a_.rows - 1; i > place; i--) annihilate(i, place);
  return true;
}

// Each other column loses a multiple of the slot's. Once that column has been turned into the first
// row, only that row changes.
void FreeColumns::exchange(Index slot, const Vector& combination) {
  const Index pivot = placeOf(slot);
  for (Index i = pivot; i > 0; i--) annihilate(i, pivot);
  const double entry = triangle(0, pivot) /= combination[slot];
  const double length = lengths_[pivot] /= std::abs(combination[slot]);
  for (Index place = 0; place < rank(); place++) {
    if (place == pivot) continue;
    triangle(0, place) -= entry * combination[slots_[place]];
    lengths_[place] = std::max(lengths_[place], length * std::abs(combination[slots_[place]]));
  }
  restoreTriangle(0);
}

void FreeColumns::remove(Index slot) {
  const Index place = placeOf(slot);
  for (Index i = 0; i < rank(); i++) {
    std::copy(&triangle(i, place) + 1, &triangle(i, 0) + rank(), &triangle(i, place));
  }
  slots_.erase(slots_.begin() + place);
  lengths_.erase(lengths_.begin() + place);
  restoreTriangle(place);
}

}  // namespace hh
