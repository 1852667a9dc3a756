// Only the entries next to a bulge are needed to make its next reflector. So a bulge moves a short
// leg in scalar arithmetic, and the vector kernel then takes the other entries through the whole
// leg.
//
// In a sweep, the bulges follow each other three rows apart, and all move a few legs inside a
// window on the diagonal. What lies above the window and to its right then takes their reflectors
// on the pool.
#include "eigen/bulges.h"

#include "dense/product.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// A leg has two more rows than reflectors, which makes whole tiles for a transpose.
template <class T>
constexpr Index kLeg = 16 / partsOf<T> - 2;

// The reflector for the first column of (H - s₁ I)(H - s₂ I), scaled so that it cannot overflow.
template <class T>
ShortReflector<T> startBulge(View<T> h, const Shifts& s) {
  const Complex128 gap = h(0, 0) - s.other;
  const double size = roughSize(gap) + roughSize(h(1, 0));
  if (size == 0) return {0, 0, 0};
  const T below = h(1, 0) / size;
  T x = asScalar<T>(productOf(h(0, 0) - s.one, gap / size)) + productOf(h(0, 1), below);
  return shortReflectorOf(x, productOf(below, asScalar<T>(gap + (h(1, 1) - s.one))),
                          productOf(below, h(2, 1)));
}

// Moves a bulge from row `from` of the block to row `to`, and stores the reflectors in `made`. The
// rows above the run, and the columns to its right, are left for later.
template <class T>
ReflectorRun<T> moveOneLeg(View<T> h, const Shifts& shifts, Index from, Index to,
                           ShortReflector<T>* made) {
  const Index right = std::min(to + 2, h.rows);
  for (Index k = from; k < to; k++) {
    const Index order = std::min<Index>(3, h.rows - k);
    const ShortReflector<T> r = made[k - from] =
        k == 0 ? startBulge(h, shifts)
               : shortReflectorOf(h(k, k - 1), std::exchange(h(k + 1, k - 1), 0),
                                  order == 3 ? std::exchange(h(k + 2, k - 1), 0) : T(0));
    reflectFromLeft(r, h.block(k, k, order, right - k));
    reflectFromRight(h.block(from, k, std::min(k + 4, h.rows) - from, order), r);
  }
  return {from, right - from, to - from, made};
}

// Multiplies the rows of one leg from the left, in the columns of A from `left` up to `right`.
template <class T>
void applyLegToRows(const ReflectorRun<T>& leg, View<T> a, Index left, Index right) {
  constexpr Index kWidth = 96 / partsOf<T>;
  alignas(kCacheLine) double memory[kWidth * (kLeg<T> + 2) * partsOf<T>];
  for (Index j = left; j < right; j += kWidth) {
    const View<T> rows = a.block(leg.first, j, leg.span, std::min(kWidth, right - j));
    const View<T> columns{reinterpret_cast<T*>(memory), rows.cols, rows.rows, kWidth};
    kernels<T>().transpose(rows, columns);
    leg.applyToColumns(columns, leg.first, true);
    kernels<T>().transpose(columns, rows);
  }
}

// The rows and columns from `first` up to `end` of a block.
struct Window {
  Index first, end;
};

// Moves a bulge any distance, and brings the whole window up to date.
template <class T>
ReflectorRun<T> moveInWindow(View<T> h, Window window, const Shifts& shifts, Index from, Index to,
                             ShortReflector<T>* made) {
  for (Index k = from; k < to; k += kLeg<T>) {
    const ReflectorRun<T> leg =
        moveOneLeg(h, shifts, k, std::min(k + kLeg<T>, to), made + k - from);
    applyLegToRows(leg, h, k + leg.span, window.end);
    leg.applyToColumns(h.rowRange(window.first, k - window.first));
  }
  return {from, std::min(to + 2, h.rows) - from, to - from, made};
}

template <class T>
void updateOutsideWindow(View<T> h, Window window, const ReflectorRun<T>* runs, Index count) {
  const Index width = window.end - window.first, beside = h.cols - window.end;
  const Index besideTasks = ceilDiv(beside, kWholeStrips);
  const Index tasks = besideTasks + ceilDiv(window.first, kWholeStrips);
  double flops = 0;
  for (Index i = 0; i < count; i++)
    flops += 10.0 * partsOf<T> * partsOf<T> * runs[i].count * (window.first + beside);
  parallelFor(tasks, flops, [&](Index task) {
    if (task >= besideTasks) {
      const Index top = (task - besideTasks) * kWholeStrips;
      const View<T> strip = h.rowRange(top, std::min(kWholeStrips, window.first - top));
      for (Index i = 0; i < count; i++) runs[i].applyToColumns(strip);
      return;
    }
    const Index left = window.end + task * kWholeStrips;
    const View<T> rows = h.block(window.first, left, width, std::min(kWholeStrips, h.cols - left));
    const Dense<T> columns(rows.cols, width);
    kernels<T>().transpose(rows, columns);
    for (Index i = 0; i < count; i++) runs[i].applyToColumns(columns, window.first, true);
    kernels<T>().transpose(columns, rows);
  });
}

}  // namespace

template <class T>
void chaseOneBulge(View<T> h, View<T> z, Index top, Index end, const Shifts& shifts) {
  const View<T> block = h.block(top, top, end - top, end - top);
  const Index last = block.rows - 1;
  const Index firstRow = z.empty() ? top : 0, right = z.empty() ? end : h.cols;
  ShortReflector<T> made[kLeg<T>];
  for (Index k = 0; k < last; k += kLeg<T>) {
    ReflectorRun<T> leg = moveOneLeg(block, shifts, k, std::min(k + kLeg<T>, last), made);
    leg.first += top;
    applyLegToRows(leg, h, leg.first + leg.span, right);
    leg.applyToColumns(h.rowRange(firstRow, leg.first - firstRow));
    leg.applyToColumns(z);
  }
}

template <class T>
void chaseBulges(View<T> block, const std::vector<Shifts>& shifts, Sweep<T>& sweep) {
  constexpr Index kStride = 42;
  static_assert(kStride % kLeg<T> == 0);
  const Index count = shifts.size(), last = block.rows - 1;
  sweep.reflectors.resize(count * last);
  sweep.runs.clear();
  ShortReflector<T>* made = sweep.reflectors.data();
  const auto place = [&](Index front, Index bulge) {
    return std::clamp<Index>(front - 3 * bulge, 0, last);
  };
  for (Index front = 0; place(front, count - 1) < last; front += kStride) {
    checkpoint();
    const Window window{place(front, count - 1), std::min(place(front + kStride, 0) + 2, last + 1)};
    const Index earlier = sweep.runs.size();
    for (Index bulge = 0; bulge < count; bulge++) {
      const Index from = place(front, bulge), to = place(front + kStride, bulge);
      if (from == to) continue;
      sweep.runs.push_back(moveInWindow(block, window, shifts[bulge], from, to, made));
      made += to - from;
    }
    updateOutsideWindow(block, window, sweep.runs.data() + earlier, sweep.runs.size() - earlier);
  }
}

#define INSTANTIATE(T)                                                           \
  template void chaseOneBulge<T>(View<T>, View<T>, Index, Index, const Shifts&); \
  template void chaseBulges<T>(View<T>, const std::vector<Shifts>&, Sweep<T>&);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
