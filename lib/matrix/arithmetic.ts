// The loops behind a Matrix's slices, sums and stacks.
import { invalid, mismatch, unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { allocate, type Complex, type DType, isComplex, promote } from './dtype';
import type { Strided } from './strided';

/** From `start` up to but not including `end`. An end that is left out is open. */
export type Span = readonly [start?: number | null, end?: number | null];

export function readSpan(
  span: unknown,
  size: number,
  name: string,
): [first: number, count: number] {
  if (span === undefined || span === null) return [0, size];
  if (!Array.isArray(span) || span.length > 2) throw unexpected(name, '[start, end]', span);
  const [start, end] = [span[0] ?? 0, span[1] ?? size] as unknown[];
  if (typeof start === 'number' && typeof end === 'number') {
    const fits = start >= 0 && start <= end && end <= size;
    if (fits && Number.isInteger(start) && Number.isInteger(end)) return [start, end - start];
  }
  throw invalid(`${name} must be [start, end], integers with 0 ≤ start ≤ end ≤ ${size}`);
}

/** x += sign·y. */
export function addInto(x: Floats, y: Floats, sign: number): void {
  for (let at = 0; at < x.length; at++) x[at] += sign * y[at];
}

export function scaleInPlace(x: Floats, dtype: DType, { re, im }: Complex): void {
  if (im === 0 || !isComplex(dtype)) {
    for (let at = 0; at < x.length; at++) x[at] *= re;
    return;
  }
  for (let at = 0; at < x.length; at += 2) {
    const real = x[at];
    x[at] = real * re - x[at + 1] * im;
    x[at + 1] = real * im + x[at + 1] * re;
  }
}

/** The Euclidean norm, with no overflow or underflow on the way. */
export function normOf(x: Floats): number {
  let largest = 0;
  for (let at = 0; at < x.length; at++) largest = Math.max(largest, Math.abs(x[at]));
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  const scale = largest > 2 ** 400 ? 2 ** -600 : largest < 2 ** -400 ? 2 ** 600 : 1;
  let [sum, lost] = [0, 0];
  for (let at = 0; at < x.length; at++) {
    const term = (x[at] * scale) ** 2 - lost;
    const next = sum + term;
    lost = next - sum - term;
    sum = next;
  }
  return Math.sqrt(sum) / scale;
}

/** The data of the n×n matrix with those entries on its diagonal. */
export function onDiagonal(entries: Floats, n: number, dtype: DType): Floats {
  const data = allocate(n, n, dtype);
  const reals = isComplex(dtype) ? 2 : 1;
  entries.forEach((x, at) => (data[at + Math.floor(at / reals) * n * reals] = x));
  return data;
}

/** The parts side by side, or each under the last. `packed` copies one in the result's type. */
export function joined(
  parts: Strided[],
  sideBySide: boolean,
  packed: (part: Strided, dtype: DType) => Floats,
): [data: Floats, rows: number, cols: number, dtype: DType] {
  if (parts.length === 0) throw invalid('Expected at least one matrix to stack, but got none');
  const [shared, summed] = sideBySide ? (['rows', 'cols'] as const) : (['cols', 'rows'] as const);
  const common = parts[0][shared];
  const odd = parts.findIndex((part) => part[shared] !== common);
  if (odd >= 0) {
    const lines = sideBySide ? 'rows' : 'columns';
    throw mismatch(`Part ${odd} must have ${common} ${lines}, but is ${parts[odd].size}`);
  }
  const total = parts.reduce((sum, part) => sum + part[summed], 0);
  const [rows, cols] = sideBySide ? [common, total] : [total, common];
  const dtype = parts.map((part) => part.dtype).reduce(promote);
  const data = allocate(rows, cols, dtype);
  const reals = isComplex(dtype) ? 2 : 1;
  let at = 0;
  for (const part of parts) {
    const entries = packed(part, dtype);
    const run = sideBySide ? entries.length : part.rows * reals;
    for (let j = 0; j * run < entries.length; j++) {
      data.set(entries.subarray(j * run, (j + 1) * run), at + j * rows * reals);
    }
    at += run;
  }
  return [data, rows, cols, dtype];
}
