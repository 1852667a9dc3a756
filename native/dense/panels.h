// How LU and Cholesky share their work. Each step takes a panel of columns that is already
// factored, and updates the columns to its right, which is a matrix product.
#pragma once

#include <vector>

#include "dense/product.h"
#include "runtime/pool.h"

namespace hh {

// A wide panel makes the products faster. But one thread factors it while the others update, so it
// narrows as the columns run out.
inline Index panelWidth(Index columnsLeft) {
  const Index strips = columnsLeft > 1200 ? 4 : columnsLeft > 400 ? 2 : 1;
  return std::min(columnsLeft, strips * kWholeStrips);
}

// Calls update(start, width) on pieces of the columns from `first` up to `end`. A first task runs
// `lookAhead`, which updates and factors the next panel, so that no thread has to wait for that.
// The pieces get narrower, so that the threads finish together.
template <class Ahead, class F>
void updateColumns(Index first, Index end, double flops, const Ahead& lookAhead, const F& update) {
  std::vector<Index> starts{first};
  while (starts.back() < end) {
    const Index left = end - starts.back();
    const Index strips = std::clamp<Index>(left / (5 * kWholeStrips), 1, 4);
    starts.push_back(starts.back() + std::min(left, strips * kWholeStrips));
  }
  parallelFor(Index(starts.size()), flops, [&](Index task) {
    if (task == 0) lookAhead();
    else update(starts[task - 1], starts[task] - starts[task - 1]);
  });
}

}  // namespace hh
