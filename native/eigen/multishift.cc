// A round needs only the active block: the last unreduced one. Z and the rest of H are most of the
// arithmetic, but nothing waits for them. So they take a round's reflectors during the next round's
// early deflation, which keeps only one thread busy.
#include "eigen/multishift.h"

#include "dense/product.h"
#include "eigen/double_shift.h"
#include "eigen/early_deflation.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr int kStallsPerExceptionalSweep = 5;

// A wider window finds more eigenvalues for each sweep, but costs its cube on one thread.
Index windowOrderFor(Index n) { return std::clamp<Index>(n / 10, 20, 96); }

// One round, on the active block from `top` up to `end`.
template <class T>
struct Round {
  Index top = 0, end = 0;
  Deflation<T> deflation;
  Sweep<T> sweep;

  Index windowStart() const { return end - deflation.v.rows; }
  Index unconvergedEnd() const { return end - deflation.converged; }
  View<T> activeBlock(View<T> h) const { return h.block(top, top, end - top, end - top); }
};

// A = A V, in place.
template <class T>
void multiplyFromRight(View<T> a, View<T> v) {
  if (!a.empty()) Packed<T>(Source::of(a)).multiply(v, a, Update::Assign);
}

// Takes some rows of Z, or of H above the active block, through a round.
template <class T>
void updateRows(View<T> rows, const Round<T>& round) {
  const View<T> v = round.deflation.v;
  if (!v.empty()) multiplyFromRight(rows.colRange(round.windowStart(), v.cols), v);
  for (const ReflectorRun<T>& run : round.sweep.runs) run.applyToColumns(rows, -round.top);
}

// Takes the columns of H from `left` on through a round, as rows of their adjoint. Those inside the
// window have had its similarity already.
template <class T>
void updateColumns(View<T> h, Index left, Index width, const Round<T>& round) {
  const View<T> v = round.deflation.v;
  const Index first = round.sweep.runs.empty() ? round.windowStart() : round.top;
  const View<T> columns = h.block(first, left, round.end - first, width);
  const Dense<T> rows = copyOf<T>(Source::of(columns).adjoint());
  const Index inside = std::max<Index>(round.end - left, 0);
  if (!v.empty() && inside < width)
    multiplyFromRight(rows.from(inside, round.windowStart() - first), v);
  for (const ReflectorRun<T>& run : round.sweep.runs) run.applyToColumns(rows);
  read(Source::of<T>(rows).adjoint(), columns);
}

// Takes Z, and H outside the active block, through a round. Meanwhile one thread runs `ahead`,
// which may use the diagonal blocks that have not converged.
template <class T, class F>
void finishRound(View<T> h, View<T> z, const Round<T>& round, const F& ahead) {
  if (z.empty() || (round.deflation.v.empty() && round.sweep.runs.empty())) return ahead();
  constexpr Index kStrip = kWholeStrips;
  const Index left = round.sweep.runs.empty() ? round.end : round.unconvergedEnd();
  const Index beside = ceilDiv(h.cols - left, kStrip), above = ceilDiv(round.top, kStrip);
  const auto stripOf = [](View<T> a, Index strip) {
    return a.rowRange(strip * kStrip, std::min(Index(kStrip), a.rows - strip * kStrip));
  };
  parallelFor(1 + beside + above + ceilDiv(z.rows, kStrip), [&](Index task) {
    if (task-- == 0) return ahead();
    if (task >= beside + above) return updateRows(stripOf(z, task - beside - above), round);
    if (task >= beside) return updateRows(stripOf(h.rowRange(0, round.top), task - beside), round);
    const Index first = left + task * kStrip;
    updateColumns(h, first, std::min(Index(kStrip), h.cols - first), round);
  });
}

// The part of the active block above the window takes the window's similarity.
template <class T>
void updateAboveWindow(View<T> h, const Round<T>& round) {
  const View<T> v = round.deflation.v;
  if (v.empty()) return;
  const View<T> above =
      h.block(round.top, round.windowStart(), round.windowStart() - round.top, v.cols);
  const double flops = 2.0 * partsOf<T> * partsOf<T> * above.rows * v.rows * v.cols;
  parallelRanges(above.rows, 2 * kWholeStrips, flops,
                 [&](Index i, Index height) { multiplyFromRight(above.rowRange(i, height), v); });
}

template <class T>
std::vector<Shifts> chooseShifts(View<T> block, std::vector<Shifts> found, Index window,
                                 int stalls) {
  found.resize(std::min<Index>(found.size(), window / 3));
  if (stalls == 0 || stalls % kStallsPerExceptionalSweep != 0) return found;
  for (Index i = 0; i < Index(found.size()); i++) {
    const int attempt = stalls / kStallsPerExceptionalSweep + int(i);
    found[i] = exceptionalShifts(block, block.rows - 1 - 2 * i, attempt);
  }
  return found;
}

}  // namespace

template <class T>
void iterateMultishift(View<T> h, View<T> z) {
  const Index window = windowOrderFor(h.rows), widestWindow = window + window / 2;
  Round<T> last, round;
  int stalls = 0;
  for (Index end = h.rows; end > 0; std::swap(last, round)) {
    checkpoint();
    finishRound(h, z, last, [&] {
      round.end = end;
      round.top = splitAbove(h, end, stalls);
      // A block that is not much larger than the window is finished at once.
      const Index order = end - round.top;
      round.deflation = deflateEarly(round.activeBlock(h), order <= widestWindow ? order : window);
    });
    updateAboveWindow(h, round);
    const Index converged = round.deflation.converged;
    end -= converged;
    stalls = converged > 0 ? 0 : stalls + 1;
    round.sweep.runs.clear();
    // Where much of the window has converged, more is likely to with no sweep.
    if (4 * converged > window || end - round.top <= widestWindow) continue;
    const View<T> block = h.block(round.top, round.top, end - round.top, end - round.top);
    chaseBulges(block, chooseShifts(block, round.deflation.shifts, window, stalls), round.sweep);
  }
  finishRound(h, z, last, [] {});
}

#define INSTANTIATE(T) template void iterateMultishift<T>(View<T>, View<T>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
