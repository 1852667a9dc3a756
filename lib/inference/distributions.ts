// The tails of F, t, chi-square and the normal, which keep their relative accuracy down to 1e-300.
//
// On 2b and 2a degrees of freedom, P(F > f) is the incomplete beta function I_x(a, b) at
// x = a / (a + b·f), and t² is an F on 1 and ν. With a million rows, x is within 1e-6 of 1 and the
// log-gammas are near 1e7. Subtracting such numbers would lose digits, so the formulas use f − 1 instead.

/** log Γ(a) minus Stirling's approximation of it. */
function stirlingError(a: number): number {
  let shift = 0;
  for (; a < 20; a++) shift += (a + 0.5) * Math.log1p(1 / a) - 1;
  const s = 1 / (a * a);
  return shift + (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / a;
}

/** log (yʸ e⁻ʸ / y!), which is the log of the chance that a Poisson count of mean y is y. */
export function logPoissonPeak(y: number): number {
  return y === 0 ? 0 : -Math.log(2 * Math.PI * y) / 2 - stirlingError(y);
}

/** log (xᵃ (1 − x)ᵇ / B(a, b)), which is also the log of the density of log F. */
function logDensity(a: number, b: number, f: number): number {
  const total = a + b * f;
  const log = (ratio: number, excess: number) =>
    ratio < 0.5 ? Math.log(ratio) : Math.log1p(excess);
  return (
    a * log((a + b) / total, (b * (1 - f)) / total) +
    b * log((f * (a + b)) / total, (a * (f - 1)) / total) +
    Math.log((a * b) / (a + b) / (2 * Math.PI)) / 2 +
    (stirlingError(a + b) - stirlingError(a) - stirlingError(b))
  );
}

/**
 * The density divided by the tail, for f ≥ 1. It is the even part of the continued fraction in
 * DLMF 8.17.22, evaluated by Lentz's method.
 */
function hazard(a: number, b: number, f: number): number {
  const x = a / (a + b * f);
  const lead = 1 + b * (f - 1) * x;
  let value = (a * lead) / (a + 1);
  for (let m = 1, upper = value, lower = 0; m < 1e6; m++) {
    const share = (m * (b - m) * x) / (a + 2 * m - 1);
    const numerator = (share * (a + m - 1) * (a + b + m - 1) * x) / (a + 2 * m - 1);
    const denominator = m + share + ((a + m) * (lead + m * (2 - x))) / (a + 2 * m + 1);
    lower = 1 / (denominator + numerator * lower);
    upper = denominator + numerator / upper;
    value *= upper * lower;
    if (Math.abs(upper * lower - 1) <= Number.EPSILON) break;
  }
  return value;
}

/** Past this, the tail is a plain power of f, and products with f could overflow. */
const FAR = 1e200;

function logTail(a: number, b: number, f: number): number {
  if (f > FAR) return logTail(a, b, FAR) - a * Math.log(f / FAR);
  if (f >= 1) return logDensity(a, b, f) - Math.log(hazard(a, b, f));
  return Math.log1p(-Math.exp(logTail(b, a, 1 / f)));
}

/**
 * Stands for infinite degrees of freedom. Since the formulas lose nothing to a large number of them,
 * they then give chi-square and the normal to the last digit.
 */
const ENDLESS = 1e30;

/** P(F > f) on `numerator` and `denominator` degrees of freedom. The latter may be `Infinity`. */
export function fTail(f: number, numerator: number, denominator: number): number {
  if (!(f >= 0 && numerator > 0 && denominator > 0)) return NaN;
  return Math.exp(logTail(Math.min(denominator, ENDLESS) / 2, numerator / 2, Math.abs(f)));
}

/** P(χ² > x) with `df` degrees of freedom. */
export function chiSquareTail(x: number, df: number): number {
  return fTail(x / df, df, Infinity);
}

/** P(|T| > |t|) with `df` degrees of freedom. With `Infinity`, T is normal. */
export function twoSidedP(t: number, df: number): number {
  const excess = Math.abs(t) / Math.sqrt(FAR);
  return excess > 1 ? fTail(FAR, 1, df) * excess ** -df : fTail(t * t, 1, df);
}

/** The t with P(|T| ≤ t) = level. */
export function twoSidedQuantile(level: number, df: number): number {
  if (!(df > 0)) return NaN;
  if (df > ENDLESS) return twoSidedQuantile(level, ENDLESS);
  // The density is flat this near to 0.
  if (level < 1e-9) return twoSidedQuantile(1e-9, df) * (level / 1e-9);
  // The log of the tail is concave in log f, so Newton's steps converge from above. The start is so
  // far out that a normal tail there is smaller than any 1 − level.
  let f = 81;
  for (let steps = 0; steps < 200; steps++) {
    const log = logTail(df / 2, 0.5, f);
    const change = (log - Math.log1p(-level)) * Math.exp(log - logDensity(df / 2, 0.5, f));
    f *= Math.exp(change);
    if (Math.abs(change) < 1e-10) break;
  }
  return Math.sqrt(f);
}

export function normalDensity(z: number): number {
  return Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
}

/** Mills's ratio is kept at this many points for each unit of z, up to where the density is 0. */
const [POINTS_PER_UNIT, LAST_POINT] = [8, 39];
const millsRatios = new Float64Array(POINTS_PER_UNIT * LAST_POINT + 1);

/**
 * M(z) = P(Z > z) / density(z), for z ≥ 0. A probit fit needs it for every row, and the continued
 * fraction is too slow for that. So we take a Taylor series from the next point above, whose terms
 * follow from M′ = z·M − 1.
 */
function millsRatio(z: number): number {
  const point = Math.ceil(z * POINTS_PER_UNIT);
  const from = point / POINTS_PER_UNIT;
  millsRatios[point] ||=
    from < 1
      ? twoSidedP(from, Infinity) / 2 / normalDensity(from)
      : from / 2 / hazard(ENDLESS, 0.5, from * from);
  const h = z - from;
  let before = millsRatios[point];
  let term = (from * before - 1) * h;
  let rest = term;
  for (let n = 2; n <= 12; n++) {
    const next = (from * term + h * before) * (h / n);
    before = term;
    term = next;
    rest += next;
  }
  return millsRatios[point] + rest;
}

/** P(Z ≤ z), for a standard normal Z. */
export function normalCdf(z: number): number {
  if (Number.isNaN(z)) return NaN;
  const tail = normalDensity(z) * millsRatio(Math.min(Math.abs(z), LAST_POINT));
  return z < 0 ? tail : 1 - tail;
}

/** The z with P(Z ≤ z) = p. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  if (!(p > 0)) return p === 0 ? -Infinity : NaN;
  // The log of the tail is concave, so Newton's steps converge from this start, which is too far out.
  let z = Math.sqrt(-2 * Math.log(2 * p));
  for (let change = z; Math.abs(change) > 1e-9; z += change) {
    const ratio = millsRatio(z);
    change = (Math.log(ratio / Math.sqrt(2 * Math.PI)) - (z * z) / 2 - Math.log(p)) * ratio;
  }
  return 0 - z;
}
