#include "regression/effects.h"

#include <numeric>
#include <utility>

#include "runtime/failure.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace hh {
namespace {

[[noreturn]] void refuseLevel() { throw Failure(kInvalidInput, "A level is out of range"); }

[[gnu::always_inline]] inline Index checkedLevel(Index level, Index count) {
  if (size_t(level) >= size_t(count)) refuseLevel();
  return level;
}

// Two numbers at a time. An item is too short to repay the checks of a loop that the compiler
// widens.
[[gnu::always_inline]] inline void addItem(double factor, const double* from, double* to,
                                           Index width) {
  Index j = 0;
  for (; j + 1 < width; j += 2) {
    const double first = to[j] + factor * from[j], second = to[j + 1] + factor * from[j + 1];
    to[j] = first;
    to[j + 1] = second;
  }
  if (j < width) to[j] += factor * from[j];
}

// The rows of C, one after another.
struct SortedCells {
  struct Entry {
    int place;
    double weight;
  };
  std::vector<Index> starts;
  Scratch memory;

  SortedCells(const EffectCells& cells, Index order)
      : starts(cells.start + 1),
        memory(cells.count * Index((cells.columns.size() - 1) * sizeof(Entry))) {
    const int* const first = cells.columns[0];
    const Index others = Index(cells.columns.size()) - 1;
    for (Index cell = 0; cell < cells.count; cell++)
      starts[checkedLevel(first[cell], cells.start) + 1] += others;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Index> nexts = starts;
    for (Index f = 1; f <= others; f++) {
      checkpoint();
      for (Index cell = 0; cell < cells.count; cell++) {
        const Index place = checkedLevel(cells.columns[f][cell] - cells.start, order);
        const Index at =
            checkedLevel(nexts[checkedLevel(first[cell], cells.start)]++, starts.back());
        entries()[at] = {int(place), cells.weights[cell]};
      }
    }
  }

  Entry* entries() const { return static_cast<Entry*>(memory.data()); }
};

// Takes cᵀc / a off `s`, for the row c of C of each of these levels. Each pair of places goes to
// one side of the diagonal or the other.
void subtractSquares(const SortedCells& sorted, const double* levelWeights, Index from, Index to,
                     View<double> s) {
  std::vector<double> byPlace(s.rows), values(s.rows);
  std::vector<Index> places(s.rows);
  for (Index level = from; level < to; level++) {
    if (level % 256 == 0) checkpoint();
    // A place may be listed many times.
    Index length = 0;
    for (Index at = sorted.starts[level]; at < sorted.starts[level + 1]; at++) {
      const auto [place, weight] = sorted.entries()[at];
      if (!(weight > 0)) continue;
      if (byPlace[checkedLevel(place, s.rows)] == 0) places[length++] = place;
      byPlace[place] += weight;
    }
    for (Index i = 0; i < length; i++) {
      const Index own = places[i];
      values[i] = std::exchange(byPlace[own], 0);
      const double share = values[i] / levelWeights[level];
      double* const column = s.col(own);
      for (Index j = 0; j <= i; j++) column[places[j]] -= share * values[j];
    }
  }
}

// Adds the upper triangle of B.
void addOtherEffects(const EffectCells& cells, View<double> s) {
  for (Index j = 0; j < s.cols; j++) s(j, j) += cells.levelWeights[cells.start + j];
  for (size_t f = 2; f < cells.columns.size(); f++) {
    for (size_t g = 1; g < f; g++) {
      for (Index cell = 0; cell < cells.count; cell++) {
        s(checkedLevel(cells.columns[g][cell] - cells.start, s.rows),
          checkedLevel(cells.columns[f][cell] - cells.start, s.cols)) += cells.weights[cell];
      }
    }
  }
}

// The same as `addSparseProduct`, for the entries from `first` up to `end`.
void addEntries(const SparseEntries& m, Index first, Index end, double factor, const Vectors& x,
                const Vectors& out) {
  const auto [count, rows, cols, values] = m;
  const Index width = Index(x.starts.size());
  double *const *const from = x.starts.data(), *const *const to = out.starts.data();
  const Index xStep = x.step, outStep = out.step, xLength = x.length, outLength = out.length;
  // A table is too large for the nearest caches, so its lines are asked for well before their turn.
  const auto prefetch = [&](const int* places, Index i, const double* table, Index step,
                            Index length) __attribute__((always_inline)) {
    constexpr Index kAhead = 24;
    if (!places || step == 1 || i + kAhead >= count) return;
    const Index place = places[i + kAhead];
    if (size_t(place) >= size_t(length)) return;
    __builtin_prefetch(table + place * step);
    __builtin_prefetch(table + place * step + step - 1);
  };
  for (Index i = first; i < end; i++) {
    const Index row = rows ? rows[i] : i;
    if (row == -1) continue;
    const Index target = checkedLevel(row, outLength) * outStep;
    const Index source = checkedLevel(cols ? cols[i] : i, xLength) * xStep;
    const double value = values ? factor * values[i] : factor;
    if (width == 1) {
      to[0][target] += value * from[0][source];
      continue;
    }
    prefetch(rows, i, to[0], outStep, outLength);
    prefetch(cols, i, from[0], xStep, xLength);
    if (xStep > 1 && outStep > 1) {
      addItem(value, from[0] + source, to[0] + target, width);
    } else if (xStep > 1) {
      const double* const item = from[0] + source;
      for (Index j = 0; j < width; j++) to[j][target] += value * item[j];
    } else {
      for (Index j = 0; j < width; j++) to[j][target] += value * from[j][source];
    }
  }
}

}  // namespace

void addSparseProduct(const SparseEntries& m, double factor, const Vectors& x, const Vectors& out) {
  if (m.rows) return addEntries(m, 0, m.count, factor, x, out);
  // Each entry has a row of its own, so they can be shared out.
  parallelRanges(m.count, 4096, 8.0 * m.count * x.starts.size(), [&](Index first, Index length) {
    addEntries(m, first, first + length, factor, x, out);
  });
}

void eliminateFirstEffects(const EffectCells& cells, View<double> s) {
  const Index order = s.rows, parts = effectParts(cells.count, order);
  const SortedCells sorted(cells, order);
  const Dense<double> sums(order, order * (parts - 1));
  parallelFor(parts, [&](Index part) {
    const View<double> own = part == 0 ? s : sums.colRange((part - 1) * order, order);
    own.fill(0);
    subtractSquares(sorted, cells.levelWeights, cells.start * part / parts,
                    cells.start * (part + 1) / parts, own);
  });
  addOtherEffects(cells, s);
  for (Index j = 0; j < order; j++) {
    for (Index part = 1; part < parts; part++) {
      for (Index i = 0; i < order; i++) s(i, j) += sums(i, (part - 1) * order + j);
    }
  }
  for (Index j = 0; j < order; j++) {
    for (Index i = 0; i < j; i++) s(i, j) = s(j, i) += s(i, j);
  }
}

}  // namespace hh
