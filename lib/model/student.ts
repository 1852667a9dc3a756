// The tail of Student's t, as the incomplete beta function I_x(ν/2, 1/2) at x = ν / (ν + t²).

/** log (Γ(a + 1/2) / Γ(a)). Two log-gammas would cancel for large a, so the ratio has its own series. */
function logGammaRatio(a: number): number {
  let shift = 0;
  for (; a < 30; a++) shift -= Math.log1p(0.5 / a);
  const s = 1 / (a * a);
  return shift + Math.log(a) / 2 - (1 / 8 - s * (1 / 192 - s * (1 / 640 - (s * 17) / 14336))) / a;
}

/** The continued fraction of I_x(a, b) (DLMF 8.17.22), by Lentz's method. */
function continuedFraction(a: number, b: number, x: number): number {
  const tiny = 1e-300;
  let [value, upper, lower] = [1, 1, 0];
  for (let n = 1; n < 1e6; n++) {
    const m = Math.floor(n / 2);
    const numerator = n % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    const term = (numerator * x) / ((a + n - 1) * (a + n));
    lower = 1 / (1 + term * lower || tiny);
    upper = 1 + term / upper || tiny;
    value *= upper * lower;
    if (n % 2 === 1 && Math.abs(upper * lower - 1) < 1e-15) break;
  }
  return 1 / value;
}

/** P(|T| > |t|) with `df` degrees of freedom. Tiny values keep their relative accuracy. */
export function twoSidedP(t: number, df: number): number {
  if (Number.isNaN(t) || !(df > 0)) return NaN;
  const ratio = (t * t) / df;
  if (ratio === 0) return 1;
  if (ratio === Infinity) return 0;
  const a = df / 2;
  const y = ratio / (1 + ratio);
  const front = Math.exp(logGammaRatio(a) - a * Math.log1p(ratio)) * Math.sqrt(y / Math.PI);
  return y > 1.5 / (a + 2.5)
    ? (front * continuedFraction(a, 0.5, 1 / (1 + ratio))) / a
    : 1 - 2 * front * continuedFraction(0.5, a, y);
}
