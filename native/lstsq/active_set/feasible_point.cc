#include "lstsq/active_set/feasible_point.h"

#include "dense/source.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// A form that a step would take past a limit.
struct Crossing {
  Index form;
  double limit;
  bool isAtLimit;  // Already, to rounding.
  double share;    // Of the step, at which it gets there. For one at its limit, by its margin.

  bool operator<(const Crossing& other) const {
    return isAtLimit != other.isAtLimit ? isAtLimit : share < other.share;
  }
};

}  // namespace

FeasiblePoint::FeasiblePoint(const Polyhedron& polyhedron, WorkingSet& set)
    : polyhedron_(polyhedron),
      set_(set),
      point_(set.pointAt(set.values())),
      scales_(polyhedron.count()),
      margins_(polyhedron.count()) {
  Vector units(polyhedron.unknowns);
  for (Index j = 0; j < polyhedron.unknowns; j++) units[j] = 1 / set.slots[j].length;
  for (Index form = 0; form < polyhedron.count(); form++) {
    scales_[form] = polyhedron.forms[form].sizeAt(units.data());
  }
  renewMargins();
}

// What must be added to a form's value to bring it within its limits.
double FeasiblePoint::gapOf(Index form) const {
  const double value = polyhedron_.forms[form].at(x().data());
  return polyhedron_.clamp(form, value) - value;
}

// Takes the violated forms one at a time. Each is brought to its limit by the simplex method, which
// keeps those that are met within theirs.
bool FeasiblePoint::enter() {
  isMet_.assign(polyhedron_.count(), false);
  const Index stepsBefore = steps_;
  for (Index form; (form = worstViolated()) >= 0; isMet_[form] = true) {
    while (moveToMeet(form)) continue;
  }
  return steps_ > stepsBefore;
}

// Also notes the forms that are met. It returns -1 once all are.
Index FeasiblePoint::worstViolated() {
  Index worst = -1;
  double most = -1;
  for (Index form = 0; form < polyhedron_.count(); form++) {
    if (isMet_[form]) continue;
    const double gap = std::abs(gapOf(form));
    isMet_[form] = set_.slotOf(form) >= 0 ||
                   gap <= polyhedron_.rounding * polyhedron_.forms[form].sizeAt(x().data());
    if (!isMet_[form] && !(gap / scales_[form] <= most)) worst = form, most = gap / scales_[form];
  }
  return worst;
}

// One step of the simplex method. Returns whether the form needs another.
bool FeasiblePoint::moveToMeet(Index form) {
  checkpoint();
  const LinearForm& row = polyhedron_.forms[form];
  const Vector combination = set_.inSlots(row);
  const double gap = gapOf(form), limit = (gap > 0 ? polyhedron_.lower : polyhedron_.upper)[form];
  const auto isWithin = [&](double share) {
    return std::abs(gap) <= share * row.sizeAt(x().data()) + set_.doubt(combination, x(), share);
  };
  if (isWithin(polyhedron_.rounding)) return false;

  const Index slot = set_.steepestSlot(combination, gap);
  if (slot >= 0) {
    for (WorkingSet::Slot& other : set_.slots) other.isFree = false;
    set_.slots[slot].isFree = true;
    Vector values = set_.values();
    values[slot] += gap / combination[slot];
    hold(stepToward(values).value_or(Obstacle{form, limit, combination, slot}));
  } else if (isWithin(polyhedron_.conflictTol)) {
    return false;
  } else if (set_.exchanges() == 0) {
    throwConflict(form, combination);
  }
  // A conflict is believed only when it shows in a fresh elimination.
  if (slot < 0 || set_.needsRebuild()) set_.rebuild(x());
  point_ = set_.pointAt(set_.values());
  return set_.slotOf(form) < 0;
}

// Every slot in the form's combination is at the limit that suits the form best, so together they
// prove that no x exists.
void FeasiblePoint::throwConflict(Index form, const Vector& combination) const {
  constexpr int kMostNamed = 6;
  const Index n = polyhedron_.unknowns;
  std::string rows;
  int count = 0;
  bool hasBound = false, hasConstraint = false;
  for (Index other = 0; other < polyhedron_.count(); other++) {
    const Index slot = set_.slotOf(other);
    if (other != form && (slot < 0 || combination[slot] == 0)) continue;
    if (other < n) hasBound = true;
    else if (other >= n + polyhedron_.inequalities) hasConstraint = true;
    else if (++count <= kMostNamed) rows += (count > 1 ? ", " : "") + std::to_string(other - n);
  }
  if (count > kMostNamed) rows += " and " + std::to_string(count - kMostNamed) + " more";
  if (count > 0) rows = (count > 1 ? "rows " : "row ") + rows + " of the inequalities";
  if (hasConstraint) rows += count > 0 ? " and the constraints" : "the constraints";
  throw Failure(kInvalidInput,
                "No x " + std::string(hasBound ? "within the bounds " : "") + "can meet " + rows);
}

