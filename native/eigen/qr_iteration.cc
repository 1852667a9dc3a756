#include "eigen/qr_iteration.h"

#include "eigen/rotation_queue.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// An entry below this counts as zero, since rounding among the denormals is not relative.
constexpr double kNegligible = std::numeric_limits<double>::min() / epsilon<double>;

// A piece of the matrix with no zero beside its diagonal, seen from either end. A sweep starts at
// entry 0, and the value at `last` converges first.
struct UnreducedBlock {
  double *diagonal, *beside;
  Index first, step, last;

  double& d(Index i) const { return diagonal[first + i * step]; }
  // Between d(i) and d(i + 1).
  double& e(Index i) const { return beside[first + i * step - (step < 0)]; }

  double largestEntry() const {
    double largest = std::abs(d(last));
    for (Index i = 0; i < last; i++) largest = std::max({largest, std::abs(d(i)), std::abs(e(i))});
    return largest;
  }
};

// Calls sweep(block, tries) on the last unreduced block until none is left. `tries` counts the
// earlier calls on that same block. A graded block is swept from its large end to its small one.
template <class F>
void sweepUntilDiagonal(Index n, double* d, double* e, const F& sweep) {
  double budget = 40.0 * n * n + 4000;
  Index oldTop = n, oldBottom = n, tries = 0;
  bool downward = true;
  for (Index bottom = n - 1; bottom > 0;) {
    Index top = bottom;
    while (top > 0 && std::abs(e[top - 1]) > kNegligible) top--;
    if (top == bottom) {
      bottom--;
      continue;
    }
    if (bottom < oldTop) downward = std::abs(d[top]) >= std::abs(d[bottom]);
    tries = top == oldTop && bottom == oldBottom ? tries + 1 : 0;
    oldTop = top;
    oldBottom = bottom;
    if ((budget -= bottom - top) < 0) {
      throw Failure(kNotConverged, "The QR iteration did not converge");
    }
    if (bottom - top > 64) checkpoint();
    sweep(UnreducedBlock{d, e, downward ? top : bottom, downward ? 1 : -1, bottom - top}, tries);
  }
}

// Sets to zero each entry that is negligible beside its two neighbours, or below `floor`. Returns
// whether there was one.
bool splitTridiagonal(const UnreducedBlock& t, double floor) {
  constexpr double kRoundoff = epsilon<double> / 2;
  bool split = false;
  for (Index i = 0; i < t.last; i++) {
    const double entry = std::abs(t.e(i)), above = std::abs(t.d(i)), below = std::abs(t.d(i + 1));
    const bool isSmall = entry <= kRoundoff * std::max(above, below) &&
                         entry <= kRoundoff * std::sqrt(above) * std::sqrt(below);
    if (!isSmall && entry > floor) continue;
    t.e(i) = 0;
    split = true;
  }
  return split;
}

// The eigenvalue of the last 2×2 corner that is nearer to its last entry.
double wilkinsonShift(const UnreducedBlock& t) {
  const double half = (t.d(t.last - 1) - t.d(t.last)) / 2, beside = t.e(t.last - 1);
  return t.d(t.last) - beside * (beside / (half + std::copysign(std::hypot(half, beside), half)));
}

void sweepTridiagonal(const UnreducedBlock& t, RotationQueue& vectors) {
  vectors.startSweep(t.first, t.step);
  double lead = t.d(0) - wilkinsonShift(t), bulge = t.e(0);
  for (Index i = 0; i < t.last; i++) {
    const auto [c, s] = zeroingRotation(lead, bulge, i > 0 ? t.e(i - 1) : lead);
    vectors.add({c, s});
    const double exchanged = s * (t.d(i) - t.d(i + 1)) - 2 * c * t.e(i);
    t.d(i) -= s * exchanged;
    t.d(i + 1) += s * exchanged;
    lead = t.e(i) = -c * exchanged - t.e(i);
    if (i + 1 == t.last) break;
    bulge = s * t.e(i + 1);
    t.e(i + 1) *= c;
  }
}

// Sets to zero an entry whose loss changes no singular value by more than a few roundings of its
// own size, and returns whether there was one. If not, `smallest` estimates the least value.
bool splitBidiagonal(const UnreducedBlock& b, double& smallest) {
  constexpr double kTolerance = 2 * epsilon<double>;
  if (std::abs(b.e(b.last - 1)) <= kTolerance * std::abs(b.d(b.last))) {
    b.e(b.last - 1) = 0;
    return true;
  }
  double bound = smallest = std::abs(b.d(0));  // 1 / the 1-norm of column i of the inverse.
  for (Index i = 0; i < b.last; i++) {
    if (std::abs(b.e(i)) <= kTolerance * bound) {
      b.e(i) = 0;
      return true;
    }
    bound = std::abs(b.d(i + 1)) * (bound / (bound + std::abs(b.e(i))));
    smallest = std::min(smallest, bound);
  }
  return false;
}

