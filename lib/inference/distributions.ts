// The tails of Fisher's F and Student's t, which keep their relative accuracy down to 1e-300.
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

/** P(F > f) on `numerator` and `denominator` degrees of freedom. */
export function fTail(f: number, numerator: number, denominator: number): number {
  if (!(f >= 0 && numerator > 0 && denominator > 0)) return NaN;
  return Math.exp(logTail(denominator / 2, numerator / 2, Math.abs(f)));
}

/** P(|T| > |t|) with `df` degrees of freedom. */
export function twoSidedP(t: number, df: number): number {
  const excess = Math.abs(t) / Math.sqrt(FAR);
  return excess > 1 ? fTail(FAR, 1, df) * excess ** -df : fTail(t * t, 1, df);
}

/** The t with P(|T| ≤ t) = level. */
export function twoSidedQuantile(level: number, df: number): number {
  if (!(df > 0)) return NaN;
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
