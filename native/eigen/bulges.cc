// A step starts a bulge at the top, and reflectors push it down the diagonal. The bulges follow
// three rows apart, and all move a short way inside a window. What lies above the window and to its
// right, and Z, then take those reflectors on the pool.
#include "eigen/bulges.h"

#include "dense/source.h"
#include "kernels/kernels.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The reflectors that moved one bulge. The first acts on the rows from `row` on.
struct Run {
  Index row, count;
  const ShortReflector* reflectors;
};

// Takes (x, y, z) to (β, 0, 0), and leaves β in x. Entries that are as good as zero are dropped.
ShortReflector reflectorOf(double& x, double y, double z) {
  const double size = std::abs(x) + std::abs(y) + std::abs(z);
  if ((y == 0 && z == 0) || size < kNegligibleEntry) return {0, 0, 0};
  const double scale = size < 1e-100 ? 1e170 : 1, alpha = x * scale;
  y *= scale;
  z *= scale;
  const double beta = -std::copysign(std::sqrt(alpha * alpha + y * y + z * z), alpha);
  x = beta / scale;
  return {(beta - alpha) / beta, y / (alpha - beta), z / (alpha - beta)};
}

// For a multiple of the first column of (H - s₁ I)(H - s₂ I).
ShortReflector startBulge(View<double> h, const Shifts& s) {
  const double gap = h(0, 0) - s.other;
  const double size = std::abs(gap) + std::abs(s.imaginary) + std::abs(h(1, 0));
  if (size == 0) return {0, 0, 0};
  const double below = h(1, 0) / size;
  double x =
      (h(0, 0) - s.one) * (gap / size) + s.imaginary * (s.imaginary / size) + h(0, 1) * below;
  return reflectorOf(x, below * (gap + (h(1, 1) - s.one)), below * h(2, 1));
}

// Reflects `count` triples, whose entries are `across` apart, or pairs if they are not whole.
template <bool IsWhole>
void reflectEach(const ShortReflector r, double* x, Index across, Index along, Index count) {
  for (; count > 0; count--, x += along) {
    const double z = IsWhole ? x[2 * across] : 0;
    const double change = r.tau * (x[0] + r.second * x[across] + r.third * z);
    x[0] -= change;
    x[across] -= r.second * change;
    if (IsWhole) x[2 * across] = z - r.third * change;
  }
}

// Moves a bulge in the block H from row `from` to row `to`. The columns from `right` on, and the
// rows above `from`, are left for later.
void moveBulge(View<double> h, const Shifts& shifts, Index from, Index to, Index right,
               ShortReflector* made) {
  for (Index k = from; k < to; k++) {
    const bool isWhole = k + 2 < h.rows;
    const ShortReflector r = *made++ =
        k == 0 ? startBulge(h, shifts)
               : reflectorOf(h(k, k - 1), std::exchange(h(k + 1, k - 1), 0),
                             isWhole ? std::exchange(h(k + 2, k - 1), 0) : 0);
    const auto reflect = [&](double* x, Index across, Index along, Index count) {
      if (isWhole) reflectEach<true>(r, x, across, along, count);
      else reflectEach<false>(r, x, across, along, count);
    };
    reflect(&h(k, k), 1, h.ld, right - k);
    reflect(&h(from, k), h.ld, 1, std::min(k + 4, h.rows) - from);
  }
}

void applyRun(View<double> a, const Run& run, Index left) {
  const Index first = run.row - left;
  kernelSet().chase(a.colRange(first, std::min(run.count + 2, a.cols - first)), run.reflectors,
                    run.count);
}

// The window has the rows and columns from `first` up to `end`.
void updateOutside(View<double> h, View<double> z, Index first, Index end,
                   const std::vector<Run>& runs) {
  constexpr Index kStrip = 64;
  const Index width = end - first, beside = h.cols - end;
  const Index besideTasks = ceilDiv(beside, kStrip), aboveTasks = ceilDiv(first, kStrip);
  const auto applyAll = [&](View<double> a) {
    for (const Run& run : runs) applyRun(a, run, first);
  };
  const auto applyToStrip = [&](View<double> a, Index strip) {
    applyAll(a.block(strip * kStrip, first, std::min(kStrip, a.rows - strip * kStrip), width));
  };
  double flops = 0;
  for (const Run& run : runs) flops += 10.0 * run.count * (first + beside + z.rows);
  parallelFor(besideTasks + aboveTasks + ceilDiv(z.rows, kStrip), flops, [&](Index task) {
    if (task >= besideTasks + aboveTasks) return applyToStrip(z, task - besideTasks - aboveTasks);
    if (task >= besideTasks) return applyToStrip(h.rowRange(0, first), task - besideTasks);
    const Index left = end + task * kStrip;
    const View<double> rows = h.block(first, left, width, std::min(kStrip, h.cols - left));
    const Dense<double> columns(rows.cols, width);
    kernels<double>().transpose(rows, columns);
    applyAll(columns);
    kernels<double>().transpose(columns, rows);
  });
}

}  // namespace

void chaseBulges(View<double> h, View<double> z, Index top, Index end,
                 const std::vector<Shifts>& shifts) {
  constexpr Index kStride = 24;
  const Index order = end - top, count = shifts.size(), last = order - 1;
  const View<double> block = h.block(top, top, order, order);
  std::vector<ShortReflector> made(count * kStride);
  std::vector<Run> runs;
  const auto place = [&](Index front, Index bulge) {
    return std::clamp<Index>(front - 3 * bulge, 0, last);
  };
  for (Index front = 0; place(front, count - 1) < last; front += kStride) {
    checkpoint();
    const Index first = place(front, count - 1);
    const Index right = std::min(place(front + kStride, 0) + 2, order);
    runs.clear();
    for (Index bulge = 0; bulge < count; bulge++) {
      const Index from = place(front, bulge), to = place(front + kStride, bulge);
      if (from == to) continue;
      moveBulge(block, shifts[bulge], from, to, right, &made[bulge * kStride]);
      runs.push_back({top + from, to - from, &made[bulge * kStride]});
      applyRun(block.rowRange(first, from - first), runs.back(), top);
    }
    updateOutside(h, z, top + first, top + right, runs);
  }
}

}  // namespace hh
