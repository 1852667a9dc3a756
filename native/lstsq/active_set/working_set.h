// The constraints that are held at their limits, as a system of coordinates for x.
//
// Any n independent forms of the polyhedron determine x. They sit in n slots, and at the start
// those hold the unknowns. To hold x₀ + x₁ at 1, put that form in the slot of x₀. Then x₀ is
// dependent: it is that slot's value less x₁. A slot is either held at its value, or free.
//
// This is Gaussian elimination, as in the simplex method, and not an orthogonal one. Where A's
// columns have sizes 1 and 1e20, the forms x₀ + x₁ and x₀ are parallel to 20 digits in the units of
// those columns. A test of angles would call them dependent. Here each number is compared with the
// terms that made it, which no change of units alters.
#pragma once

#include "lstsq/active_set/polyhedron.h"

namespace hh {

struct Point {
  Vector x;
  Vector error;  // A bound for each entry, from rounding in the forms that determine it.
};

class WorkingSet {
 public:
  // Holds each unknown as near to 0 as its bounds allow. `norms` are those of A's columns.
  WorkingSet(const Polyhedron& polyhedron, const Vector& norms);

  struct Slot {
    Index form;
    double value;
    bool isFree = false;
    double length = 0;   // Of its direction p: the largest |pⱼ| times the norm of column j.
    double longest = 0;  // The longest term that has gone into p since the last `rebuild`.
  };
  std::vector<Slot> slots;

  // -1 for a form that is in no slot.
  Index slotOf(Index form) const { return slotOf_[form]; }
  bool isHeld(Index form) const { return slotOf(form) >= 0 && !slots[slotOf(form)].isFree; }
  // Whether the limits let a slot's value move in the direction of `sign`.
  bool canMove(Index slot, double sign) const;

  Vector values() const;
  // The x at which the slots have those values.
  Point pointAt(const Vector& values) const;
  // How x changes as one slot's value grows by 1.
  Vector direction(Index slot) const { return directionWithError(slot).x; }
  // A form as a combination of the slots. Coefficients that may be only rounding become 0.
  Vector inSlots(const LinearForm& form) const;
  // How far such a combination may be off at x, if each row is off by `share` of its terms.
  double doubt(const Vector& combination, const Vector& x, double share) const;

  // The free slot that changes a combination most for the least change in A x, or -1 if none does.
  Index bestFreeSlot(const Vector& combination) const;
  // The same among the slots that can move it in the direction of `sign`, free or not.
  Index steepestSlot(const Vector& combination, double sign) const;
  // The unknown that counts for most in a direction.
  Index largestUnknown(const Vector& direction) const;

  // Puts a form in a slot, in place of the one there. `combination` is the form `inSlots`.
  void exchange(Index slot, Index form, const Vector& combination, double value);
  Index exchanges() const { return exchanges_; }

  // The largest relative error in a held row's direction, in the entry that counts for most.
  double relativeError() const;

  // Whether the exchanges may have lost too many digits.
  bool needsRebuild() const;
  // Holds the same forms, with no error from earlier exchanges. Free unknowns take values from x.
  void rebuild(const Vector& x);

 private:
  struct Dependent {
    Index unknown;
    Vector combination;  // Of the slots.
  };

  Point directionWithError(Index slot) const;
  void startFromUnknowns(const Vector& x);
  void measureDirections();

  const Polyhedron& polyhedron_;
  Vector norms_;
  std::vector<Index> slotOf_;
  std::vector<Index> rowSlots_;  // Those that hold a row of G or C. There is a dependent for each.
  std::vector<Dependent> dependents_;
  Index exchanges_ = 0;
};

}  // namespace hh
