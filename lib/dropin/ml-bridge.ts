// Matrices into and out of one copy of ml-matrix, and the sizes at which that pays.
import type * as Ml from 'ml-matrix';
import { readMatrixInput } from '../matrix/input';
import { Matrix } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { crossovers } from './fallback';
import type { Rows } from './row-loops';
import { asFloat64, mapRows } from './views';

/** The exports of one copy of ml-matrix. A process may hold several. */
export type MlModule = typeof Ml;

export type MlInput = Ml.AbstractMatrix | ArrayLike<ArrayLike<number>>;

/** The least m·n·min(m, n) that is faster natively, conversions included. See docs/drop-ins.md. */
export const CROSSOVER = {
  qr: 20 ** 3,
  lu: 28 ** 3,
  cholesky: 44 ** 3,
  svd: 15 ** 3,
  eigen: 15 ** 3,
};

/** 0 for anything that is not a matrix, which leaves it to the original to complain. */
export function rowsOf(x: unknown): number {
  return (Array.isArray(x) ? x.length : (x as Ml.Matrix | undefined)?.rows) ?? 0;
}

export function colsOf(x: unknown): number {
  return (
    (Array.isArray(x) ? (x as number[][])[0]?.length : (x as Ml.Matrix | undefined)?.columns) ?? 0
  );
}

export function isLarge(x: unknown, crossover: number): boolean {
  const rows = rowsOf(x);
  if (crossovers.areIgnored) return rows * colsOf(x) > 0;
  if (rows < 4) return false;
  const cols = colsOf(x);
  const shorter = Math.min(rows, cols);
  return shorter >= 4 && rows * cols * shorter >= crossover;
}

/** The originals can lose up to this factor in the accuracy of their small values. */
const WIDEST_SPREAD = 1e4;

/**
 * Whether the largest entries of the rows, or those of the columns, differ widely in size. The
 * originals' eigenvalues and singular values can then be wrong in every digit.
 */
export function isBadlyScaled(x: unknown): boolean {
  const [rows, cols] = [rowsOf(x), colsOf(x)];
  if (rows < 2 || cols < 2) return false;
  const data = (Array.isArray(x) ? x : (x as { data?: unknown }).data) as number[][];
  const entries = Array.isArray(data) ? data : (x as Partial<Ml.Matrix>).to2DArray?.();
  if (!entries) return false;
  return hasWideSpread(entries, rows, cols, false) || hasWideSpread(entries, cols, rows, true);
}

/**
 * Clears most matrices in one short pass, since a tiny one takes the original only a microsecond.
 * No entry exceeds the sum of all, and the diagonal has an entry of each row and column. In a tall
 * matrix, it goes on down the first column.
 */
export function hasStrongDiagonal(x: unknown): boolean {
  if (!Array.isArray((x as { data?: unknown } | undefined)?.data)) return false;
  const { data, rows, columns } = x as Ml.Matrix & { data: Rows };
  let sum = 0;
  let least = Infinity;
  for (let i = 0; i < rows; i++) {
    const row = data[i];
    if (!row) return false; // A subclass may keep anything under that name.
    for (let j = 0; j < columns; j++) sum += Math.abs(row[j]);
    least = Math.min(least, Math.abs(row[i < columns ? i : 0]));
  }
  return rows >= columns && least * WIDEST_SPREAD >= sum;
}

function hasWideSpread(
  entries: number[][],
  lines: number,
  length: number,
  byColumns: boolean,
): boolean {
  let least = Infinity;
  let most = 0;
  for (let line = 0; line < lines; line++) {
    let size = 0;
    for (let at = 0; at < length; at++) {
      const entry = byColumns ? entries[at]?.[line] : entries[line]?.[at];
      if (typeof entry === 'number') size = Math.max(size, Math.abs(entry));
    }
    if (size > 0 && size < least) least = size;
    if (size > most) most = size;
  }
  return most > WIDEST_SPREAD * least;
}

/** For (m×k)·(k×n). Each entry that crosses over costs about two multiplications in JavaScript. */
export function isLargeProduct(m: number, k: number, n: number): boolean {
  if (crossovers.areIgnored) return m * k * n > 0;
  return m * k * n > 3000 + 2.5 * (m * k + k * n + m * n) + 80 * m + 15 * k;
}

export function read(x: unknown): Strided {
  return asFloat64(readMatrixInput(x, 'A'));
}

export function toMl(ml: MlModule, view: Strided): Ml.Matrix {
  const result = new ml.Matrix(view.rows, view.cols);
  const { data } = result as unknown as { data: Float64Array[] };
  mapRows(view, (row, i) => data[i].set(row));
  return result;
}

/** A `Matrix` of this package becomes one of ml-matrix's. Anything else passes through. */
export function adopt<T>(ml: MlModule, x: T): T | Ml.Matrix {
  return x instanceof Matrix ? toMl(ml, read(x)) : x;
}

export function isSymmetric(a: Strided): boolean {
  if (a.rows !== a.cols) return false;
  const { data, rows, rowStride, colStride } = a;
  for (let i = 0; i < rows; i++) {
    let [left, above] = [a.index(i, 0), a.index(0, i)];
    for (let j = 0; j < i; j++, left += colStride, above += rowStride)
      if (data[left] !== data[above]) return false;
  }
  return true;
}

type Method = (this: Ml.Matrix, first?: unknown, second?: unknown) => unknown;

/** Replaces a method of a class or of its prototype, if this version of ml-matrix has it. */
export function patch(owner: object, name: string, make: (original: Method) => Method): void {
  const methods = owner as Record<string, Method | undefined>;
  const original = methods[name];
  if (original) methods[name] = Object.defineProperty(make(original), 'name', { value: name });
}
