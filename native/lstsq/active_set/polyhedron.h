// The set of x that bounds, inequalities and equality constraints allow.
//
// All three say that a linear form of x lies between two limits. The first n forms are the unknowns
// themselves, the next are the rows of G, and the last are the rows of C, whose limits are equal.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/view.h"

namespace hh {

using Vector = std::vector<double>;

// Σ aⱼ xⱼ, stored by its coefficients that are not zero.
struct LinearForm {
  struct Term {
    Index unknown;
    double coefficient;
  };
  std::vector<Term> terms;

  static LinearForm of(const Vector& coefficients) {
    LinearForm form;
    for (Index j = 0; j < Index(coefficients.size()); j++) {
      if (coefficients[j] != 0) form.terms.push_back({j, coefficients[j]});
    }
    return form;
  }

  double at(const double* x) const {
    double sum = 0;
    for (const Term& term : terms) sum += term.coefficient * x[term.unknown];
    return sum;
  }

  // Σ |aⱼ xⱼ|. The rounding error of the form's value is about ε times this.
  double sizeAt(const double* x) const {
    double sum = 0;
    for (const Term& term : terms) sum += std::abs(term.coefficient * x[term.unknown]);
    return sum;
  }
};

struct Polyhedron {
  const std::vector<LinearForm>& forms;
  Vector lower, upper;
  Index unknowns, inequalities;
  // A sum counts as zero if it is below this share of its terms.
  double rounding;
  // Limits that conflict by less than this share of their terms still count as met.
  double conflictTol;

  Index count() const { return forms.size(); }
  bool isUnknown(Index form) const { return form < unknowns; }
  double clamp(Index form, double value) const {
    return std::min(std::max(value, lower[form]), upper[form]);
  }
};

// Bits that look random, and are the same in every run.
inline std::uint64_t scrambled(std::uint64_t bits) {
  for (int round = 0; round < 3; round++) bits = (bits ^ (bits >> 29)) * 0x9e3779b97f4a7c15 + 1;
  return bits;
}

// A share between 1/2 and 1, which differs from one form to the next so as to break ties.
inline double irregularShare(Index form) { return 0.5 + 0x1p-65 * double(scrambled(form)); }

}  // namespace hh
