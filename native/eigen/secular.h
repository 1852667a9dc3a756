// The eigenvalues and eigenvectors of P + z zᵀ, for a diagonal P.
//
// The eigenvalues are the roots of the secular equation, 1 + Σ zᵢ² / (pᵢ - λ) = 0. One lies above
// each pole pᵢ, and its eigenvector has the entries zᵢ / (pᵢ - λ).
//
// Two things keep those vectors orthogonal when roots lie close together. A root is held as its
// distance from the nearest pole, so that each pᵢ - λ has a small relative error. And z is replaced
// by the vector for which the computed roots are exact (Gu and Eisenstat).
#pragma once

#include <vector>

#include "runtime/view.h"

namespace hh {

// For an SVD the poles are the squares of the values, which are never formed.
enum class Poles { Values, Squares };

class SecularEquation {
 public:
  // Finds the roots, on the pool. The values must be distinct and ascending, no entry of z may be
  // zero, and all should be near 1 or below.
  SecularEquation(std::vector<double> values, std::vector<double> z, Poles poles);

  // Root j, or its square root where the poles are squares.
  double value(Index j) const;

  // From now on, entry i of an eigenvector belongs to pole order[i].
  void reorderPoles(const std::vector<Index>& order);
  // Writes the eigenvector of root j, which is not of unit length.
  void eigenvector(Index j, double* vector) const;
  // In the order of an eigenvector's entries.
  const std::vector<double>& values() const { return values_; }

 private:
  // pᵢ - pⱼ = (valueᵢ - valueⱼ)(halfSumᵢ + halfSumⱼ), where a half sum is the value, or else ½.
  struct Root {
    double value, halfSum;  // Of the nearest pole.
    double offset;          // λ less that pole.
  };

  Index size() const { return Index(values_.size()); }
  double distance(Index i, const Root& root) const {
    return (values_[i] - root.value) * (halfSums_[i] + root.halfSum) - root.offset;
  }
  Root pole(Index i) const { return {values_[i], halfSums_[i], 0}; }

  Root findRoot(Index j, double* distances) const;
  void fitWeights(Index first, Index end);

  std::vector<double> values_, halfSums_, z_;
  std::vector<Root> roots_;
  Poles poles_;
};

}  // namespace hh
