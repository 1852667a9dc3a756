#include "lstsq/active_set/search.h"

#include "eigen/spectrum.h"
#include "lstsq/active_set/feasible_point.h"
#include "lstsq/active_set/free_columns.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// How often a result may be checked from a fresh start, and found wanting.
constexpr int kMostRestarts = 8;

// Adds a key to a list, and returns whether it was new.
bool remember(std::vector<std::uint64_t>& keys, std::uint64_t key) {
  if (std::find(keys.begin(), keys.end(), key) != keys.end()) return false;
  keys.push_back(key);
  return true;
}

class ActiveSetSearch {
 public:
  ActiveSetSearch(const Polyhedron& polyhedron, View<double> a, const double* b, double rankTol)
      : polyhedron_(polyhedron),
        hasFullRank_(rankTol == 0),
        norms_(normsOfColumns(a)),
        set_(polyhedron, norms_),
        point_(polyhedron, set_),
        columns_(a, b, norms_, rankTol) {}

  Vector solve() {
    point_.enter();
    for (int restart = 0; restart < kMostRestarts; restart++) {
      if (hasFullRank_) freeUnknownsInsideBounds();
      minimize();
      // A long way through badly scaled rows can leave one of them behind.
      if (!point_.enter()) return point_.snapped(norms_);
    }
    throw Failure(kNotConverged,
                  "The inequalities cannot be met to working precision: their rows are too near "
                  "to dependent");
  }

 private:
  // This saves a round for each. With dependent columns, the slopes choose which to use.
  void freeUnknownsInsideBounds() {
    for (Index slot = 0; slot < polyhedron_.unknowns; slot++) {
      if (set_.canMove(slot, 1) && set_.canMove(slot, -1)) set_.slots[slot].isFree = true;
    }
  }

  // It ends when a fresh factorization finds nothing to change.
  void minimize() {
    visited_.clear();
    tried_.clear();
    for (int restart = 0; restart < kMostRestarts; restart++) {
      refactor();
      revisits_ = 0;
      do descend();
      while (releaseOne());
      if (set_.exchanges() == 0) return;
    }
  }

  void refactor() {
    set_.rebuild(point_.x());
    columns_.clear();
    for (Index slot = 0; slot < polyhedron_.unknowns; slot++) {
      if (!set_.slots[slot].isFree) continue;
      checkpoint();
      set_.slots[slot].isFree = columns_.add(slot, LinearForm::of(set_.direction(slot)));
    }
  }

  // Goes to the best point for the free slots, of which each obstacle takes one away.
  void descend() {
    while (true) {
      if (set_.needsRebuild()) refactor();
      Vector values = set_.values();
      for (Index slot = 0; slot < polyhedron_.unknowns; slot++) {
        if (set_.slots[slot].isFree) values[slot] = 0;
      }
      columns_.solve(set_.pointAt(values).x, values);
      const std::optional<Obstacle> obstacle = point_.stepToward(values);
      if (!obstacle) return;
      if (set_.slotOf(obstacle->form) < 0) columns_.exchange(obstacle->slot, obstacle->combination);
      columns_.remove(obstacle->slot);
      point_.hold(*obstacle);
    }
  }

  // Frees the held slot with the steepest way down, and returns false if there is none.
  //
  // A working set can come back only through rounding. The slot that led round the circle is not
  // tried from there again, and when such circles are all that is left, x is optimal.
  bool releaseOne() {
    const std::uint64_t state = fingerprint();
    if (!remember(visited_, state) && ++revisits_ > 16 + 2 * polyhedron_.unknowns) return false;
    Vector slopes = set_.inSlots(columns_.downhill());
    for (Index slot; (slot = set_.steepestSlot(slopes, 1)) >= 0; slopes[slot] = 0) {
      checkpoint();
      if (set_.slots[slot].isFree) continue;
      const Vector direction = set_.direction(slot);
      const LinearForm form = LinearForm::of(direction);
      if (columns_.isDownhill(form, slopes[slot]) &&
          remember(tried_, scrambled(state + set_.slots[slot].form)) && columns_.add(slot, form)) {
        release(slot, set_.largestUnknown(direction));
        return true;
      }
    }
    return false;
  }

  // The slot goes to the unknown that it moves most. That keeps the free directions far from
  // parallel, as pivoting does.
  void release(Index slot, Index unknown) {
    set_.slots[slot].isFree = true;
    if (set_.slotOf(unknown) >= 0) return;
    const Vector combination = set_.inSlots(polyhedron_.forms[unknown]);
    if (combination[slot] == 0) return refactor();
    columns_.exchange(slot, combination);
    set_.exchange(slot, unknown, combination, point_.x()[unknown]);
  }

  // Stands for the held forms, and the limit at which each is.
  std::uint64_t fingerprint() const {
    std::uint64_t sum = 0;
    for (Index slot = 0; slot < polyhedron_.unknowns; slot++) {
      if (set_.slots[slot].isFree) continue;
      sum +=
          scrambled(4 * set_.slots[slot].form + 2 * set_.canMove(slot, 1) + set_.canMove(slot, -1));
    }
    return sum;
  }

  const Polyhedron& polyhedron_;
  bool hasFullRank_;
  Vector norms_;
  WorkingSet set_;
  FeasiblePoint point_;
  FreeColumns columns_;
  std::vector<std::uint64_t> visited_, tried_;
  Index revisits_ = 0;
};

}  // namespace

Vector minimizeOver(const Polyhedron& polyhedron, View<double> a, const double* b, double rankTol) {
  return ActiveSetSearch(polyhedron, a, b, rankTol).solve();
}

}  // namespace hh
