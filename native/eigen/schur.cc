#include "eigen/schur.h"

#include "dense/product.h"
#include "eigen/bulges.h"
#include "lapack/dense.h"
#include "qr/blocked.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

bool isNegligible(double entry, double neighbours) {
  return std::abs(entry) <= std::max(epsilon<double> * neighbours, kNegligibleEntry);
}

// The first row of the unreduced block that ends before row `end`. The entry that splits it off
// becomes zero.
Index splitAbove(View<double> h, Index end) {
  for (Index k = end - 1; k > 0; k--) {
    if (!isNegligible(h(k, k - 1), std::abs(h(k, k)) + std::abs(h(k - 1, k - 1)))) continue;
    h(k, k - 1) = 0;
    return k;
  }
  return 0;
}

// The size of the imaginary parts of a Schur form's block that starts at row k, or 0 if it is 1×1.
double imaginaryAt(View<double> t, Index k) {
  if (k + 1 == t.rows || t(k + 1, k) == 0) return 0;
  return std::sqrt(std::abs(t(k + 1, k))) * std::sqrt(std::abs(t(k, k + 1)));
}

// The eigenvalues of a 2×2 corner, or of real ones the nearer to its last entry, twice.
Shifts shiftsOfCorner(View<double> c) {
  const double half = (c(0, 0) - c(1, 1)) / 2, square = half * half + c(0, 1) * c(1, 0);
  const double root = std::sqrt(std::abs(square)), middle = c(1, 1) + half;
  if (square < 0) return {middle, middle, root};
  const double nearer = middle - std::copysign(root, half);
  return {nearer, nearer, 0};
}

// One pair of shifts at a time.
bool reduceSmall(View<double> t, View<double> v) {
  constexpr int kMostSteps = 12;
  std::vector<Shifts> shifts(1);
  for (Index end = t.rows, steps = 0; end > 0 && steps++ < kMostSteps;) {
    const Index top = splitAbove(t, end);
    if (end - top <= 2) {
      end = top;
      steps = 0;
    } else {
      shifts[0] = shiftsOfCorner(t.block(end - 2, end - 2, 2, 2));
      chaseBulges(t, v, top, end, shifts);
    }
  }
  const Dense<double> values(t.rows, 2);
  return lapack::hseqr(t, values.col(0), values.col(1), v);
}

// In the window's Schur form, the entry that joins it to the rest becomes a column, `joint` times
// the first row of V. An eigenvalue whose part of that is negligible has converged. The others move
// to the top, and their number is returned.
Index sortOut(View<double> t, View<double> v, double joint) {
  Index kept = t.rows;
  for (Index placed = 0; placed < kept;) {
    const Index k = kept - 1 - (kept > 1 && t(kept - 1, kept - 2) != 0);
    const double size = std::abs(t(k, k)) + imaginaryAt(t, k);
    const double share = std::max(std::abs(v(0, k)), std::abs(v(0, kept - 1)));
    if (isNegligible(joint * share, size > 0 ? size : std::abs(joint))) {
      kept = k;
    } else if (k > placed && lapack::trexc(t, v, k, placed)) {
      placed += kept - k;
    } else {
      break;
    }
  }
  return kept;
}

// The eigenvalues of a Schur form, in pairs, and from the last up.
std::vector<Shifts> shiftsOf(View<double> t) {
  std::vector<Shifts> shifts;
  std::vector<double> unpaired;
  for (Index k = t.rows - 1; k >= 0; k--) {
    if (k > 0 && t(k, k - 1) != 0) {
      k--;
      shifts.push_back({t(k, k), t(k, k), imaginaryAt(t, k)});
    } else {
      unpaired.push_back(t(k, k));
    }
  }
  for (size_t i = 0; i < unpaired.size(); i += 2)
    shifts.push_back({unpaired[i], unpaired[std::min(i + 1, unpaired.size() - 1)], 0});
  return shifts;
}