// Where more forms are at their limits than the slots can hold, steps have length 0, and a careless
// choice among them can go round in a circle. So imagine each limit moved outward by its own tiny
// margin. Those steps then have a tiny length, and each makes progress, so no working set comes
// back (Wolfe). The margins only choose the obstacle, and never change x.
std::optional<Obstacle> FeasiblePoint::stepToward(const Vector& values) {
  checkpoint();
  if (++steps_ > 1000 + 200 * polyhedron_.count()) {
    throw Failure(kNotConverged, "The search within the bounds and inequalities does not settle");
  }
  Point target = set_.pointAt(values);
  for (const double entry : target.x) {
    if (!std::isfinite(entry)) throwOverflow("The solution");
  }

  std::vector<Crossing> crossings;
  Vector inward(polyhedron_.count());  // How far the step takes each form from its nearer limit.
  for (Index form = 0; form < polyhedron_.count(); form++) {
    if (!isMet_[form] || set_.isHeld(form)) continue;
    const LinearForm& row = polyhedron_.forms[form];
    const double from = row.at(x().data()), to = row.at(target.x.data());
    const double lower = polyhedron_.lower[form], upper = polyhedron_.upper[form];
    inward[form] = from - lower <= upper - from ? to - from : from - to;
    const double limit = to < from ? lower : upper, sign = to < from ? 1 : -1;
    const double excess = sign * (limit - to), slack = sign * (from - limit);
    if (to == from || !(excess > 0)) continue;
    const double rounding = polyhedron_.isUnknown(form) ? 0 : polyhedron_.rounding;
    if (excess <= rounding * row.sizeAt(target.x.data())) continue;
    const bool isAtLimit =
        slack <= rounding * row.sizeAt(x().data()) + row.sizeAt(point_.error.data());
    const double distance = !isAtLimit ? slack : lower < upper ? margins_[form] : 0;
    crossings.push_back({form, limit, isAtLimit, distance / std::abs(to - from)});
  }

  while (!crossings.empty()) {
    checkpoint();
    const auto first = std::min_element(crossings.begin(), crossings.end());
    const auto [form, limit, isAtLimit, share] = *first;
    crossings.erase(first);
    Vector combination = set_.inSlots(polyhedron_.forms[form]);
    const Index slot = set_.bestFreeSlot(combination);
    if (slot < 0) continue;  // It depends on the held forms alone, so only rounding has moved it.
    if (isAtLimit) {
      for (Index other = 0; other < polyhedron_.count(); other++) {
        margins_[other] += share * inward[other];
      }
    } else {
      for (Index j = 0; j < polyhedron_.unknowns; j++) {
        point_.x[j] += share * (target.x[j] - point_.x[j]);
        point_.error[j] += share * (target.error[j] - point_.error[j]);
      }
    }
    renewMargins();
    return Obstacle{form, limit, std::move(combination), slot};
  }
  point_ = std::move(target);
  for (Index slot = 0; slot < polyhedron_.unknowns; slot++) set_.slots[slot].value = values[slot];
  renewMargins();
  return {};
}

// Gives a margin to each form that could be an obstacle, and has none left.
void FeasiblePoint::renewMargins() {
  for (Index form = 0; form < polyhedron_.count(); form++) {
    if (set_.isHeld(form) || (margins_[form] > 0 && margins_[form] < HUGE_VAL)) continue;
    margins_[form] = scales_[form] * irregularShare(form);
  }
}

void FeasiblePoint::hold(const Obstacle& obstacle) {
  const auto& [form, limit, combination, slot] = obstacle;
  if (set_.slotOf(form) != slot) set_.exchange(slot, form, combination, limit);
  set_.slots[slot].value = limit;
  set_.slots[slot].isFree = false;
  margins_[form] = 0;
  if (polyhedron_.isUnknown(form)) point_.x[form] = limit;
}

Index FeasiblePoint::worstMissed(const Vector& x, const Vector& limits, double share,
                                 double setError) const {
  const Index n = polyhedron_.unknowns;
  // Rows that are near to dependent give a bound on x's error that would excuse any miss.
  Vector errors = point_.error;
  if (setError > 4096 * polyhedron_.rounding) {
    double largest = 0;
    for (const double entry : x) largest = std::max(largest, std::abs(entry));
    for (double& error : errors) error = std::min(error, polyhedron_.rounding * largest);
  }
  Index worst = -1;
  double most = 0;
  for (Index form = n; form < polyhedron_.count(); form++) {
    const LinearForm& row = polyhedron_.forms[form];
    const double value = row.at(x.data());
    const double gap = std::max(limits[form] - value, value - polyhedron_.upper[form]);
    if (!(gap > share * row.sizeAt(x.data()) + row.sizeAt(errors.data()))) continue;
    if (worst < 0 || gap / scales_[form] > most) worst = form, most = gap / scales_[form];
  }
  return worst;
}

// With x₀ + x₁ + x₂ = 1, and the first two held at 0.7 and 0.3, x₂ comes out as 6e-17. Such an
// unknown moves to its bound if neither A x nor any row would notice.
Vector FeasiblePoint::snapped(const Vector& norms) const {
  const Index n = polyhedron_.unknowns;
  Vector result = x(), leeway = point_.error;
  double largest = 0;
  for (Index j = 0; j < n; j++) largest = std::max(largest, norms[j] * std::abs(x()[j]));
  for (const WorkingSet::Slot& slot : set_.slots) {
    if (polyhedron_.isUnknown(slot.form)) continue;
    const LinearForm& row = polyhedron_.forms[slot.form];
    const double noise = polyhedron_.rounding * row.sizeAt(x().data()) +
                         2 * std::abs(row.at(x().data()) - slot.value);
    for (const auto& [j, coefficient] : row.terms) {
      leeway[j] = std::min(leeway[j], noise / std::abs(coefficient));
    }
  }
  for (Index j = 0; j < n; j++) {
    for (const double bound : {polyhedron_.lower[j], polyhedron_.upper[j]}) {
      const double gap = std::abs(x()[j] - bound);
      if (gap <= 2 * epsilon<double> * std::abs(x()[j]) ||
          (gap <= leeway[j] && gap * norms[j] <= polyhedron_.rounding * largest)) {
        result[j] = bound;
      }
    }
    result[j] = polyhedron_.clamp(j, result[j]);
  }
  return result;
}

}  // namespace hh
