// R's qr functions, which give the same numbers as R. They never use the fast path for tall
// matrices. Its full Q has other last m − n columns than R's, so qrQty and `complete` would differ
// from R's.
import { HouseholderError, invalid, mismatch, unexpected } from '../addon/errors';
import { Method, Pivoting, RankBy, Signs } from '../addon/interface';
import { run } from '../addon/task';
import { factor, type Stored } from '../factor/stored';
import {
  checkSize,
  type Complex,
  type DType,
  isComplex,
  isSingle,
  promote,
  type Promote,
} from '../matrix/dtype';
import { scaleColumn, scatterColumns } from '../matrix/edit';
import { INSPECT } from '../matrix/format';
import { readOperand, readWithRows } from '../matrix/input';
import { requireHeap } from '../matrix/heap';
import {
  type AnyMatrix,
  converted,
  copyOf,
  likeInput,
  Matrix,
  type Result,
  viewOf,
} from '../matrix/matrix';
import { ANYTHING, BOOLEAN, readOptions, TOLERANCE } from '../matrix/options';
import { isScalar, toComplex } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, Operand, VectorInput } from '../matrix/types';
import { form, multiply } from '../q/operator';

/** R has no single precision. */
type InR<X> = Promote<DTypeOf<X>, 'float64'>;

const STORED = new WeakMap<object, Stored>();

/** What R's `qr` returns. Pass it to the other functions of this module. */
class RQr<D extends DType = 'float64'> {
  readonly shape: readonly [number, number];
  readonly dtype: D;
  /** With `LAPACK` or complex input, R judges no rank, and this is min(m, n). */
  readonly rank: number;
  /** 0-based. */
  readonly pivot: number[];
  readonly useLAPACK: boolean;

  /** @internal */
  constructor(stored: Stored, useLAPACK: boolean) {
    requireHeap(8 * stored.cols, 'The pivot');
    this.shape = [stored.rows, stored.cols];
    this.dtype = stored.dtype as D;
    this.rank = stored.rank;
    this.pivot = Array.from(pivotOf(stored));
    this.useLAPACK = useLAPACK;
    STORED.set(this, stored);
  }

