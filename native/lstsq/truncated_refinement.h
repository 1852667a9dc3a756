// `refine: true` for the general solver. Its system is pivoted and in working units, while
// refinement.h reads the problem's own rows, so this translates between the two.
#pragma once

#include "lstsq/truncated_qr.h"

namespace hh {

// Solutions are in working units, and in the order of the system's pivots.
template <class W>
class TruncatedRefinement {
 public:
  // The problem's column j of [A B] is 2^shifts[j] times the working one.
  TruncatedRefinement(const Problem& problem, const TruncatedQr<W>& system, const Exponents& shifts)
      : problem_(problem), system_(system), shifts_(system.pivoted(shifts)) {}

  // For rows that were sorted into groups: whether refinement can still gain anything.
  bool helpsSortedRows() const;

  // Refines the basic solution, and its residuals' norms.
  void refineBasic(View<W> y, std::vector<double>& norms) const;
  // Refines the coefficients of the dropped columns on the kept ones.
  void refineDependence(View<W> z) const;
  // Refines the solution of least norm, for a wide A of full row rank.
  void refineWide(View<W> y) const;

  // The columns kept, and their R in the problem's units.
  std::vector<Index> kept() const;
  Dense<W> keptFactor() const;

 private:
  void refineOn(const Problem& problem, std::vector<Index> columns, Index firstSide, View<W> y,
                double* norms) const;

  const Problem& problem_;
  const TruncatedQr<W>& system_;
  Exponents shifts_;  // In the order of the pivots.
};

}  // namespace hh