// Makes the first `kept` rows of the window Hessenberg again, and returns the new joint.
double rejoin(View<double> t, View<double> v, double joint, Index kept) {
  if (kept == 0) return 0;
  const Dense<double> joined = Dense<double>::zeros(kept + 1, kept + 1);
  for (Index i = 0; i < kept; i++) joined(i + 1, 0) = joint * v(0, i);
  joined.from(1, 1).assign(t);
  const Scheme scheme = planHessenberg(joined.rows, false, Method::Auto).scheme;
  const Dense<double> taus(scheme.order() * joined.rows);
  reduceToHessenberg<double>(joined, taus.data, scheme);
  for (Index j = 0; j < kept; j++) {
    for (Index i = 0; i < kept; i++) t(i, j) = i <= j + 1 ? joined(i + 1, j + 1) : 0;
  }
  const Reflectors<double> q = hessenbergReflectors<double>(joined, taus.data, scheme);
  apply(q, t.block(0, kept, kept, t.cols - kept), Product::Adjoint);
  const Dense<double> rows = copyOf<double>(Source::of(v.colRange(0, kept)).adjoint());
  apply<double>(q, rows, Product::Adjoint);
  read(Source::of<double>(rows).adjoint(), v.colRange(0, kept));
  return joined(1, 0);
}

// Takes the rest of H, and Z, through the similarity V of the window that starts at row `first`.
void transformOutside(View<double> h, View<double> z, Index first, View<double> v) {
  const View<double> beside = h.block(first, first + v.rows, v.rows, h.cols - first - v.rows);
  const View<double> above = h.block(0, first, first, v.rows), own = z.colRange(first, v.rows);
  parallelFor(3, 2.0 * h.rows * v.rows * v.rows, [&](Index task) {
    const View<double> part = task == 0 ? own : task == 1 ? above : beside;
    if (part.empty()) return;
    const Dense<double> old = copyOf<double>(Source::of(part));
    if (task < 2) multiply(Source::of<double>(old), v, part, Update::Assign);
    else multiply<double>(Source::of(v).adjoint(), old, part, Update::Assign);
  });
}

// Returns false if it stalls, which plain shifts do on a few matrices, such as permutations.
bool iterate(View<double> h, View<double> z) {
  constexpr int kMostStalls = 5;
  const Index window = std::clamp<Index>(h.rows / 12, 32, 72);
  for (Index end = h.rows, stalls = 0; end > 0;) {
    checkpoint();
    const Index top = splitAbove(h, end), order = std::min(end - top, window), first = end - order;
    if (order == 1) {
      end--;
      continue;
    }
    const Dense<double> t = copyOf<double>(Source::of(h.block(first, first, order, order)));
    const Dense<double> v = Dense<double>::identity(order);
    if (!reduceSmall(t, v)) return false;
    const double joint = first > top ? h(first, first - 1) : 0;
    const Index kept = sortOut(t, v, joint);
    std::vector<Shifts> shifts = shiftsOf(t.block(0, 0, kept, kept));
    if (kept < order) {
      const double rejoined = rejoin(t, v, joint, kept);
      if (first > top) h(first, first - 1) = rejoined;
      h.block(first, first, order, order).assign(t);
      transformOutside(h, z, first, v);
    }
    stalls = kept < order ? 0 : stalls + 1;
    if (stalls > kMostStalls) return false;
    end = first + kept;
    // Where a quarter of the window has converged, more is likely to with no sweep.
    if (4 * (order - kept) <= order && end - top > window) chaseBulges(h, z, top, end, shifts);
  }
  return true;
}

}  // namespace

bool reduceToSchur(View<double> h, double* re, double* im, View<double> z) {
  if (!iterate(h, z)) return lapack::hseqr(h, re, im, z);
  for (Index k = 0; k < h.rows; k++) {
    re[k] = h(k, k);
    im[k] = k > 0 && h(k, k - 1) != 0 ? -im[k - 1] : imaginaryAt(h, k);
  }
  return true;
}

}  // namespace hh
