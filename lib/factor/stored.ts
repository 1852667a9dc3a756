// Asks the addon for a factorization, and wraps its handle as a `System`.
import { Handle } from '../addon/handle';
import {
  Form,
  Method,
  type NativeHandle,
  ON_LAPACK,
  type Operations,
  Pivoting,
  RankBy,
  Signs,
  USE_RANK_RULE,
} from '../addon/interface';
import { adviseIfLarge } from '../addon/runtime';
import { now, run, step, type Task } from '../addon/task';
import { type DType, LONGEST_SIDE, promote } from '../matrix/dtype';
import { scatterColumns } from '../matrix/edit';
import { type AnyMatrix, viewOf, wrap } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { Reflectors } from '../q/reflectors';
import { type Determinant, readDeterminant, type System } from './system';

/** What the addon is asked for. The defaults give LAPACK's plain QR, by the fastest method. */
export interface Request {
  /** Factor the adjoint of the input. */
  adjoint?: boolean;
  form?: Form;
  method?: Method;
  blockSize?: number;
  pivoting?: Pivoting;
  rankBy?: RankBy;
  tol?: number;
  signs?: Signs;
  overwrite?: boolean;
}

export class Stored implements System {
  readonly handle: Handle;
  /** The pivots, and then the rank. */
  readonly #pivoting?: Int32Array;

  constructor(
    result: NativeHandle | [NativeHandle, Int32Array],
    readonly rows: number,
    readonly cols: number,
    readonly dtype: DType,
  ) {
    const isPivoted = Array.isArray(result);
    this.handle = new Handle(isPivoted ? result[0] : result);
    if (isPivoted) this.#pivoting = result[1];
  }

  get kind(): string {
    return this.#pivoting ? 'Pivoted QR' : 'QR';
  }

  get k(): number {
    return Math.min(this.rows, this.cols);
  }

  get method(): string {
    return Method[this.handle.native.method % ON_LAPACK];
  }

  get pivot(): Int32Array | undefined {
    return this.#pivoting?.subarray(0, this.cols);
  }

  get rank(): number {
    return this.#pivoting?.[this.cols] ?? this.k;
  }

  reflectors(kind: string): Reflectors {
    return new Reflectors(this.handle, kind, this.rows, this.k, this.dtype);
  }

  /** A fresh copy of R or H, or of its adjoint. */
  triangle(adjoint = false): AnyMatrix {
    const data = now('triangle', this.handle.native, +adjoint);
    const { k, cols, dtype } = this;
    return adjoint ? wrap(data, cols, k, dtype) : wrap(data, k, cols, dtype);
  }

  *solve(b: Strided, adjoint: boolean, tol = USE_RANK_RULE): Task<AnyMatrix> {
    const data = yield* step('solve', this.handle.native, +adjoint, tol, ...b.source());
    return wrap(data, adjoint ? this.rows : this.cols, b.cols, promote(this.dtype, b.dtype));
  }

  /** B's part in the range of A, or the rest of it. */
  project(b: Strided, residual: boolean): AnyMatrix {
    const data = now('project', this.handle.native, +residual, ...b.source());
    return wrap(data, b.rows, b.cols, promote(this.dtype, b.dtype));
  }

  toMatrix(): AnyMatrix {
    const pivoted = run(this.reflectors('qr').multiply('left', false, viewOf(this.triangle())));
    return this.#pivoting ? scatterColumns(pivoted, this.#pivoting) : pivoted;
  }

  rcond(adjoint: boolean, shift = { re: 0, im: 0 }): number {
    return now('rcond', this.handle.native, shift.re, shift.im, +adjoint)[0];
  }

  determinant(shift = { re: 0, im: 0 }): Determinant {
    return readDeterminant(now('determinant', this.handle.native, 0, shift.re, shift.im));
  }
}

const ROUTINES = [Method.geqrt, Method.geqrf, Method.gelqf, Method.gehrd];

export function* factor(a: Strided, request: Request): Task<Stored> {
  const { adjoint = false, overwrite = false, form = Form.Qr, method = Method.auto } = request;
  const {
    blockSize = 0,
    pivoting = Pivoting.None,
    tol = 0,
    rankBy = RankBy.Tol,
    signs = Signs.Lapack,
  } = request;
  const [data, flags, rows, cols, rowStride, colStride, offset] = a.source();
  // The arguments are listed in one array, with no spread and no inner generator. For a tiny
  // matrix, those would take longer than the factorization.
  // prettier-ignore
  const args: Parameters<Operations['factor']> = [
    data, flags, rows, cols, rowStride, colStride, offset, +adjoint,
    form, method, Math.min(blockSize, LONGEST_SIDE), pivoting, tol, rankBy, signs, +overwrite,
  ];
  const result = (yield { name: 'factor', args }) as ReturnType<Operations['factor']>;
  adviseIfLarge(a.rows, a.cols, ROUTINES.includes(method), !form && !pivoting);
  return adjoint
    ? new Stored(result, a.cols, a.rows, a.dtype)
    : new Stored(result, a.rows, a.cols, a.dtype);
}
