// The rows of a least-squares problem as the general solver holds them: a triangle for each group
// of rows of similar size, in working units (scaling.h).
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// W is double or complex<double>. Columns and unknowns are in their original order.
template <class W>
class GroupedRows {
 public:
  // The groups come in the units that `exponents` describe, and are brought to working units.
  GroupedRows(std::vector<RowGroup<W>> groups, const Exponents& exponents);

  const std::vector<RowGroup<W>>& groups() const { return groups_; }
  // From working units to the user's.
  const Exponents& exponents() const { return exponents_; }
  // From working units to those that the groups came in.
  const Exponents& shifts() const { return shifts_; }

  // Puts the user's [C D] in front, as a group far heavier than the others.
  void addConstraints(View<W> cd);
  // That [C D] in working units, with each row at a size near 1. It may have no rows.
  View<W> constraints() const { return constraints_; }

  // The norms of the weighted A's columns, in working units.
  std::vector<double> columnNorms() const;

  // ‖b - A x‖ for each column of X. All are in the user's units.
  std::vector<double> residualNorms(View<W> x) const;

  // The rows on which `MinimumNorm` checks that a solution still fits.
  Dense<W> rowsToFit() const;

 private:
  Exponents exponentsOfNorms() const;
  void growUnits(const Exponents& changes);

  std::vector<RowGroup<W>> groups_;
  Index n_;
  Exponents exponents_, shifts_;
  Dense<W> constraints_;
};

}  // namespace hh
