// Telling when heavy rows have cost a solution its digits, and sorting the rows into groups.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// Whether rows that differ in size may have harmed what R gives. R is the factor of the listed
// columns, or of them all if none is listed. It reads only a sample of the rows, unless that leaves
// a doubt.
template <class W>
bool needsRowSorting(const Problem& problem, View<W> r, const std::vector<Index>& columns = {});

// The rows by size, each group reduced alone. Stiff weights decide the groups if there are any.
// Returns nothing if all the rows are of one group.
template <class W>
std::vector<RowGroup<W>> reduceSortedRows(const Problem& problem);

}  // namespace hh