// Of [f g; 0 h]. The sum and the difference of its two values are hypotenuses, and their product
// is |f h|.
double smallerSingularValue(double f, double g, double h) {
  f = std::abs(f);
  h = std::abs(h);
  const double larger = (std::hypot(f + h, g) + std::hypot(f - h, g)) / 2;
  return std::min(f, h) * (std::max(f, h) / larger);
}

// With no shift, a sweep needs no subtraction, so every entry keeps its relative accuracy.
void sweepWithoutShift(const UnreducedBlock& b, RotationQueue& left, RotationQueue& right) {
  PlaneRotation ofColumns{1, 0}, ofRows{1, 0};
  for (Index i = 0; i < b.last; i++) {
    double r;
    ofColumns = zeroingRotation(b.d(i) * ofColumns.c, b.e(i), r);
    if (i > 0) b.e(i - 1) = ofRows.s * r;
    ofRows = zeroingRotation(ofRows.c * r, b.d(i + 1) * ofColumns.s, b.d(i));
    right.add(ofColumns);
    left.add(ofRows);
  }
  const double corner = b.d(b.last) * ofColumns.c;
  b.d(b.last) = corner * ofRows.c;
  b.e(b.last - 1) = corner * ofRows.s;
}

void turn(PlaneRotation rotation, double& x, double& y) {
  const double first = rotation.c * x + rotation.s * y;
  y = rotation.c * y - rotation.s * x;
  x = first;
}

void sweepWithShift(const UnreducedBlock& b, RotationQueue& left, RotationQueue& right) {
  const double shift = smallerSingularValue(b.d(b.last - 1), b.e(b.last - 1), b.d(b.last));
  // The first column of BᵀB - shift² I, divided by d(0).
  double lead = (std::abs(b.d(0)) - shift) * ((std::abs(b.d(0)) + shift) / b.d(0)), bulge = b.e(0);
  for (Index i = 0; i < b.last; i++) {
    double& above = i > 0 ? b.e(i - 1) : lead;
    const PlaneRotation ofColumns = zeroingRotation(above, bulge, above);
    turn(ofColumns, b.d(i), b.e(i));
    bulge = ofColumns.s * b.d(i + 1);
    b.d(i + 1) *= ofColumns.c;

    const PlaneRotation ofRows = zeroingRotation(b.d(i), bulge, b.d(i));
    turn(ofRows, b.e(i), b.d(i + 1));
    right.add(ofColumns);
    left.add(ofRows);
    if (i + 1 == b.last) break;
    bulge = ofRows.s * b.e(i + 1);
    b.e(i + 1) *= ofRows.c;
  }
}

}  // namespace

void tridiagonalQrIteration(Index n, double* d, double* e, View<double> vectors) {
  // The shift of a steeply graded block can be lost to rounding on its way down. A block that is
  // stuck settles for errors that are small beside its largest entry.
  constexpr Index kMostTries = 30;
  RotationQueue queue(vectors);
  sweepUntilDiagonal(n, d, e, [&](const UnreducedBlock& t, Index tries) {
    const double floor = tries > kMostTries ? epsilon<double> * t.largestEntry() : 0;
    if (!splitTridiagonal(t, floor)) sweepTridiagonal(t, queue);
  });
  queue.flush();
}

void bidiagonalQrIteration(Index n, double* d, double* e, View<double> left, View<double> right) {
  RotationQueue leftQueue(left), rightQueue(right);
  sweepUntilDiagonal(n, d, e, [&](const UnreducedBlock& b, Index) {
    double smallest;
    if (splitBidiagonal(b, smallest)) return;
    // Seen from its other end, an upper bidiagonal is the transpose of one.
    RotationQueue& ofRows = b.step > 0 ? leftQueue : rightQueue;
    RotationQueue& ofColumns = b.step > 0 ? rightQueue : leftQueue;
    ofRows.startSweep(b.first, b.step);
    ofColumns.startSweep(b.first, b.step);
    // A shift can cost the least value a rounding of the largest. Where that is too much, the
    // values lie far enough apart to converge without one.
    const bool isGraded = b.largestEntry() > 16.0 * (b.last + 1) * smallest;
    (isGraded ? sweepWithoutShift : sweepWithShift)(b, ofRows, ofColumns);
  });
  leftQueue.flush();
  rightQueue.flush();
  for (Index j = 0; j < n; j++) {
    for (Index i = 0; d[j] < 0 && i < right.rows; i++) right(i, j) = -right(i, j);
    d[j] = std::abs(d[j]);
  }
}

}  // namespace hh
