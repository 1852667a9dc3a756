// Loops over columns of data, where a large fit spends its time. A long column goes to a SIMD loop. For
// a short one, they take two entries a turn, which halves the loop's own cost, and lets two sums grow at once.
import * as loops from '../addon/operations/curve';
import { now } from '../addon/task';
import type { Strided } from '../matrix/strided';
import { normFromSquares } from './vectors';

/** Below this length, a native call would cost more than it saves. */
const LEAST_NATIVE = 512;

const numbers = new Float64Array(2);

function natively(
  loop: number,
  a: Float64Array,
  b: Float64Array,
  out: Float64Array,
  factor = 1,
  shift = 0,
): number {
  numbers[0] = factor;
  numbers[1] = shift;
  now('columnLoop', loop, numbers, a, b, out);
  return numbers[0];
}

export function columnDot(a: Float64Array, b: Float64Array): number {
  const n = a.length;
  if (n >= LEAST_NATIVE) return natively(loops.DOT, a, b, a);
  let even = n & 1 ? a[n - 1] * b[n - 1] : 0;
  let odd = 0;
  for (let i = 1; i < n; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd;
}

export const columnNorm = (x: Float64Array): number => normFromSquares(columnDot(x, x), x);

/** Writes (a − b)·factor, and returns its norm. `out` may be either of them. */
export function subtract(
  a: Float64Array,
  b: Float64Array,
  factor: number,
  out: Float64Array,
): number {
  const n = out.length;
  if (n >= LEAST_NATIVE) return normFromSquares(natively(loops.SUBTRACT, a, b, out, factor), out);
  let even = n & 1 ? (out[n - 1] = (a[n - 1] - b[n - 1]) * factor) ** 2 : 0;
  let odd = 0;
  for (let i = 1; i < n; i += 2) {
    const x = (a[i - 1] - b[i - 1]) * factor;
    const y = (a[i] - b[i]) * factor;
    out[i - 1] = x;
    out[i] = y;
    even += x * x;
    odd += y * y;
  }
  return normFromSquares(even + odd, out);
}

/** Writes factor·x + shift. */
export function scaleAndShift(
  x: Float64Array,
  factor: number,
  shift: number,
  out: Float64Array,
): void {
  const n = out.length;
  if (n >= LEAST_NATIVE) return void natively(loops.SCALE_AND_SHIFT, x, x, out, factor, shift);
  if (n & 1) out[n - 1] = factor * x[n - 1] + shift;
  for (let i = 1; i < n; i += 2) {
    out[i - 1] = factor * x[i - 1] + shift;
    out[i] = factor * x[i] + shift;
  }
}

/** Adds factor·x to `sum`. */
export function addScaled(x: Float64Array, factor: number, sum: Float64Array): void {
  const n = sum.length;
  if (n >= LEAST_NATIVE) return void natively(loops.ADD_SCALED, x, sum, sum, factor);
  if (n & 1) sum[n - 1] += factor * x[n - 1];
  for (let i = 1; i < n; i += 2) {
    sum[i - 1] += factor * x[i - 1];
    sum[i] += factor * x[i];
  }
}

export function multiply(a: Float64Array, b: Float64Array, out: Float64Array): Float64Array {
  const n = out.length;
  if (n >= LEAST_NATIVE) {
    natively(loops.MULTIPLY, a, b, out);
    return out;
  }
  if (n & 1) out[n - 1] = a[n - 1] * b[n - 1];
  for (let i = 1; i < n; i += 2) {
    out[i - 1] = a[i - 1] * b[i - 1];
    out[i] = a[i] * b[i];
  }
  return out;
}

/** The native loop is within two units of the last place of `Math.exp`. */
export function writeExponential(x: Float64Array, out: Float64Array): void {
  if (out.length >= LEAST_NATIVE) natively(loops.EXPONENTIAL, x, x, out);
  else for (let i = 0; i < out.length; i++) out[i] = Math.exp(x[i]);
}

/** `subtract`, with each row times its weight if there are any. */
export function subtractWeighted(
  a: Float64Array,
  b: Float64Array,
  factor: number,
  weights: Float64Array | undefined,
  out: Float64Array,
): number {
  const norm = subtract(a, b, factor, out);
  return weights ? columnNorm(multiply(out, weights, out)) : norm;
}

/** Copies column j of a real matrix. */
export function copyColumn(matrix: Strided, j: number, column: Float64Array): Float64Array {
  const { data, rowStride } = matrix;
  for (let i = 0, at = matrix.index(0, j); i < column.length; i++, at += rowStride)
    column[i] = data[at];
  return column;
}
