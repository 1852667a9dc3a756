// mathjs's products, factorizations and linear systems, above their crossover.
import { run } from '../addon/task';
import { type Complex, isComplex } from '../matrix/dtype';
import { scaleColumn } from '../matrix/edit';
import { copyOf, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { form } from '../q/operator';
import * as native from './adapters';
import { crossovers } from './fallback';
import {
  type Accelerated,
  datatypeOf,
  entriesOf,
  type Entry,
  type Instance,
  isDense,
  type Operand,
  read,
  toResult,
  toRows,
  widthOf,
} from './mathjs-bridge';
import { numbersOf } from './views';

/** The least m·n·min(m, n), or m·k·n for a product, that is done natively. See docs/drop-ins.md. */
const CROSSOVER = { real: 8 ** 3, complex: 12 ** 3 };

function isLarge(data: unknown[]): boolean {
  const shorter = Math.min(data.length, widthOf(data));
  if (crossovers.areIgnored) return Array.isArray(data[0]);
  return shorter >= 3 && data.length * widthOf(data) * shorter >= CROSSOVER.real;
}

/** Whether the input is complex shows only once it has been read. */
function isSmallAndComplex(work: number, ...operands: Strided[]): boolean {
  if (work >= CROSSOVER.complex || crossovers.areIgnored) return false;
  return operands.some(({ dtype }) => isComplex(dtype));
}

/** In mathjs, an entry of a product stays a number unless one of its terms has a Complex. */
function keepNumbers(product: Entry[][], complexRows: boolean[], complexColumns: boolean[]): void {
  product.forEach((row, i) => {
    if (complexRows[i]) return;
    for (let j = 0; j < row.length; j++) if (!complexColumns[j]) row[j] = (row[j] as Complex).re;
  });
}

/**
 * Where A mixes numbers with Complex values, a row of a solution that is real may be of either type.
 * That depends on the course of mathjs's own elimination, so only mathjs can tell.
 */
function hasDoubtfulTypes(a: Operand, solution: Entry[][]): boolean {
  const isReal = (row: Complex[]) => {
    const size = row.reduce((most, { re }) => Math.max(most, Math.abs(re)), 0);
    return row.every(({ im }) => Math.abs(im) <= 1e-10 * size);
  };
  const isComplexSolution = typeof solution[0][0] !== 'number';
  return a.hasNumbers && isComplexSolution && (solution as Complex[][]).some(isReal);
}

export function linearFunctions(math: Instance): Accelerated {
  /** Under another `number` setting, mathjs mixes that type into its factorizations. */
  function readIfLarge(x: unknown): Operand | undefined {
    const data = entriesOf(x);
    return data && isLarge(data) && math.config().number === 'number' ? read(x) : undefined;
  }

  function readRealIfLarge(x: unknown): Strided | undefined {
    const a = readIfLarge(x)?.view;
    return a && !isComplex(a.dtype) ? a : undefined;
  }

  function readSquareIfLarge(x: unknown): Operand | undefined {
    const a = readIfLarge(x);
    if (!a || a.view.rows !== a.view.cols) return undefined;
    return isSmallAndComplex(a.view.rows ** 3, a.view) ? undefined : a;
  }

  const like = (x: unknown, view: Strided, datatype?: string) =>
    toResult(math, isDense(x), toRows(math, view), datatype);

  return {
    multiply(x, y) {
      const [left, right] = [entriesOf(x), entriesOf(y)];
      if (!left || !right) return undefined;
      const [isRow, isColumn] = [!Array.isArray(left[0]), !Array.isArray(right[0])];
      const work = left.length * widthOf(left) * widthOf(right);
      if ((isRow && isColumn) || (work < CROSSOVER.real && !crossovers.areIgnored))
        return undefined;
      const a = read(isRow ? [left] : x);
      const b = a && read(y);
      if (!a || !b || isSmallAndComplex(work, a.view, b.view)) return undefined;
      const c = native.times(a.view, b.view);
      const rows = toRows(math, c);
      if (isComplex(c.dtype)) keepNumbers(rows, a.complexRows, b.complexColumns);
      const data = isRow ? rows[0] : isColumn ? rows.map((row) => row[0]) : rows;
      const datatype = datatypeOf(x) === datatypeOf(y) ? datatypeOf(x) : undefined;
      return toResult(math, isDense(x) || isDense(y), data, datatype);
    },

    // mathjs reflects at every step, and then turns all the rows that are left to make the pivot positive.
    qr(x) {
      const a = readRealIfLarge(x);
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
      const Q = like(x, viewOf(q));
      const R = like(x, viewOf(rows).transpose(), datatypeOf(x));
      return isDense(x) ? { Q, R, toString: () => `Q: ${String(Q)}\nR: ${String(R)}` } : { Q, R };
    },

    lusolve(x, y) {
      const a = readSquareIfLarge(x);
      const b = a && read(y)?.view;
      if (!b || b.rows !== a.view.rows || b.cols !== 1) return undefined;
      const rows = toRows(math, native.solveSquare(a.view, b));
      if (hasDoubtfulTypes(a, rows)) return undefined;
      // mathjs skips a zero, and so leaves a number in its place.
      const isZero = (z: Entry) => typeof z !== 'number' && z.re === 0 && z.im === 0;
      for (const row of rows) if (isZero(row[0])) row[0] = 0;
      return toResult(math, isDense(x), rows);
    },

    inv(x) {
      const a = readSquareIfLarge(x);
      if (!a) return undefined;
      const rows = toRows(math, native.solveSquare(a.view));
      return hasDoubtfulTypes(a, rows) ? undefined : toResult(math, isDense(x), rows);
    },

    det(x) {
      const a = readSquareIfLarge(x);
      if (!a) return undefined;
      const { re, im } = isComplex(a.view.dtype)
        ? native.complexDeterminantOf(a.view)
        : { re: native.determinantOf(a.view), im: undefined };
      // mathjs eliminates without fractions, which is exact on integers while they stay small.
      const isSmall = Math.hypot(re, im ?? 0) < 2 ** 53;
      if (isSmall && numbersOf(a.view).every(Number.isInteger)) return undefined;
      return im === undefined ? re : new math.Complex(re, im);
    },

    pinv(x) {
      const a = readRealIfLarge(x);
      return a && like(x, a.rows === a.cols ? native.solveSquare(a) : native.fullRankInverse(a));
    },
  };
}
