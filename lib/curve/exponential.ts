// exp of a column. `Math.exp` calls out of the compiled loop for each entry, and took most of the time of
// a formula's fit. This writes x as k·ln 2 / 256 + r with a tiny r, takes 2^(k / 256) from two tables,
// and e^r from its series. It is within 1.5 units of the last place.

const STEPS = 256;

/** ln 2 / 256 in two parts. The first ends in 20 zero bits, so that its product with any k is exact. */
const STEP_HIGH = Math.round(Math.LN2 * 2 ** 32) / 2 ** 32 / STEPS;
/** `Math.LN2` is below ln 2 by the number here. */
const STEP_LOW = (Math.LN2 - STEP_HIGH * STEPS + 2.3190468138462996e-17) / STEPS;

/** Adding this and taking it away again rounds to an integer. */
const ROUNDER = 1.5 * 2 ** 52;

const FRACTIONAL_POWERS = Float64Array.from({ length: STEPS }, (_, j) => 2 ** (j / STEPS));
const WHOLE_POWERS = Float64Array.from({ length: 2048 }, (_, j) => 2 ** (j - 1024));

export function writeExponential(x: Float64Array, out: Float64Array): void {
  const [fractional, whole, high, low] = [FRACTIONAL_POWERS, WHOLE_POWERS, STEP_HIGH, STEP_LOW];
  for (let i = 0; i < out.length; i++) {
    const value = x[i];
    if (!(Math.abs(value) < 700)) {
      out[i] = Math.exp(value);
      continue;
    }
    const steps = value * (STEPS / Math.LN2) + ROUNDER - ROUNDER;
    const r = value - steps * high - steps * low;
    const k = steps | 0;
    const power = fractional[k & (STEPS - 1)];
    const square = r * r;
    const series = r + square * (1 / 2 + r * (1 / 6) + square * (1 / 24 + r * (1 / 120)));
    out[i] = (power + power * series) * whole[(k >> 8) + 1024];
  }
}
