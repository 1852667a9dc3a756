// mathjs's heavy functions on dense numbers. Each returns undefined for what it leaves to mathjs.
import { run } from '../addon/task';
import { scaleColumn } from '../matrix/edit';
import { requireReal } from '../matrix/input';
import { copyOf, viewOf } from '../matrix/matrix';
import { readFlat, readRows } from '../matrix/nested';
import type { Strided } from '../matrix/strided';
import { form } from '../q/operator';
import * as native from './adapters';
import { crossovers } from './fallback';
import { mapRows } from './views';

interface DenseMatrix {
  isDenseMatrix: true;
  valueOf(): unknown[];
  datatype(): string | undefined;
}

export type MakeMatrix = (parts: { data: unknown[]; size: number[]; datatype?: string }) => object;
export type Accelerated = (a: unknown, b?: unknown) => unknown;

/** The least m·n·min(m, n), or m·k·n for a product, that is faster natively. See docs/drop-ins.md. */
const CROSSOVER = { factor: 8 ** 3, product: 8 ** 3 };

function isDense(x: unknown): x is DenseMatrix {
  return (x as DenseMatrix | undefined)?.isDenseMatrix === true;
}

/** The entries of a dense matrix or vector that starts with a plain number. */
function entriesOf(x: unknown): unknown[] | undefined {
  const data = isDense(x) ? x.valueOf() : x;
  if (!Array.isArray(data)) return undefined;
  return typeof (Array.isArray(data[0]) ? data[0][0] : data[0]) === 'number' ? data : undefined;
}

/** 1 for a vector. */
function widthOf(data: unknown[]): number {
  return Array.isArray(data[0]) ? data[0].length : 1;
}

function read(data: unknown[]): Strided {
  return requireReal(Array.isArray(data[0]) ? readRows(data, 'A') : readFlat(data, 'A'), 'A');
}

function isLarge(data: unknown[]): boolean {
  const shorter = Math.min(data.length, widthOf(data));
  if (crossovers.areIgnored) return Array.isArray(data[0]);
  return shorter >= 3 && data.length * widthOf(data) * shorter >= CROSSOVER.factor;
}

function toPlain(row: Float64Array): number[] {
  const result = new Array<number>(row.length);
  for (let j = 0; j < row.length; j++) result[j] = row[j];
  return result;
}

/** Under another `number` setting than plain numbers, mathjs mixes that type into its factorizations. */
export function mathjsFunctions(
  make: MakeMatrix,
  usesNumbers: () => boolean,
): Record<string, Accelerated> {
  function readIfLarge(x: unknown): Strided | undefined {
    const data = entriesOf(x);
    return data && isLarge(data) && usesNumbers() ? read(data) : undefined;
  }

  function like(asMatrix: boolean, view: Strided, datatype?: string, isVector = false): unknown {
    const data = isVector ? toPlain(copyOf(view).data as Float64Array) : mapRows(view, toPlain);
    return asMatrix
      ? make({ data, size: isVector ? [data.length] : [view.rows, view.cols], datatype })
      : data;
  }

  return {
    multiply(x, y) {
      const [left, right] = [entriesOf(x), entriesOf(y)];
      if (!left || !right) return undefined;
      const [isRow, isColumn] = [!Array.isArray(left[0]), !Array.isArray(right[0])];
      const isSmall = left.length * widthOf(left) * widthOf(right) < CROSSOVER.product;
      if ((isRow && isColumn) || (isSmall && !crossovers.areIgnored)) return undefined;
      const c = native.times(isRow ? read(left).transpose() : read(left), read(right));
      const datatype =
        isDense(x) && isDense(y) && x.datatype() === y.datatype() ? x.datatype() : undefined;
      return like(isDense(x) || isDense(y), c, datatype, isRow || isColumn);
    },

    // mathjs reflects at every step, and then turns all the rows that are left to make the pivot positive.
    qr(x) {
      const a = readIfLarge(x);
      if (!a) return undefined;
      const { stored, r } = native.reflectingQr(a);
      const q = run(form(stored.reflectors('qr'), a.rows, a.rows));
      const rows = copyOf(viewOf(r), 'float64', a.rows).transpose();
      for (let j = 0; j < a.rows; j++) {
        const last = Math.min(j, stored.k - 1);
        if ((r.get(last, last) as number) > 0) continue;
        scaleColumn(q, j, { re: -1, im: 0 });
        for (let i = j; i < a.cols; i++) rows.data[i + j * a.cols] = 0 - rows.data[i + j * a.cols];
      }
      const Q = like(isDense(x), viewOf(q));
      const R = like(isDense(x), viewOf(rows).transpose(), isDense(x) ? x.datatype() : undefined);
      return isDense(x) ? { Q, R, toString: () => `Q: ${String(Q)}\nR: ${String(R)}` } : { Q, R };
    },

    lusolve(x, y) {
      const [a, b] = [readIfLarge(x), entriesOf(y)];
      if (!a || !b || a.rows !== a.cols || b.length !== a.rows || widthOf(b) !== 1)
        return undefined;
      return like(isDense(x), native.solveSquare(a, read(b)));
    },

    inv(x) {
      const a = readIfLarge(x);
      return a && a.rows === a.cols ? like(isDense(x), native.solveSquare(a)) : undefined;
    },

    det(x) {
      const a = readIfLarge(x);
      if (!a || a.rows !== a.cols) return undefined;
      const det = native.determinantOf(a);
      // mathjs eliminates without fractions, which is exact on integers while they stay small.
      const entries = a.data.subarray(a.offset, a.offset + a.rows * a.cols);
      return Math.abs(det) < 2 ** 53 && entries.every(Number.isInteger) ? undefined : det;
    },

    pinv(x) {
      const a = readIfLarge(x);
      return (
        a && like(isDense(x), a.rows === a.cols ? native.solveSquare(a) : native.fullRankInverse(a))
      );
    },
  };
}
