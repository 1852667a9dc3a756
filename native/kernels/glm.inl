// `weighGlmRows` on vectors of kWidth doubles.

using Doubles = VectorOf<double, kWidth>;
using Bits = VectorOf<std::uint64_t, kWidth>;

// As `lowest` and `highest` in lib/model/glm/links.ts.
constexpr double kFarthest = 230;

// log 2 in two parts. The first is so short that its product with an exponent is exact.
constexpr double kLog2High = 0x1.62e42feep-1, kLog2Low = 0x1.a39ef35793c76p-33;

// A whole number that is added to this shows in the last bits of the sum.
constexpr double kShifter = 0x1.8p52;

HH_INLINE Doubles all(double x) { return x - Doubles{}; }

// Lanes past `count` are zero.
HH_INLINE Doubles load(const double* from, Index count = kWidth) {
  Doubles v{};
  if (count >= kWidth) {
    std::memcpy(&v, from, sizeof v);
  } else {
    double lanes[kWidth] = {};
    std::memcpy(lanes, from, size_t(count) * sizeof(double));
    std::memcpy(&v, lanes, sizeof v);
  }
  return v;
}

HH_INLINE void store(double* to, Doubles v) { std::memcpy(to, &v, sizeof v); }

// Σ cᵢ xⁱ, as its even and its odd terms, which can be computed side by side.
template <int N>
HH_INLINE Doubles polynomial(Doubles x, const double (&c)[N]) {
  const Doubles square = x * x;
  Doubles even = all(c[N - 2]), odd = all(c[N - 1]);
  HH_UNROLL
  for (int i = N - 4; i >= 0; i -= 2) {
    even = even * square + c[i];
    odd = odd * square + c[i + 1];
  }
  return even + x * odd;
}

