// Matrices into and out of one copy of ml-matrix, and the sizes at which that pays.
import type * as Ml from 'ml-matrix';
import { readMatrixInput } from '../matrix/input';
import type { Strided } from '../matrix/strided';
import { asFloat64, crossovers, mapRows } from './dense';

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
