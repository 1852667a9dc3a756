import { checkArity, checkMethodArity } from '../addon/arity';
import { invalid } from '../addon/errors';
import { Method, Pivoting, RankBy, Signs } from '../addon/interface';
import { run, runAsync, type Task } from '../addon/task';
import {
  type ComplexDType,
  type ComplexOf,
  type DType,
  isSingle,
  type RealOf,
} from '../matrix/dtype';
import { readMatrixInput, readWithRows } from '../matrix/input';
import { requireHeap } from '../matrix/heap';
import { likeInput, Matrix, type Result } from '../matrix/matrix';
import {
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  oneOf,
  POSITIVE_INTEGER,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import type { DTypeOf, MatrixInput, Operand } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { Factorization, type Pair } from './factorization';
import { defaultMethod } from './method';
import { factor, type Request, type Stored } from './stored';
import { addProduct, deleteColumn, deleteRow, insertColumn, insertRow } from './update';

export interface QrOptions {
  /** `'auto'`, the default, picks the fastest for the shape. `'lapack'` is geqrt, or geqp3 with pivoting. */
  method?: 'auto' | 'lapack' | 'geqrt' | 'geqrf' | 'geqp3' | 'tsqr';
  /** How many columns are factored as one block. By default it suits the shape. */
  blockSize?: number;
  /** Make R's diagonal real and non-negative. */
  positive?: boolean;
  /** Take over A's memory where its layout allows, which leaves A empty and unusable. */
  overwrite?: boolean;
  /**
   * `true` takes the column with the largest remaining norm at each step. `'limited'` keeps the
   * order, but moves dependent columns to the end, as R does.
   */
  pivot?: boolean | 'limited';
  /** The rank tolerance: relative to |R₀₀| for `true`, and to each column's norm for `'limited'`. */
  tol?: number;
}

type QrPair<D extends DType> = Pair<AbstractQ<D>, Matrix<D>>;
type QrOf<D extends DType> = QR<D> & QrPair<D>;

/** An updated QR keeps its precision, and becomes complex if the new entries are. */
export type Updated<D extends DType, X = number[]> = QrOf<
  [Extract<DTypeOf<X>, ComplexDType>] extends [never] ? D : ComplexOf<D>
>;

/** A = Q·R. */
export class QR<D extends DType = 'float64'> extends Factorization<D> {
  readonly #stored: Stored;
  #q?: AbstractQ<D>;
  #r?: Matrix<D>;

  /** @internal */
  constructor(stored: Stored) {
    super(stored);
    this.#stored = stored;
  }

  /** The lazy m×m Q, whose thin form is m×k. */
  get Q(): AbstractQ<D> {
    return (this.#q ??= new BuiltinQ(this.#stored.reflectors('qr')));
  }

  /** The k×n upper triangular factor: a copy, made once. */
  get R(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#r ??= this.#stored.triangle() as Matrix<D>);
  }

  /** The algorithm, by LAPACK's name for it. `engine` says whose code ran. */
  get method(): 'geqrt' | 'geqrf' | 'tsqr' | 'geqp3' | 'givens' {
    return this.#stored.method as 'geqrt';
  }

  #project<B>(given: B, residual: boolean): Result<D, B> {
    this.#stored.handle.check();
    const b = readWithRows(given, 'B', this.#stored.rows);
    return likeInput(this.#stored.project(b, residual), b) as Result<D, B>;
  }

  /** The projection of B on the range of A. */
  fitted<B extends Operand>(b: B): Result<D, B> {
    return this.#project(b, false);
  }

  /** B minus its projection on the range of A: the residuals of least squares. */
  residuals<B extends Operand>(b: B): Result<D, B> {
    return this.#project(b, true);
  }

  #now<T>(task: Task<Stored>): T {
    return new QR(run(task)) as T;
  }

  async #later<T>(task: Task<Stored>, options: AsyncOptions | undefined): Promise<T> {
    const { signal } = readOptions(options, ASYNC);
    return new QR(await runAsync(task, signal, [this.#stored.handle])) as T;
  }

  /** The QR of A with that column in front of column j. j = n appends it. */
  insertColumn<X extends Operand>(j: number, a: X): Updated<D, X> {
    return this.#now(insertColumn(this.#stored, j, a));
  }

  /** `insertColumn`, off the event loop. */
  async insertColumnAsync<X extends Operand>(
    j: number,
    a: X,
    options?: AsyncOptions,
  ): Promise<Updated<D, X>> {
    return this.#later(insertColumn(this.#stored, j, a), options);
  }

  /** The QR of A without column j. */
  deleteColumn(j: number): Updated<D> {
    return this.#now(deleteColumn(this.#stored, j));
  }

  /** `deleteColumn`, off the event loop. */
  async deleteColumnAsync(j: number, options?: AsyncOptions): Promise<Updated<D>> {
    return this.#later(deleteColumn(this.#stored, j), options);
  }

  /** The QR of A with that row in front of row i. i = m appends it. */
  insertRow<X extends Operand>(i: number, a: X): Updated<D, X> {
    return this.#now(insertRow(this.#stored, i, a));
  }

  /** `insertRow`, off the event loop. */
  async insertRowAsync<X extends Operand>(
    i: number,
    a: X,
    options?: AsyncOptions,
  ): Promise<Updated<D, X>> {
    return this.#later(insertRow(this.#stored, i, a), options);
  }

  /** The QR of A without row i. */
  deleteRow(i: number): Updated<D> {
    return this.#now(deleteRow(this.#stored, i));
  }

  /** `deleteRow`, off the event loop. */
  async deleteRowAsync(i: number, options?: AsyncOptions): Promise<Updated<D>> {
    return this.#later(deleteRow(this.#stored, i), options);
  }

  /** The QR of A + u·vᴴ. */
  update<U extends Operand, V extends Operand>(u: U, v: V): Updated<D, U | V> {
    return this.#now(addProduct(this.#stored, u, v));
  }

  /** `update`, off the event loop. */
  async updateAsync<U extends Operand, V extends Operand>(
    u: U,
    v: V,
    options?: AsyncOptions,
  ): Promise<Updated<D, U | V>> {
    return this.#later(addProduct(this.#stored, u, v), options);
  }

  /** For `const [Q, R] = F`. With pivoting, `pivot` comes third. */
  *[Symbol.iterator](): Generator<AbstractQ<D> | Matrix<D> | number[], void> {
    yield this.Q;
    yield this.R;
  }

  protected override details(): string[] {
    return [`method ${this.method}`];
  }
}

checkMethodArity(QR);

/** A[:, pivot] = Q·R. */
export class PivotedQR<D extends DType = 'float64'> extends QR<D> {
  /** The numerical rank. */
  readonly rank: number;
  readonly #order: Int32Array;
  #pivot?: number[];
  #p?: Matrix<RealOf<D>>;

  /** @internal */
  constructor(stored: Stored) {
    super(stored);
    this.rank = stored.rank;
    this.#order = stored.pivot as Int32Array;
  }

  /** The columns of A, in the order that they were factored. */
  get pivot(): number[] {
    if (!this.#pivot) requireHeap(8 * this.#order.length, 'The pivot');
    return (this.#pivot ??= Array.from(this.#order));
  }

  /** The n×n permutation matrix with A·P = Q·R. */
  get P(): Matrix<RealOf<D>> {
    if (this.#p) return this.#p;
    const n = this.#order.length;
    const p = Matrix.zeros(n, n, {
      dtype: (isSingle(this.dtype) ? 'float32' : 'float64') as RealOf<D>,
    });
    this.#order.forEach((i, j) => p.set(i, j, 1));
    return (this.#p = p);
  }

  override *[Symbol.iterator](): Generator<AbstractQ<D> | Matrix<D> | number[], void> {
    yield* super[Symbol.iterator]();
    yield this.pivot;
  }

  protected override details(): string[] {
    return [`rank ${this.rank}`, ...super.details()];
  }
}

const RULES: Rules<QrOptions> = {
  method: oneOf('auto', 'lapack', 'geqrt', 'geqrf', 'geqp3', 'tsqr'),
  blockSize: POSITIVE_INTEGER,
  positive: BOOLEAN,
  overwrite: BOOLEAN,
  pivot: oneOf(true, false, 'limited'),
  tol: TOLERANCE,
};

/** The request for a QR with these options, which have been checked. */
export function qrRequest(options: QrOptions, method: QrOptions['method'] = 'auto'): Request {
  const { blockSize, positive, overwrite, pivot, tol } = options;
  const signs = positive ? Signs.Positive : Signs.Lapack;
  const request: Request = {
    method: Method[method === 'geqp3' ? 'lapack' : method],
    blockSize,
    signs,
    overwrite,
  };
  if (method === 'geqp3' && pivot !== true) throw invalid("The method 'geqp3' needs pivot: true");
  if (!pivot) {
    if (tol === undefined) return request;
    throw invalid("The option tol needs pivot: true or pivot: 'limited', but there is no pivoting");
  }
  const pivoting = pivot === 'limited' ? Pivoting.Limited : Pivoting.Greedy;
  return { ...request, pivoting, tol, rankBy: tol === undefined ? RankBy.Rule : RankBy.Tol };
}

function qrTask(given: unknown, options: QrOptions): Task<Stored> {
  // LAPACK has no limited pivoting.
  const method = options.method ?? (options.pivot === 'limited' ? 'auto' : defaultMethod());
  return factor(readMatrixInput(given, 'A'), qrRequest(options, method));
}

function toQr(stored: Stored): QR<DType> {
  return stored.pivot ? new PivotedQR(stored) : new QR(stored);
}

type QrTriple<D extends DType> = readonly [...QrPair<D>, number[]];
type Pivoted = { pivot: true | 'limited' };

/** Factors A as Q·R, or A[:, pivot] with pivoting. */
export function qr<X extends MatrixInput>(
  a: X,
  options: QrOptions & Pivoted,
): PivotedQR<DTypeOf<X>> & QrTriple<DTypeOf<X>>;
export function qr<X extends MatrixInput>(
  a: X,
  options?: QrOptions,
): QR<DTypeOf<X>> & QrPair<DTypeOf<X>>;
export function qr(a: MatrixInput, options?: QrOptions): unknown {
  checkArity('qr', arguments, 2);
  return toQr(run(qrTask(a, readOptions(options, RULES))));
}

/** `qr`, off the event loop. */
export function qrAsync<X extends MatrixInput>(
  a: X,
  options: QrOptions & AsyncOptions & Pivoted,
): Promise<PivotedQR<DTypeOf<X>> & QrTriple<DTypeOf<X>>>;
export function qrAsync<X extends MatrixInput>(
  a: X,
  options?: QrOptions & AsyncOptions,
): Promise<QR<DTypeOf<X>> & QrPair<DTypeOf<X>>>;
export async function qrAsync(
  a: MatrixInput,
  options?: QrOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('qrAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return toQr(await runAsync(qrTask(a, checked), checked.signal));
}
