#include "eigen/secular.h"

#include "kernels/kernels.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// The secular function near one root, as a function of the offset x from the pole `origin`. That
// pole and its `neighbour` are the two beside the root, or the last two for the last root.
class LocalFunction {
 public:
  LocalFunction(const double* poles, const double* z, Index count, Index origin, Index neighbour)
      : poles_(poles),
        z_(z),
        count_(count),
        lower_(std::min(origin, neighbour)),
        originIsLower_(origin < neighbour),
        gap_(poles[neighbour]),
        ownWeight_(z[origin] * z[origin]),
        otherWeight_(z[neighbour] * z[neighbour]) {}

  // The terms of the poles beyond those two, on either side.
  struct Far {
    SecularSum below, above;
  };
  Far farTerms(double x) const {
    const auto sum = kernelSet().secularSum;
    const Index upper = lower_ + 2;
    return {sum(poles_, z_, lower_, x), sum(poles_ + upper, z_ + upper, count_ - upper, x)};
  }

  double value(double x, const Far& far) const {
    return 1 + far.below.value + far.above.value + otherWeight_ / (gap_ - x) - ownWeight_ / x;
  }
  double roundingError(double x, const Far& far) const {
    const double near = otherWeight_ / std::abs(gap_ - x) + ownWeight_ / std::abs(x);
    return 2 * epsilon<double> * (1 - far.below.value + far.above.value + near);
  }

  // A step replaces the far terms by a constant and by extra weight on the two near poles, with
  // the same value and slope at x, and solves the quadratic that is left (Li). The models differ in
  // which pole takes the slope: none, the neighbour, or each pole that of its own side.
  enum class Model { Constant, FixedWeight, MiddleWay };

  double nextGuess(double x, const Far& far, Model model, bool isLastRoot) const {
    const double ownSide = (originIsLower_ ? far.below : far.above).slope;
    const double otherSide = (originIsLower_ ? far.above : far.below).slope;
    const double ownSlope = model == Model::MiddleWay ? ownSide : 0;
    const double otherSlope = model == Model::Constant    ? 0
                              : model == Model::MiddleWay ? otherSide
                                                          : ownSide + otherSide;
    const double own = ownWeight_ + x * x * ownSlope;
    const double other = otherWeight_ + (gap_ - x) * (gap_ - x) * otherSlope;
    const double constant =
        1 + far.below.value + far.above.value + x * ownSlope - (gap_ - x) * otherSlope;
    // constant - own / y + other / (gap - y) = 0, so constant y² - a y + b = 0.
    const double a = constant * gap_ + own + other, b = own * gap_;
    const double root = (isLastRoot ? -1 : 1) * std::sqrt(std::abs(a * a - 4 * constant * b));
    return a * root > 0 ? 2 * b / (a + root) : (a - root) / (2 * constant);
  }

 private:
  const double *poles_, *z_;
  Index count_, lower_;
  bool originIsLower_;
  double gap_, ownWeight_, otherWeight_;
};

// The middle of an interval on one side of 0, by ratio, since a root may be very near its pole.
double middleOf(double low, double high) {
  if (low == 0 || high == 0) return (low + high) / 16;
  return std::copysign(std::sqrt(std::abs(low)) * std::sqrt(std::abs(high)), high);
}

// The root between `low` and `high`, starting from x, whose far terms are known. The function
// rises, so each value narrows the interval, and halving takes over where the models are slow.
double solveLocally(const LocalFunction& f, double x, LocalFunction::Far far, double low,
                    double high, bool isLastRoot) {
  using Model = LocalFunction::Model;
  constexpr int kStepsBeforeHalving = 12, kMostSteps = 400;
  Model model = Model::Constant;
  double before = 0;
  for (int step = 0; step < kMostSteps; step++) {
    const double value = f.value(x, far);
    if (std::abs(value) <= f.roundingError(x, far)) return x;
    (value < 0 ? low : high) = x;
    if (high - low <= 4 * epsilon<double> * std::abs(x)) return x;
    const bool isSlow = value * before > 0 && std::abs(value) > std::abs(before) / 10;
    if (step == 1 || isSlow) {
      model = model == Model::FixedWeight ? Model::MiddleWay : Model::FixedWeight;
    }
    const double guess = f.nextGuess(x, far, model, isLastRoot);
    if (step > 0 && std::abs(guess - x) <= epsilon<double> * std::abs(x)) return x;
    const bool halves = step > kStepsBeforeHalving && step % 2 == 1;
    x = guess > low && guess < high && !halves ? guess : middleOf(low, high);
    far = f.farTerms(x);
    before = value;
  }
  throw Failure(kNotConverged, "The search for a root of the secular equation did not converge");
}

}  // namespace

