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

// A result is in doubt if its held rows are so near to dependent that they leave this much error.
constexpr double kMostError = 1e-7;

// The last attempt may miss a row by this share of its terms.
constexpr double kMostSlack = 1e-9;

[[noreturn]] void throwTooDependent() {
  throw Failure(kNotConverged,
                "The inequalities cannot be met to working precision: their rows are too near to "
                "dependent");
}

// Adds a key to a list, and returns whether it was new.
bool remember(std::vector<std::uint64_t>& keys, std::uint64_t key) {
  if (std::find(keys.begin(), keys.end(), key) != keys.end()) return false;
  keys.push_back(key);
  return true;
}

struct Attempt {
  std::optional<Vector> x = {};
  bool isSure = false;  // That x is the best.
};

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
      if (point_.enter()) continue;
      if (polyhedron_.inequalities > 0) setError_ = set_.relativeError();
      return point_.snapped(norms_);
    }
    throwTooDependent();
  }

  Index worstMissed(const Vector& x, const Vector& limits, double tol) const {
    return point_.worstMissed(x, limits, tol, setError_);
  }

  // x is usable if it nearly meets the rows. It is sure if it meets them to `tol`, and the held
  // ones are far from dependent.
  Attempt judge(const Vector& x, const Vector& limits, double tol) const {
    if (worstMissed(x, limits, polyhedron_.conflictTol + kMostSlack) >= 0) return {};
    const bool isAccurate = setError_ <= std::max(kMostError, 1e3 * polyhedron_.rounding);
    return {x, isAccurate && worstMissed(x, limits, tol) < 0};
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
  double setError_ = 0;
};

Attempt searchWithAllRows(const Polyhedron& polyhedron, View<double> a, const double* b,
                          double rankTol) try {
  ActiveSetSearch search(polyhedron, a, b, rankTol);
  const Vector x = search.solve();
  if (polyhedron.inequalities == 0) return {x, true};
  return search.judge(x, polyhedron.lower, polyhedron.conflictTol);
} catch (const Failure& failure) {
  const std::string code = failure.code;
  if (code == kNotConverged || (code == kInvalidInput && polyhedron.inequalities > 0)) return {};
  throw;
}

// Starts with no row of G, and adds the one that the solution misses by most, until it misses none.
// That row is unlike those that are held already, since x meets them. A `slack` moves each limit
// outward by up to that share of its terms, so that rows which nearly coincide no longer cross.
Attempt searchAddingRows(const Polyhedron& polyhedron, View<double> a, const double* b,
                         double rankTol, double slack, bool isKnownFeasible) try {
  Polyhedron part = polyhedron;
  std::fill_n(part.lower.begin() + part.unknowns, part.inequalities, -HUGE_VAL);
  ActiveSetSearch search(part, a, b, rankTol);
  for (Index round = 0; round <= 4 * part.inequalities; round++) {
    const Vector x = search.solve();
    const Index row = search.worstMissed(x, polyhedron.lower, part.conflictTol + slack);
    if (row < 0) return search.judge(x, polyhedron.lower, part.conflictTol + slack);
    const double size = part.forms[row].sizeAt(x.data());
    const double limit = polyhedron.lower[row] - slack * size * irregularShare(row);
    if (!(limit > part.lower[row])) return search.judge(x, polyhedron.lower, 0);
    part.lower[row] = limit;
  }
  return {};
} catch (const Failure& failure) {
  const std::string code = failure.code;
  if (code == kNotConverged || (code == kInvalidInput && isKnownFeasible)) return {};
  throw;
}

}  // namespace

// The search holds whichever rows it runs into. If G asks a polynomial to be positive at a hundred
// points, those can be eight neighbours, which are dependent to working precision. It then starts
// again in a way that is slower, but holds rows that are far apart.
Vector minimizeOver(const Polyhedron& polyhedron, View<double> a, const double* b, double rankTol) {
  Attempt attempt = searchWithAllRows(polyhedron, a, b, rankTol);
  for (const double slack : {0.0, kMostSlack / 100, kMostSlack}) {
    if (attempt.isSure) break;
    Attempt next = searchAddingRows(polyhedron, a, b, rankTol, slack, attempt.x.has_value());
    if (next.isSure || (next.x && (slack == 0 || !attempt.x))) attempt = std::move(next);
  }
  if (!attempt.x) throwTooDependent();
  return std::move(*attempt.x);
}

}  // namespace hh