// eˣ = 2ᵏ eʳ with |r| ≤ ½ log 2, by Taylor's series. |x| must be below 700.
HH_INLINE Doubles exponential(Doubles x) {
  constexpr double kTerms[] = {1. / 2,       1. / 6,        1. / 24,        1. / 120,
                               1. / 720,     1. / 5040,     1. / 40320,     1. / 362880,
                               1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
  const Doubles shifted = x * (1 / (kLog2High + kLog2Low)) + kShifter, k = shifted - kShifter;
  const Doubles r = (x - k * kLog2High) - k * kLog2Low;
  return (Doubles)((Bits)(1 + (r + r * r * polynomial(r, kTerms))) + ((Bits)shifted << 52));
}

// log x = k log 2 + 2 atanh s, where x = 2ᵏ m with m within √2 of 1, and s = (m - 1) / (m + 1). For
// x = 0 the result is finite.
HH_INLINE Doubles logarithm(Doubles x) {
  constexpr double kTerms[] = {2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11,
                               2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21};
  const Bits one = (Bits)all(1), biased = ((Bits)x + (one - (Bits)all(0.7071067811865476))) >> 52;
  const Doubles m = (Doubles)((Bits)x - (biased << 52) + one);
  const Doubles k = (Doubles)(biased + (Bits)all(kShifter)) - (kShifter + 1023);
  const Doubles s = (m - 1) / (m + 1), square = s * s;
  return k * kLog2High + (2 * s + (s * square * polynomial(square, kTerms) + k * kLog2Low));
}

// y log(y / μ) - (y - μ), as `divergence` in lib/model/glm/families.ts.
HH_INLINE Doubles divergence(Doubles y, Doubles mu) {
  const Doubles ratio = y / mu;
  return mu * (ratio * logarithm(ratio) - (ratio - 1));
}

// The linear predictor. It takes several columns at once, so that their reads from memory overlap.
HH_INLINE void predict(const GlmRows& model, Index first, Index rows, double* eta) {
  for (Index i = 0; i < rows; i += kWidth) {
    const Doubles offset = model.offset ? load(model.offset + first + i, rows - i) : Doubles{};
    store(eta + i, offset + model.coefficients[0]);
  }
  constexpr Index kAtOnce = 4;
  for (Index left = 0; left < model.cols; left += kAtOnce) {
    const double* x[kAtOnce];
    double center[kAtOnce], slope[kAtOnce];
    for (Index k = 0; k < kAtOnce; k++) {
      const Index j = std::min(left + k, model.cols - 1);
      x[k] = model.x[j] + first;
      center[k] = model.centers[j];
      slope[k] = j == left + k ? model.coefficients[j + 1] : 0;
    }
    Index i = 0;
    for (; i + kWidth <= rows; i += kWidth) {
      Doubles sum = load(eta + i);
      for (Index k = 0; k < kAtOnce; k++) sum += slope[k] * (load(x[k] + i) - center[k]);
      store(eta + i, sum);
    }
    for (; i < rows; i++) {
      for (Index k = 0; k < kAtOnce; k++) eta[i] += slope[k] * (x[k][i] - center[k]);
    }
  }
}

// Replaces each η by its mean. For a binomial, `complement` gets 1 - μ. `beyond` gets the part of
// η that is past kFarthest, which is NaN if η is out of range.
HH_INLINE void findMeans(bool isBinomial, Index rows, double* eta, double* complement,
                         double* beyond) {
  for (Index i = 0; i < rows; i += kWidth) {
    const Doubles given = load(eta + i), above = given > -kFarthest ? given : all(-kFarthest);
    const Doubles near = above < kFarthest ? above : all(kFarthest), odds = exponential(near);
    if (isBinomial) {
      const Doubles rest = 1 / (1 + odds);
      store(eta + i, odds * rest);
      store(complement + i, rest);
    } else {
      store(eta + i, odds);
    }
    const Doubles excess = given - near;
    const double most = isBinomial ? std::numeric_limits<double>::max() : 0;
    store(beyond + i, excess <= most ? excess : all(std::numeric_limits<double>::quiet_NaN()));
  }
}

// Fetches these rows of y and of the last columns, for which `addGram` has too few passes. They
// arrive while the logarithms are computed.
HH_INLINE void prefetchRows(const GlmRows& model, Index row) {
  if (row >= model.rows) return;
  __builtin_prefetch(model.y + row, 0, 2);
  for (Index j = std::max<Index>(model.cols - 6, 0); j < model.cols; j++) {
    __builtin_prefetch(model.x[j] + row, 0, 2);
  }
}

// Replaces each mean by the working weight and each complement by the working residual, and
// returns the deviance.
HH_INLINE double findWorkingValues(const GlmRows& model, Index first, Index rows, double* means,
                                   double* complements, const double* beyond) {
  constexpr double kOnes[kGlmLanes] = {1, 1, 1, 1, 1, 1, 1, 1};
  Doubles total{};
  for (Index i = 0; i < rows; i += kWidth) {
    if (i % kGlmLanes == 0) prefetchRows(model, first + rows + i);
    const Doubles y = load(model.y + first + i, rows - i), mu = load(means + i);
    const Doubles weight = load(model.weights ? model.weights + first + i : kOnes, rows - i);
    Doubles variance = mu, error = y - mu, half = divergence(y, mu);
    if (model.kind == GlmKind::BinomialLogit) {
      const Doubles complement = load(complements + i);
      variance = mu * complement;
      error = y * complement - (1 - y) * mu;
      half += divergence(1 - y, complement);
    }
    const Doubles tangent = -error * load(beyond + i);
    half += tangent < 0 ? Doubles{} : tangent;
    total += weight > 0 ? weight * half : Doubles{};
    store(means + i, weight * variance);
    store(complements + i, weight > 0 ? error / variance : Doubles{});
  }
  double sum = 0;
  for (int lane = 0; lane < kWidth; lane++) sum += total[lane];
  return 2 * sum;
}

// to = roots (x - center).
HH_APART void scaleColumn(const double* roots, const double* x, double center, Index rows,
                          double* to) {
  Index i = 0;
  for (; i + kWidth <= rows; i += kWidth) store(to + i, load(roots + i) * (load(x + i) - center));
  for (; i < rows; i++) to[i] = roots[i] * (x[i] - center);
}

double weigh(const GlmRows& model, Index first, View<double> out) {
  const Index rows = out.rows;
  double *const roots = out.col(0), *const last = out.col(model.cols + 1);
  const double *weights = roots, *residuals = last;
  double deviance = 0;
  if (model.kind == GlmKind::Given) {
    weights = model.weights + first;
    residuals = model.y + first;
  } else {
    alignas(64) double beyond[kMostGramRows];
    predict(model, first, rows, roots);
    findMeans(model.kind == GlmKind::BinomialLogit, rows, roots, last, beyond);
    deviance = findWorkingValues(model, first, rows, roots, last, beyond);
  }
  for (Index i = 0; i < rows; i += kWidth) {
    double lanes[kWidth];
    store(lanes, load(weights + i, rows - i));
    for (int lane = 0; lane < kWidth; lane++) roots[i + lane] = std::sqrt(lanes[lane]);
  }
  scaleColumn(roots, residuals, 0, rows, last);
  for (Index j = 0; j < model.cols; j++) {
    scaleColumn(roots, model.x[j] + first, model.centers[j], rows, out.col(j + 1));
  }
  return deviance;
}