SecularEquation::SecularEquation(std::vector<double> values, std::vector<double> z, Poles poles)
    : values_(std::move(values)),
      halfSums_(poles == Poles::Squares ? values_ : std::vector<double>(values_.size(), 0.5)),
      z_(std::move(z)),
      roots_(values_.size()),
      poles_(poles) {
  const Index n = size();
  parallelRanges(n, 32, 100.0 * n * n, [&](Index first, Index count) {
    std::vector<double> distances(n);
    for (Index j = first; j < first + count; j++) roots_[j] = findRoot(j, distances.data());
  });
  parallelRanges(n, 64, 40.0 * n * n,
                 [&](Index first, Index count) { fitWeights(first, first + count); });
}

SecularEquation::Root SecularEquation::findRoot(Index j, double* distances) const {
  const Index n = size();
  Root root = pole(j);
  const auto seenFrom = [&](Index origin, Index neighbour) {
    const Root from = root = pole(origin);
    for (Index i = 0; i < n; i++) distances[i] = distance(i, from);
    return LocalFunction(distances, z_.data(), n, origin, neighbour);
  };
  if (j + 1 == n) {
    double reach = 0;
    for (const double entry : z_) reach += entry * entry;
    if (n == 1) return {root.value, root.halfSum, reach};
    const LocalFunction f = seenFrom(j, j - 1);
    root.offset = solveLocally(f, reach / 2, f.farTerms(reach / 2), 0, 2 * reach, true);
    return root;
  }
  // The sign halfway between the two poles tells which is nearer to the root.
  const LocalFunction fromBelow = seenFrom(j, j + 1);
  const double half = distances[j + 1] / 2;
  const LocalFunction::Far far = fromBelow.farTerms(half);
  const double offset = fromBelow.value(half, far) >= 0
                            ? solveLocally(fromBelow, half, far, 0, half, false)
                            : solveLocally(seenFrom(j + 1, j), -half, far, -half, 0, false);
  root.offset = offset;
  return root;
}

// zᵢ² = Π (λⱼ - pᵢ) / Π (pⱼ - pᵢ), by Löwner's formula. Each root but the last is divided by the
// pole just beyond it, so that every ratio lies between 0 and 1.
void SecularEquation::fitWeights(Index first, Index end) {
  std::vector<double> squares(end - first);
  for (Index i = first; i < end; i++) squares[i - first] = -distance(i, roots_.back());
  const auto include = [&](Index from, Index to, const Root root, const Root beyond) {
    for (Index i = from; i < to; i++) squares[i - first] *= distance(i, root) / distance(i, beyond);
  };
  for (Index j = 0; j + 1 < size(); j++) {
    const Index above = std::clamp(j + 1, first, end);
    include(first, above, roots_[j], pole(j + 1));
    include(above, end, roots_[j], pole(j));
  }
  for (Index i = first; i < end; i++) z_[i] = std::copysign(std::sqrt(squares[i - first]), z_[i]);
}

double SecularEquation::value(Index j) const {
  const Root& root = roots_[j];
  if (poles_ == Poles::Values) return root.value + root.offset;
  return std::sqrt(root.value * root.value + root.offset);
}

void SecularEquation::reorderPoles(const std::vector<Index>& order) {
  for (std::vector<double>* const entries : {&values_, &halfSums_, &z_}) {
    const std::vector<double> old = *entries;
    for (Index i = 0; i < size(); i++) (*entries)[i] = old[order[i]];
  }
}

void SecularEquation::eigenvector(Index j, double* vector) const {
  const Root root = roots_[j];
  for (Index i = 0, n = size(); i < n; i++) vector[i] = z_[i] / distance(i, root);
}

}  // namespace hh
