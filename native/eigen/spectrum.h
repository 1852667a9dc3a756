// What the SVD and the Hermitian eigenvalue problem share: scaling, ordering and signs.
#pragma once

#include <numeric>
#include <vector>

#include "dense/power_of_two.h"
#include "dense/source.h"
#include "qr/rank.h"
#include "runtime/pool.h"

namespace hh {

// How the values were found. Jacobi's method and the QR iteration are for input in mixed units.
enum class SpectralRoute { DivideAndConquer, Jacobi, QrIteration, Lapack };

// Sizes that differ by more than this count as mixed units. Below it, the fast route can lose no
// more than this factor in the accuracy of the smallest singular value.
constexpr double kMixedUnits = 32;

template <class W>
std::vector<double> normsOfColumns(View<W> a) {
  std::vector<double> norms(a.cols);
  parallelRanges(a.cols, 64, 4.0 * a.rows * a.cols, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++) norms[j] = kernels<W>().norm(a.col(j), a.rows);
  });
  return norms;
}

// Multiplies A by the power of two that brings its longest column near 2^450, and returns the
// exponent. Squares then stay in range, and entries 1e400 times smaller still have all their
// digits.
template <class W>
int toWorkingScale(View<W> a, const std::vector<double>& columnNorms) {
  const double longest = *std::max_element(columnNorms.begin(), columnNorms.end());
  if (!std::isfinite(longest)) throwOverflow("The norm of A");
  const int exponent = longest == 0 ? 0 : 450 - std::ilogb(longest);
  parallelRanges(a.cols, 64, 4.0 * a.rows * a.cols,
                 [&](Index first, Index width) { rescale(a.colRange(first, width), exponent); });
  return exponent;
}

enum class Order { Ascending, Descending };

// Sorts the values, and returns where each one was. Equal values keep their order.
inline std::vector<Index> sortValues(std::vector<double>& values, Order order) {
  std::vector<Index> places(values.size());
  std::iota(places.begin(), places.end(), 0);
  const std::vector<double> old = values;
  const double sign = order == Order::Ascending ? 1 : -1;
  std::sort(places.begin(), places.end(), [&](Index i, Index j) {
    return std::pair(sign * old[i], i) < std::pair(sign * old[j], j);
  });
  for (size_t j = 0; j < places.size(); j++) values[j] = old[places[j]];
  return places;
}

// to[:, j] = from[:, places[j]].
template <class S, class W>
void gatherColumns(View<S> from, const std::vector<Index>& places, View<W> to) {
  parallelRanges(to.cols, 64, 4.0 * to.rows * to.cols, [&](Index first, Index width) {
    for (Index j = first; j < first + width; j++)
      std::copy_n(from.col(places[j]), to.rows, to.col(j));
  });
}

// Moves row i to row places[i].
template <class W, class Places>
void scatterRows(View<W> a, const Places& places) {
  parallelRanges(a.cols, 64, 4.0 * a.rows * a.cols, [&](Index first, Index width) {
    const Dense<W> old(a.rows);
    for (Index j = first; j < first + width; j++) {
      std::copy_n(a.col(j), a.rows, old.data);
      for (Index i = 0; i < a.rows; i++) a(places(i), j) = old[i];
    }
  });
}

// The iterations work in double precision. This is the place for one of their results: the target
// itself if that is double too, and otherwise a matrix that `store` rounds into it.
template <class T>
class WideResult : public View<Wide<T>> {
 public:
  explicit WideResult(View<T> target) : target_(target) {
    if constexpr (std::is_same_v<T, Wide<T>>) {
      View<T>::operator=(target);
    } else {
      own_ = Dense<Wide<T>>(target.rows, target.cols);
      View<Wide<T>>::operator=(own_);
    }
  }

  // Returns whether the rounded entries are finite.
  bool store() const { return own_.empty() || readAll(Source::of(own_.view()), target_); }

 private:
  View<T> target_;
  Dense<Wide<T>> own_;
};

template <class R>
void storeValues(const std::vector<double>& values, R* target) {
  for (size_t j = 0; j < values.size(); j++) {
    target[j] = R(values[j]) + R(0);
    if (!std::isfinite(target[j])) throwOverflow("The norm of A");
  }
}

}  // namespace hh
