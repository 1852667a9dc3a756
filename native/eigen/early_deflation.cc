#include "eigen/early_deflation.h"

#include "eigen/diagonal_blocks.h"
#include "eigen/double_shift.h"
#include "eigen/reorder.h"
#include "qr/blocked.h"
#include "qr/hessenberg.h"

namespace hh {
namespace {

// Whether the block of T from row k up to `end` has converged. The spike is `joint` times the
// conjugate of the first row of V.
template <class T>
bool hasConverged(View<T> t, View<T> v, T joint, Index k, Index end) {
  double size = roughSize(t(k, k));
  if (end - k == 2) {
    const auto [one, other] = eigenvaluesOfBlock(t.block(k, k, 2, 2));
    size = std::min(roughSize(one), roughSize(other));
  }
  const double spike = roughSize(joint) * std::max(roughSize(v(0, k)), roughSize(v(0, end - 1)));
  return spike <=
         std::max(epsilon<double> * (size > 0 ? size : roughSize(joint)), kNegligibleEntry);
}

// Only the last block can be dropped from the spike. So each one that has not converged moves to
// the top, out of the way of the others. Returns the number of rows that have not converged.
template <class T>
Index moveUnconvergedToTop(View<T> t, View<T> v, T joint) {
  Index kept = t.rows;
  for (Index placed = 0; placed < kept;) {
    const Index order = blockOrderBefore(t, kept), k = kept - order;
    if (hasConverged(t, v, joint, k, kept)) kept = k;
    else if (moveBlockUp(t, v, k, placed)) placed += order;
    else break;
  }
  return kept;
}

// The eigenvalues of a Schur form in pairs, from the top down.
template <class T>
std::vector<Shifts> pairEigenvalues(View<T> t) {
  std::vector<Shifts> shifts;
  Index unpaired = -1;
  for (Index k = 0; k < t.rows; k += blockOrderFrom(t, k)) {
    if (blockOrderFrom(t, k) == 2) {
      const auto [one, other] = eigenvaluesOfBlock(t.block(k, k, 2, 2));
      shifts.push_back({one, other});
    } else if (unpaired < 0) {
      unpaired = shifts.size();
      shifts.push_back({t(k, k), t(k, k)});
    } else {
      shifts[std::exchange(unpaired, -1)].other = t(k, k);
    }
  }
  return shifts;
}

// Makes the spike and the first `kept` rows of the window Hessenberg again. Returns the one entry
// that is left of the spike.
template <class T>
T restoreHessenberg(View<T> t, View<T> v, T joint, Index kept) {
  if (kept == 0) return 0;
  const Dense<T> joined = Dense<T>::zeros(kept + 1, kept + 1);
  for (Index i = 0; i < kept; i++) joined(i + 1, 0) = productOf(joint, conjugate(v(0, i)));
  joined.from(1, 1).assign(t);
  const Scheme scheme = planHessenberg(joined.rows, false, Method::Auto).scheme;
  const Dense<T> taus(scheme.order() * joined.rows);
  reduceToHessenberg<T>(joined, taus.data, scheme);
  for (Index j = 0; j < kept; j++) {
    for (Index i = 0; i < kept; i++) t(i, j) = i <= j + 1 ? joined(i + 1, j + 1) : 0;
  }
  const Reflectors<T> q = hessenbergReflectors<T>(joined, taus.data, scheme);
  apply(q, t.block(0, kept, kept, t.cols - kept), Product::Adjoint);
  const Dense<T> rows = copyOf<T>(Source::of(v.colRange(0, kept)).adjoint());
  apply<T>(q, rows, Product::Adjoint);
  read(Source::of<T>(rows).adjoint(), v.colRange(0, kept));
  return joined(1, 0);
}

}  // namespace

template <class T>
Deflation<T> deflateEarly(View<T> block, Index order) {
  const Index first = block.rows - order;
  const View<T> window = block.from(first, first);
  const T joint = first > 0 ? block(first, first - 1) : T(0);
  const Dense<T> t = copyOf<T>(Source::of(window));
  Dense<T> v = Dense<T>::identity(order);
  iterateDoubleShift<T>(t, v);
  const Index kept = moveUnconvergedToTop<T>(t, v, joint);

  Deflation<T> result;
  result.converged = order - kept;
  result.shifts = pairEigenvalues(t.block(0, 0, kept, kept));
  if (result.converged == 0) return result;
  if (first > 0) block(first, first - 1) = restoreHessenberg<T>(t, v, joint, kept);
  window.assign(t);
  result.v = std::move(v);
  return result;
}

#define INSTANTIATE(T) template Deflation<T> deflateEarly<T>(View<T>, Index);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