  /** Frees the storage now. */
  dispose(): void {
    STORED.get(this)?.handle.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [INSPECT](): string {
    return `R-style QR of ${this.shape.join('×')} ${this.dtype}, rank ${this.rank}`;
  }
}

export type { RQr };

function pivotOf(stored: Stored): Int32Array {
  return stored.pivot as Int32Array;
}

function open(decomposition: object): Stored {
  const stored = STORED.get(decomposition);
  if (!stored) throw unexpected('qr', "the result of qr from 'householder/r'", decomposition);
  stored.handle.check();
  return stored;
}

/** LINPACK takes −0 for positive when it picks a sign, and LAPACK for negative. */
function withoutNegativeZeros(x: Strided): Strided {
  const copy = copyOf(x, 'float64');
  const { data } = copy;
  for (let at = 0; at < data.length; at++) data[at] += 0;
  return viewOf(copy);
}

/** R's `qr`: limited pivoting by default, and LAPACK's with `LAPACK` or complex input. */
export function qr<X extends Operand>(
  x: X,
  options?: { tol?: number; LAPACK?: boolean },
): RQr<InR<X>> {
  const { tol = 1e-7, LAPACK } = readOptions(options, {
    tol: TOLERANCE,
    LAPACK: BOOLEAN,
  });
  const a = readOperand(x, 'x');
  if (LAPACK || isComplex(a.dtype)) {
    const wide = isSingle(a.dtype) ? viewOf(copyOf(a, promote(a.dtype, 'float64'))) : a;
    return new RQr(
      run(factor(wide, { method: Method.flat, pivoting: Pivoting.Greedy, rankBy: RankBy.Nothing })),
      true,
    );
  }
  const request = { method: Method.flat, pivoting: Pivoting.Limited, signs: Signs.Linpack };
  // With a tolerance of 0, R keeps even a column of zeros in place.
  return new RQr(
    run(factor(withoutNegativeZeros(a), { ...request, tol: tol || -1, overwrite: true })),
    false,
  );
}

/** R's `qr.Q`: the thin Q, or the square one with `complete`, with its columns scaled by `Dvec`. */
export function qrQ<D extends DType, V extends VectorInput | number | Complex = number[]>(
  decomposition: RQr<D>,
  options?: { complete?: boolean; Dvec?: V },
): Matrix<Promote<D, V extends Complex ? 'complex128' : DTypeOf<V>>>;
export function qrQ(
  decomposition: RQr<DType>,
  options?: { complete?: boolean; Dvec?: unknown },
): AnyMatrix {
  const { complete, Dvec } = readOptions(options, { complete: BOOLEAN, Dvec: ANYTHING });
  const stored = open(decomposition);
  const cols = complete ? stored.rows : stored.k;
  const q = run(form(stored.reflectors('qr'), stored.rows, cols));
  if (Dvec === undefined) return q;

  const given = readOperand(isScalar(Dvec) ? [Dvec] : Dvec, 'Dvec');
  // R recycles a short Dvec for the complete Q, and only then.
  const least = complete ? Math.min(cols, 1) : cols;
  if (given.cols !== 1 || given.rows < least) {
    throw mismatch(`Dvec must be a vector of at least ${least} entries, but is ${given.size}`);
  }
  given.requireFinite('Dvec');
  const factors = copyOf(given);
  const result = converted(q, promote(q.dtype, factors.dtype));
  for (let j = 0; j < cols; j++)
    scaleColumn(result, j, toComplex(factors.get(j % factors.rows, 0), 'Dvec'));
  return result;
}

/** R's `qr.R`: k×n, or m×n with `complete`. Its columns are in pivoted order. */
export function qrR<D extends DType>(
  decomposition: RQr<D>,
  options?: { complete?: boolean },
): Matrix<D> {
  const { complete } = readOptions(options, { complete: BOOLEAN });
  const stored = open(decomposition);
  const r = stored.triangle();
  return (complete ? copyOf(viewOf(r), r.dtype, stored.rows) : r) as Matrix<D>;
}

/**
 * R's `qr.X`: the first `ncol` columns of the original matrix, and after those, of the full Q.
 * `ncol` is min(m, n) by default, and m with `complete`.
 */
export function qrX<D extends DType>(
  decomposition: RQr<D>,
  options?: { complete?: boolean; ncol?: number },
): Matrix<D> {
  const { complete, ncol: wanted } = readOptions(options, { complete: BOOLEAN, ncol: ANYTHING });
  const stored = open(decomposition);
  const { rows: m, cols: n, dtype } = stored;
  const ncol = checkSize(wanted ?? (complete ? m : stored.k), 'ncol');
  const pivot = pivotOf(stored);
  if (ncol < n && pivot.some((column, j) => column !== j)) {
    throw invalid(`ncol must be at least ${n}, as pivoting occurred, but is ${ncol}`);
  }
  const r = scatterColumns(stored.triangle(), pivot);
  const kept = copyOf(viewOf(r).block(0, 0, r.rows, Math.min(ncol, n)), dtype, m);
  const extended = Matrix.identity(m, ncol, { dtype });
  extended.data.set(kept.data);
  return run(multiply(stored.reflectors('qr'), 'left', false, viewOf(extended))) as Matrix<D>;
}

function withY<R>(
  decomposition: RQr<DType>,
  given: unknown,
  compute: (stored: Stored, y: Strided) => AnyMatrix,
): R {
  const stored = open(decomposition);
  const y = readWithRows(given, 'y', stored.rows);
  return likeInput(compute(stored, y), y) as R;
}

/** R's `qr.qy`: Q·y, for the complete Q. */
export function qrQy<D extends DType, Y extends Operand>(
  decomposition: RQr<D>,
  y: Y,
): Result<D, Y> {
  return withY(decomposition, y, (stored, b) =>
    run(multiply(stored.reflectors('qr'), 'left', false, b)),
  );
}

/** R's `qr.qty`: Qᴴ·y, for the complete Q. */
export function qrQty<D extends DType, Y extends Operand>(
  decomposition: RQr<D>,
  y: Y,
): Result<D, Y> {
  return withY(decomposition, y, (stored, b) =>
    run(multiply(stored.reflectors('qr'), 'left', true, b)),
  );
}

/** The solution on the first `rank` pivoted columns, with 0 for the others. */
function basicSolution(stored: Stored, y: Strided): AnyMatrix {
  if (hasZeroPivot(stored)) {
    throw new HouseholderError(
      'ERR_RANK_DEFICIENT',
      'Expected R with no zero on its diagonal, but it is exactly singular',
    );
  }
  return run(stored.solve(y, false));
}

function hasZeroPivot(stored: Stored): boolean {
  const r = stored.triangle();
  const parts = isComplex(r.dtype) ? 2 : 1;
  for (let j = 0; j < stored.rank; j++) if (r.data[j * (r.rows + 1) * parts] === 0) return true;
  return false;
}

/** R's `qr.coef`: the least-squares coefficients, with `NaN` for aliased columns. */
export function qrCoef<D extends DType, Y extends Operand>(
  decomposition: RQr<D>,
  y: Y,
): Result<D, Y> {
  return withY(decomposition, y, (stored, b) => {
    const x = basicSolution(stored, b);
    const missing = isComplex(x.dtype) ? { re: NaN, im: NaN } : NaN;
    for (const i of pivotOf(stored).subarray(stored.rank)) {
      for (let j = 0; j < x.cols; j++) x.set(i, j, missing);
    }
    return x;
  });
}

function project<R>(decomposition: RQr<DType>, y: unknown, name: string, residual: boolean): R {
  return withY(decomposition, y, (stored, b) => {
    if (!decomposition.useLAPACK) return stored.project(b, residual);
    throw invalid(
      `As in R, ${name} needs a real decomposition made without LAPACK, but this is ` +
        `${isComplex(stored.dtype) ? 'complex' : "LAPACK's"}. Use fitted and residuals from 'householder'`,
    );
  });
}

/** R's `qr.fitted`. */
export function qrFitted<D extends DType, Y extends Operand>(
  decomposition: RQr<D>,
  y: Y,
): Result<D, Y> {
  return project(decomposition, y, 'qrFitted', false);
}

/** R's `qr.resid`. */
export function qrResid<D extends DType, Y extends Operand>(
  decomposition: RQr<D>,
  y: Y,
): Result<D, Y> {
  return project(decomposition, y, 'qrResid', true);
}

type Solved<A> = A extends RQr<infer D> ? D : InR<A>;

/** R's `qr.solve`, for a matrix or its decomposition. With no `b`, it inverts a square matrix. */
export function qrSolve<A extends Operand | RQr<DType>, B extends Operand = number[][]>(
  a: A,
  b?: B,
  options?: { tol?: number },
): Result<Solved<A>, B> {
  const { tol } = readOptions(options, { tol: TOLERANCE });
  const decomposition = STORED.has(a)
    ? (a as RQr<DType>)
    : (qr(a as Operand, { tol }) as RQr<DType>);
  const { rows, cols, rank, k } = open(decomposition);
  if (rank < k) {
    throw new HouseholderError(
      'ERR_RANK_DEFICIENT',
      `a must have rank ${k}, but is singular, of rank ${rank}`,
    );
  }
  if (b === undefined && rows !== cols) {
    throw mismatch(`Only a square matrix can be inverted, but a is ${rows}×${cols}`);
  }
  return withY(decomposition, b === undefined ? Matrix.identity(rows) : b, basicSolution);
}
