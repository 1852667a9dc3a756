// The operations behind absorbed effects and clusters.
#include "regression/effects.h"

#include "operations/registry.h"
#include "runtime/failure.h"

namespace hh {
namespace {

constexpr Index kMostItems = std::numeric_limits<int>::max();

// The next argument, which has at least `count` entries. If it is optional and empty, null.
template <class T>
const T* listOf(Call& call, Index count, bool isOptional = false) {
  const View<T> list = call.array<T>();
  if (isOptional && list.rows == 0) return nullptr;
  if (list.rows < count) throw Failure(kDimensionMismatch, "A list of entries is too short");
  return list.data;
}

// A flag, and then one array in which the vectors are interleaved, or else an array for each.
Vectors vectorsOf(Call& call, Index width) {
  const bool isInterleaved = call.flag();
  Vectors vectors{{}, isInterleaved ? width : 1, kMostItems};
  View<double> array{};
  for (Index j = 0; j < width; j++) {
    if (j == 0 || !isInterleaved) array = call.array<double>();
    vectors.length = std::min(vectors.length, array.rows / vectors.step);
    vectors.starts.push_back(isInterleaved && vectors.length > 0 ? array.data + j : array.data);
  }
  return vectors;
}

// It adds in place, since a copy of a table of levels would cost more than a block of rows does.
Work addSparse(Call& call) {
  if (call.isQueued()) throw Failure(kInvalidInput, "Expected a sync call");
  const Index count = call.integer(0, kMostItems);
  const SparseEntries m{count, listOf<int>(call, count, true), listOf<int>(call, count, true),
                        listOf<double>(call, count, true)};
  const double factor = call.number();
  const Index width = call.integer(1, 1 << 20);
  const Vectors x = vectorsOf(call, width), out = vectorsOf(call, width);
  return {2.0 * count * width, [=] { addSparseProduct(m, factor, x, out); }};
}

Work eliminateEffects(Call& call) {
  EffectCells cells{};
  cells.count = call.integer(0, kMostItems);
  cells.start = call.integer(0, kMostItems);
  const Index order = call.integer(1, 1 << 14), columns = call.integer(2, 1 << 10);
  const double count = double(cells.count), levels = double(cells.start + order);
  call.reserve(
      16 * (count * columns + levels) + effectParts(cells.count, order) * 8.0 * order * order,
      count * (8 + 4 * columns) + 8 * levels);
  cells.weights = listOf<double>(call, cells.count);
  cells.levelWeights = listOf<double>(call, cells.start + order);
  for (Index f = 0; f < columns; f++) cells.columns.push_back(listOf<int>(call, cells.count));
  const View<double> s = call.outputToFill<double>(order, order);
  return {100 * count * columns, [=] { eliminateFirstEffects(cells, s); }};
}

const Exported operations{{"addSparse", addSparse}, {"eliminateEffects", eliminateEffects}};

}  // namespace
}  // namespace hh
