#include "lstsq/active_set/working_set.h"

#include "runtime/pool.h"

namespace hh {
namespace {

// Stands for the norm of a column of zeros. Its unknown is then the first choice to meet a
// constraint with, since it moves at no cost.
constexpr double kLeastNorm = 0x1p-400;

// A direction that has become this many times shorter than its terms is computed again.
constexpr double kMostCancellation = 1024;

// A solve with the dependents' combinations is followed by this many steps of refinement.
constexpr int kRefinements = 2;

}  // namespace

WorkingSet::WorkingSet(const Polyhedron& polyhedron, const Vector& norms)
    : slots(polyhedron.unknowns), polyhedron_(polyhedron), norms_(norms) {
  for (double& norm : norms_) norm = std::max(norm, kLeastNorm);
  startFromUnknowns(Vector(slots.size()));
}

void WorkingSet::startFromUnknowns(const Vector& x) {
  slotOf_.assign(polyhedron_.count(), -1);
  rowSlots_.clear();
  dependents_.clear();
  for (Index j = 0; j < polyhedron_.unknowns; j++) {
    slots[j] = {j, polyhedron_.clamp(j, x[j]), false, norms_[j], norms_[j]};
    slotOf_[j] = j;
  }
}

bool WorkingSet::canMove(Index slot, double sign) const {
  const Slot& it = slots[slot];
  return sign > 0 ? it.value < polyhedron_.upper[it.form]
                  : sign < 0 && it.value > polyhedron_.lower[it.form];
}

Vector WorkingSet::values() const {
  Vector all(slots.size());
  for (size_t slot = 0; slot < slots.size(); slot++) all[slot] = slots[slot].value;
  return all;
}

Point WorkingSet::pointAt(const Vector& values) const {
  Point point{Vector(slots.size()), Vector(slots.size())};
  Vector gaps(slots.size());
  double* const x = point.x.data();
  for (size_t slot = 0; slot < slots.size(); slot++) {
    if (polyhedron_.isUnknown(slots[slot].form)) x[slots[slot].form] = values[slot];
  }
  for (int step = 0;; step++) {
    bool hasGap = false;
    for (const Index slot : rowSlots_) {
      gaps[slot] = values[slot] - polyhedron_.forms[slots[slot].form].at(x);
      hasGap |= gaps[slot] != 0;
    }
    if (!hasGap || step > kRefinements) break;
    for (const Dependent& dependent : dependents_) {
      double change = 0;
      for (const Index slot : rowSlots_) change += dependent.combination[slot] * gaps[slot];
      x[dependent.unknown] += change;
    }
  }
  for (const Index slot : rowSlots_) {
    const double size = polyhedron_.forms[slots[slot].form].sizeAt(x);
    gaps[slot] = 2 * std::abs(gaps[slot]) + polyhedron_.rounding * size;
  }
  for (const Dependent& dependent : dependents_) {
    double error = 0;
    for (const Index slot : rowSlots_) error += std::abs(dependent.combination[slot]) * gaps[slot];
    point.error[dependent.unknown] = error;
  }
  return point;
}

Point WorkingSet::directionWithError(Index slot) const {
  Vector unit(slots.size());
  unit[slot] = 1;
  Point change = pointAt(unit);
  for (const Dependent& dependent : dependents_) {
    double& entry = change.x[dependent.unknown];
    if (std::abs(entry) <= change.error[dependent.unknown]) entry = 0;
  }
  return change;
}

// Subtracts multiples of the held rows from the form, until no dependent unknown is left in it.
Vector WorkingSet::inSlots(const LinearForm& form) const {
  const Index n = slots.size();
  Vector combination(n), left, sizes;
  const auto subtract = [&](const LinearForm& row, double multiple) {
    if (multiple == 0) return;
    for (const auto& [unknown, coefficient] : row.terms) {
      left[unknown] -= multiple * coefficient;
      sizes[unknown] += std::abs(multiple * coefficient);
    }
  };
  for (int step = 0;; step++) {
    left.assign(n, 0);
    sizes.assign(n, 0);
    subtract(form, -1);
    for (const Index slot : rowSlots_) {
      subtract(polyhedron_.forms[slots[slot].form], combination[slot]);
    }
    if (step > kRefinements || rowSlots_.empty()) break;
    for (const Dependent& dependent : dependents_) {
      const double rest = left[dependent.unknown];
      if (rest == 0) continue;
      for (const Index slot : rowSlots_) combination[slot] += rest * dependent.combination[slot];
    }
  }

  Vector errors(n);
  for (const Dependent& dependent : dependents_) {
    const Index j = dependent.unknown;
    const double error = 2 * std::abs(left[j]) + polyhedron_.rounding * sizes[j];
    if (error == 0) continue;
    for (Index slot = 0; slot < n; slot++) {
      errors[slot] += error * std::abs(dependent.combination[slot]);
    }
  }
  for (Index slot = 0; slot < n; slot++) {
    if (const Index j = slots[slot].form; polyhedron_.isUnknown(j)) {
      combination[slot] = left[j];
      errors[slot] += polyhedron_.rounding * sizes[j];
    }
    if (std::abs(combination[slot]) <= errors[slot]) combination[slot] = 0;
  }
  return combination;
}

double WorkingSet::doubt(const Vector& combination, const Vector& x, double share) const {
  double sum = 0;
  for (const Index slot : rowSlots_) {
    const LinearForm& row = polyhedron_.forms[slots[slot].form];
    const double gap = std::abs(row.at(x.data()) - slots[slot].value);
    sum += std::abs(combination[slot]) * (2 * gap + share * row.sizeAt(x.data()));
  }
  return sum;
}

Index WorkingSet::bestFreeSlot(const Vector& combination) const {
  Index best = -1;
  double most = 0;
  for (size_t slot = 0; slot < slots.size(); slot++) {
    const double effect = std::abs(combination[slot]) / slots[slot].length;
    if (slots[slot].isFree && effect > most) best = slot, most = effect;
  }
  return best;
}

Index WorkingSet::steepestSlot(const Vector& combination, double sign) const {
  Index best = -1;
  double most = 0;
  for (size_t slot = 0; slot < slots.size(); slot++) {
    const double slope = sign > 0 ? combination[slot] : -combination[slot];
    const double effect = std::abs(slope) / slots[slot].length;
    if (effect > most && canMove(slot, slope)) best = slot, most = effect;
  }
  return best;
}

Index WorkingSet::largestUnknown(const Vector& direction) const {
  Index best = 0;
  for (size_t j = 0; j < direction.size(); j++) {
    if (std::abs(direction[j]) * norms_[j] > std::abs(direction[best]) * norms_[best]) best = j;
  }
  return best;
}

void WorkingSet::exchange(Index slot, Index form, const Vector& combination, double value) {
  const Index n = slots.size(), leaving = slots[slot].form;
  if (polyhedron_.isUnknown(leaving)) {
    dependents_.push_back({leaving, Vector(n)});
    dependents_.back().combination[slot] = 1;
  }
  for (size_t i = 0; i < dependents_.size(); i++) {
    if (dependents_[i].unknown == form) dependents_.erase(dependents_.begin() + i);
  }
  for (Dependent& dependent : dependents_) {
    double* const entries = dependent.combination.data();
    const double multiple = entries[slot] / combination[slot];
    if (multiple == 0) continue;
    for (Index other = 0; other < n; other++) {
      const double entry = entries[other] - multiple * combination[other];
      entries[other] = std::abs(entry) > 4 * epsilon<double> * std::abs(entries[other]) ? entry : 0;
    }
    entries[slot] = multiple;
  }

  slotOf_[leaving] = -1;
  slotOf_[form] = slot;
  slots[slot].form = form;
  slots[slot].value = value;
  const double longest = slots[slot].longest /= std::abs(combination[slot]);
  rowSlots_.clear();
  for (Index other = 0; other < n; other++) {
    Slot& it = slots[other];
    if (other != slot) it.longest = std::max(it.longest, longest * std::abs(combination[other]));
    if (!polyhedron_.isUnknown(it.form)) rowSlots_.push_back(other);
  }
  measureDirections();
  exchanges_++;
}

// The lengths only guide choices, so the largest entry stands for the norm. It cannot overflow.
void WorkingSet::measureDirections() {
  Vector lengths(slots.size());
  for (const Dependent& dependent : dependents_) {
    const double norm = norms_[dependent.unknown];
    for (size_t slot = 0; slot < slots.size(); slot++) {
      lengths[slot] = std::max(lengths[slot], norm * std::abs(dependent.combination[slot]));
    }
  }
  for (size_t slot = 0; slot < slots.size(); slot++) {
    Slot& it = slots[slot];
    it.length = std::max(lengths[slot], polyhedron_.isUnknown(it.form) ? norms_[it.form] : 0);
    it.longest = std::max(it.longest, it.length);
  }
}

double WorkingSet::relativeError() const {
  double worst = 0;
  for (const Index slot : rowSlots_) {
    checkpoint();
    const auto [change, error] = directionWithError(slot);
    const Index j = largestUnknown(change);
    if (change[j] == 0) return 1;
    worst = std::max(worst, error[j] / std::abs(change[j]));
  }
  return worst;
}

bool WorkingSet::needsRebuild() const {
  for (const Slot& slot : slots) {
    if (slot.longest > kMostCancellation * slot.length) return true;
  }
  return exchanges_ > 16 + 2 * polyhedron_.unknowns;
}

void WorkingSet::rebuild(const Vector& x) {
  const std::vector<Slot> before = slots;
  startFromUnknowns(x);
  for (Slot& slot : slots) slot.isFree = true;
  for (const Slot& old : before) {
    if (old.isFree || !polyhedron_.isUnknown(old.form)) continue;
    slots[old.form].isFree = false;
    slots[old.form].value = old.value;
  }
  for (const Slot& old : before) {
    if (old.isFree || polyhedron_.isUnknown(old.form)) continue;
    checkpoint();
    const Vector combination = inSlots(polyhedron_.forms[old.form]);
    const Index slot = bestFreeSlot(combination);
    if (slot < 0) continue;  // The others hold it already.
    exchange(slot, old.form, combination, old.value);
    slots[slot].isFree = false;
  }
  for (Slot& slot : slots) slot.longest = slot.length;
  exchanges_ = 0;
}

}  // namespace hh
