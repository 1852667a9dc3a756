// The loops of absorbed effects and of clusters, which jump about in a table of levels.
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// A sparse matrix, as a list of entries. Null `rows` or `cols` stand for 0, 1, 2 and so on, and
// null `values` for ones. An entry whose row is −1 is left out.
struct SparseEntries {
  Index count;
  const int *rows, *cols;
  const double* values;
};

// Some vectors of one length. Entry i of vector j is at starts[j][i * step]. A table of levels has
// its vectors interleaved, so that one line of the cache serves them all.
struct Vectors {
  std::vector<double*> starts;
  Index step, length;
};

// out += factor · M · x, for each vector of x and its own of `out`. An entry of M that lies outside
// them is an error.
void addSparseProduct(const SparseEntries& m, double factor, const Vectors& x, const Vectors& out);

// The cells of some absorbed columns, whose levels are numbered on from one column to the next.
struct EffectCells {
  Index count;
  std::vector<const int*> columns;  // The level of each cell.
  const double* weights;            // Of the cells.
  const double* levelWeights;
  Index start;  // The first level that is not of the first column.
};

// With DᵀWD = [A C; Cᵀ B] for the indicators D, where the diagonal A is the first column's block,
// this writes B − Cᵀ A⁻¹ C.
void eliminateFirstEffects(const EffectCells& cells, View<double> s);

// That work is cut into this many parts, each of which sums a matrix like `s`.
inline Index effectParts(Index cells, Index order) {
  return cells >= 1 << 16 && order <= 1024 ? 4 : 1;
}

}  // namespace hh
