// A point that moves inside a polyhedron, and first finds its way in.
#pragma once

#include <optional>

#include "lstsq/active_set/working_set.h"

namespace hh {

// A form that has reached one of its limits, and stops a step.
struct Obstacle {
  Index form;
  double limit;
  Vector combination;  // The form in the working set's slots.
  Index slot;          // The free slot that it should take.
};

class FeasiblePoint {
 public:
  FeasiblePoint(const Polyhedron& polyhedron, WorkingSet& set);

  const Vector& x() const { return point_.x; }

  // Moves x until it is within every limit, and returns whether it had to move. If no x is, this
  // throws ERR_INVALID_INPUT. It may leave any slots held.
  bool enter();

  // Moves x as far as the limits allow toward the point where the free slots have those values.
  std::optional<Obstacle> stepToward(const Vector& values);

  // Holds an obstacle at its limit.
  void hold(const Obstacle& obstacle);

  // The row that `x`, which is this point `snapped`, misses by most. Only a miss of over `share` of
  // a row's terms counts, and -1 stands for none. `limits` replace the polyhedron's lower ones.
  // `setError` is the working set's `relativeError`.
  Index worstMissed(const Vector& x, const Vector& limits, double share, double setError) const;

  // x, with each unknown that is on a bound to rounding put exactly on it.
  Vector snapped(const Vector& norms) const;

 private:
  double gapOf(Index form) const;
  Index worstViolated();
  bool moveToMeet(Index form);
  [[noreturn]] void throwConflict(Index form, const Vector& combination) const;
  void renewMargins();

  const Polyhedron& polyhedron_;
  WorkingSet& set_;
  Point point_;
  std::vector<char> isMet_;  // Steps keep a form within its limits only once it is.
  Vector scales_;            // Of the forms, so that they can be compared.
  Vector margins_;           // These break ties: see `stepToward`.
  Index steps_ = 0;
};

}  // namespace hh
