#include "eigen/jacobi.h"

#include "eigen/spectrum.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// Products with a column that is shorter than this could underflow.
constexpr double kTinyNorm = 0x1p-440;
// A shorter one than this has no digits to speak of, and becomes zero.
constexpr double kLeastNorm = std::numeric_limits<double>::min() / epsilon<double>;

// The most that a sweep found to do: a cosine between two columns, and the share of the shorter one
// that a rotation replaced.
struct Progress {
  double cosine = 0, change = 0;

  void include(Progress other) {
    cosine = std::max(cosine, other.cosine);
    change = std::max(change, other.change);
  }
};

template <class W>
class JacobiSweeps {
 public:
  JacobiSweeps(View<W> x, View<W> rotations) : x_(x), rotations_(rotations) {}

  // Visits every pair once, the longest columns first. The pairs go in square blocks, and the
  // blocks on one antidiagonal share no column, so they are tasks.
  Progress sweep() {
    constexpr Index kBlock = 16;
    std::vector<double> sorted = measure();
    const std::vector<Index> order = sortValues(sorted, Order::Descending);
    const Index n = x_.cols, blocks = ceilDiv(n, kBlock);
    std::vector<Progress> found(blocks);
    for (Index sum = 0; sum + 1 < 2 * blocks; sum++) {
      const Index first = std::max<Index>(0, sum + 1 - blocks), count = sum / 2 + 1 - first;
      parallelFor(count, 16.0 * count * kBlock * kBlock * x_.rows, [&](Index task) {
        const Index top = (first + task) * kBlock, left = sum * kBlock - top;
        Progress own;
        for (Index i = top; i < std::min(top + kBlock, n); i++) {
          for (Index j = std::max(left, i + 1); j < std::min(left + kBlock, n); j++) {
            own.include(orthogonalize(order[i], order[j]));
          }
        }
        found[task].include(own);
      });
    }
    for (const Progress& part : found) found[0].include(part);
    return found[0];
  }

  // Replaces the running norms, which drift, by those of the entries.
  const std::vector<double>& measure() {
    norms_ = normsOfColumns(x_);
    return norms_;
  }

 private:
  Dense<W> unitColumn(Index j) const {
    Dense<W> unit(x_.rows);
    for (Index i = 0; i < x_.rows; i++) unit[i] = x_(i, j) / norms_[j];
    return unit;
  }

  W cosineOf(Index longer, Index shorter) const {
    W product;
    if (norms_[shorter] < kTinyNorm) {
      kernel_.dots(unitColumn(longer), unitColumn(shorter).data, &product);
      return product;
    }
    kernel_.dots(x_.colRange(longer, 1), x_.col(shorter), &product);
    return product / (norms_[longer] * norms_[shorter]);
  }

  Progress orthogonalize(Index longer, Index shorter) {
    if (norms_[longer] < norms_[shorter]) std::swap(longer, shorter);
    if (norms_[shorter] < kLeastNorm) {
      if (std::exchange(norms_[shorter], 0) > 0) x_.colRange(shorter, 1).fill(W(0));
      return {};
    }
    const W signedCosine = cosineOf(longer, shorter);
    const double cosine = std::sqrt(std::norm(signedCosine));
    if (cosine <= 2 * epsilon<double>) return {};

    // The tangent of the angle is `change` times `ratio`.
    const double ratio = norms_[shorter] / norms_[longer], gap = (1 - ratio) * (1 + ratio);
    const double coupling = 2 * cosine * ratio;
    const double change = 2 * cosine / (gap + std::sqrt(gap * gap + coupling * coupling));
    const double tangent = change * ratio, c = 1 / std::sqrt(1 + tangent * tangent);
    const W phase = signedCosine / cosine, s = conjugate(phase) * (c * tangent);
    if (ratio > kTinyNorm * kTinyNorm) {
      kernel_.rotate(x_.col(longer), x_.col(shorter), x_.rows, c, s);
    } else {
      // The tangent may have underflowed, and only the shorter column changes.
      const W along = signedCosine * norms_[shorter];
      kernel_.subtractColumns(unitColumn(longer), &along, x_.col(shorter));
    }
    if (!rotations_.empty()) {
      kernel_.rotate(rotations_.col(longer), rotations_.col(shorter), rotations_.rows, c, s);
    }

    const double kept = 1 - change * cosine;
    norms_[longer] *= std::sqrt(1 + tangent * cosine * ratio);
    norms_[shorter] =
        kept > 0.25 ? norms_[shorter] * std::sqrt(kept) : kernel_.norm(x_.col(shorter), x_.rows);
    return {cosine, change};
  }

  const Kernels<W>& kernel_ = kernels<W>();
  View<W> x_, rotations_;
  std::vector<double> norms_;
};

}  // namespace

template <class W>
std::vector<double> orthogonalizeColumns(View<W> x, View<W> rotations) {
  constexpr int kMostSweeps = 100;
  const double n = x.cols, rounding = (8 + 2 * std::sqrt(n)) * epsilon<double>;
  JacobiSweeps<W> jacobi(x, rotations);
  for (int sweep = 0; sweep < kMostSweeps; sweep++) {
    checkpoint();
    const Progress found = jacobi.sweep();
    // A rotation spoils an earlier one by its change times another cosine, and each has n of those.
    const bool isSettled = n * found.cosine * found.change <= epsilon<double>;
    if (found.cosine <= rounding || isSettled) return jacobi.measure();
  }
  throw Failure(kNotConverged, "The Jacobi iteration did not converge");
}

template std::vector<double> orthogonalizeColumns(View<double>, View<double>);
template std::vector<double> orthogonalizeColumns(View<std::complex<double>>,
                                                  View<std::complex<double>>);

}  // namespace hh
