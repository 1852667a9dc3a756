// Telling when heavy rows have cost a solution its digits, and sorting the rows into groups by
// size.
//
// A row's size depends on the columns' units. In [1 1 0 1e12] and [0 1e12 1e12 0], both rows have
// the largest entry 1e12. But if x is [1 2 3 4e-12], the first row's terms aᵢⱼ xⱼ are near 1, and
// the second's near 1e12. Rounding error follows the terms, and no change of units alters them. So
// rows are measured by their terms first, and then by their entries as given.
#pragma once

#include <optional>

#include "lstsq/truncated_qr.h"

namespace hh {

// What to multiply each column by before a row is measured. Empty stands for ones.
using ColumnScales = std::vector<double>;

enum class RowMeasure { Terms, TermsAndEntries };

// The scales at which some rows of A are heavy enough to have harmed x, or nothing if none are. R
// is the factor of the listed columns, or of them all if none is listed. It reads only a sample of
// the rows, unless that leaves a doubt.
template <class W>
std::optional<ColumnScales> findHeavyRows(const Problem& problem, View<W> r,
                                          const std::vector<Index>& columns, View<W> x,
                                          RowMeasure measure = RowMeasure::TermsAndEntries);

// These sort a copy of the rows, and reduce each group alone. The first goes by the weights only,
// and the second by the weighted rows' sizes. They return nothing if sorting would change nothing.
template <class W>
std::vector<RowGroup<W>> groupByWeight(const Problem& problem);
template <class W>
std::vector<RowGroup<W>> groupBySize(const Problem& problem, const ColumnScales& scales);

}  // namespace hh
