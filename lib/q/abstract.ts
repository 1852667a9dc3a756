import { checkMethodArity } from '../addon/arity';
import { unexpected } from '../addon/errors';
import { run, runAsync, type Task } from '../addon/task';
import {
  checkDType,
  checkSize,
  type Complex,
  type ComplexOf,
  type DType,
  isComplex,
  type Promote,
  type Scalar,
} from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { OPERATOR } from '../matrix/input';
import { type AnyMatrix, type Matrix, type Result, toVector, type Vector } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import { toScalar } from '../matrix/scalar';
import type { Operand } from '../matrix/types';
import { Custom, type CustomMethods, denseDeterminant } from './custom';
import { columnsOf, EntryCache, rowOf } from './entries';
import { adjointOf, Power, Product, transposeOf } from './lazy';
import { form, type Operator, type Side } from './operator';
import { overwriteWith, productWith } from './products';

/** Anything that a Q can be multiplied with. */
export type Factor = Operand | number | Complex | AbstractQ<DType>;

/** The product of a Q of type `D` with `X`. */
export type QProduct<D extends DType, X> = 0 extends 1 & X
  ? Result<D, X>
  : X extends { readonly thinShape: unknown; readonly dtype: infer E extends DType }
    ? AbstractQ<Promote<D, E>>
    : X extends number
      ? Matrix<D>
      : X extends Complex
        ? Matrix<ComplexOf<D>>
        : Result<D, X>;

/** What an in-place product can overwrite. */
export type Writable = AnyMatrix | Float64Array | Float32Array;

/**
 * A square orthogonal or unitary operator, which is not a matrix until `toMatrix` copies it.
 *
 * A custom Q extends this class, calls `super(order, dtype)` and supplies `applyLeft`.
 */
export abstract class AbstractQ<D extends DType = 'float64'> {
  /** Always square. */
  readonly shape: readonly [number, number];
  /** The shape of `toMatrix()`: m×k from `qr`, and k×n from `lq`. */
  readonly thinShape: readonly [number, number];
  readonly dtype: D;

  readonly #operator: Operator;
  #adjoint?: AbstractQ<D>;
  #transpose?: AbstractQ<D>;
  #entries?: EntryCache;

  constructor(order: number, dtype?: D);
  /** @internal */
  constructor(order: number, dtype: D, operator: Operator);
  constructor(order: number, dtype = 'float64' as D, operator?: Operator) {
    this.shape = [checkSize(order, 'The order'), order];
    this.dtype = checkDType(dtype) as D;
    this.#operator = operator ?? new Custom(this as CustomMethods, new.target.name, order, dtype);
    this.thinShape = [this.#operator.thinShape[0], this.#operator.thinShape[1]];
  }

  /**
   * Overwrites B with Q·B, or with Qᴴ·B. B has the full number of rows, and is complex exactly if
   * Q is. Its precision is Q's, or double if the operand's was.
   */
  abstract applyLeft(b: Matrix<D>, adjoint: boolean): void;

  /** Overwrites A with A·Q, or with A·Qᴴ. Optional: without it, `applyLeft` gets the adjoint of A. */
  applyRight?(a: Matrix<D>, adjoint: boolean): void;

  #check(): void {
    for (const handle of this.#operator.handles) handle.check();
  }

  /** @internal The operator, once its factorizations are known to be alive. */
  get [OPERATOR](): Operator {
    this.#check();
    return this.#operator;
  }

  *#product(side: Side, x: unknown): Task<unknown> {
    if (!(x instanceof AbstractQ)) return yield* productWith(this[OPERATOR], side, x);
    const [left, right] = side === 'left' ? [this, x] : [x, this];
    return new BuiltinQ(new Product(left[OPERATOR], right[OPERATOR]));
  }

  async #later<T>(task: Task<unknown>, options: AsyncOptions | undefined): Promise<T> {
    return (await runAsync(task, readOptions(options, ASYNC).signal, this.#operator.handles)) as T;
  }

  /** Q·B. A scalar gives the scaled full matrix, and another Q gives a lazy product. */
  mul<X extends Factor>(b: X): QProduct<D, X> {
    return run(this.#product('left', b)) as QProduct<D, X>;
  }

  /** A·Q, where a vector stands as a row. */
  rmul<X extends Factor>(a: X): QProduct<D, X> {
    return run(this.#product('right', a)) as QProduct<D, X>;
  }

  /** `mul`, off the event loop. */
  mulAsync<X extends Factor>(b: X, options?: AsyncOptions): Promise<QProduct<D, X>> {
    return this.#later(this.#product('left', b), options);
  }

  /** `rmul`, off the event loop. */
  rmulAsync<X extends Factor>(a: X, options?: AsyncOptions): Promise<QProduct<D, X>> {
    return this.#later(this.#product('right', a), options);
  }

  /** Overwrites B, which must have the full number of rows, with Q·B. */
  mulInPlace<X extends Writable>(b: X): X {
    overwriteWith(this[OPERATOR], 'left', false, b);
    return b;
  }

  /** Overwrites A, which must have the full number of columns, with A·Q. */
  rmulInPlace<X extends Writable>(a: X): X {
    overwriteWith(this[OPERATOR], 'right', false, a);
    return a;
  }

  /** The lazy conjugate transpose. */
  adjoint(): AbstractQ<D> {
    this.#check();
    return (this.#adjoint ??= new AdjointQ(this));
  }

  /** The same as `adjoint`. */
  inverse(): AbstractQ<D> {
    return this.adjoint();
  }

  /** The lazy transpose, which for a real Q is the adjoint. */
  transpose(): AbstractQ<D> {
    this.#check();
    return isComplex(this.dtype) ? (this.#transpose ??= new TransposeQ(this)) : this.adjoint();
  }

  /** A lazy integer power. A negative one is a power of the adjoint. */
  pow(p: number): AbstractQ<D> {
    if (!Number.isInteger(p)) throw unexpected('The power', 'an integer', p);
    const base = p < 0 ? this.adjoint() : this;
    const operator = base[OPERATOR];
    return Math.abs(p) === 1 ? base : new BuiltinQ(new Power(operator, Math.abs(p)));
  }

  /** Qᴴ·B, the solution of Q·X = B. */
  solve<X extends Factor>(b: X): QProduct<D, X> {
    return this.adjoint().mul(b);
  }

  /** The determinant, of modulus 1. A custom Q that does not supply its own pays O(n³) for it. */
  det(): Scalar<D> {
    return toScalar(denseDeterminant(this[OPERATOR]), this.dtype);
  }

  *#copy(kind: unknown): Task<AnyMatrix> {
    if (kind !== 'thin' && kind !== 'full') throw unexpected('The kind', "'thin' or 'full'", kind);
    const operator = this[OPERATOR];
    const [rows, cols] = kind === 'thin' ? operator.thinShape : [operator.order, operator.order];
    return yield* form(operator, rows, cols);
  }

  /** A fresh copy, thin or square. */
  toMatrix(kind: 'thin' | 'full' = 'thin'): Matrix<D> {
    return run(this.#copy(kind)) as Matrix<D>;
  }

  /** `toMatrix`, off the event loop. */
  toMatrixAsync(options?: AsyncOptions): Promise<Matrix<D>>;
  toMatrixAsync(kind: 'thin' | 'full' | undefined, options?: AsyncOptions): Promise<Matrix<D>>;
  toMatrixAsync(first: unknown = 'thin', options?: AsyncOptions): Promise<Matrix<D>> {
    if (typeof first !== 'object' || options) return this.#later(this.#copy(first), options);
    return this.#later(this.#copy('thin'), first as AsyncOptions);
  }

  /** An entry of the square form. A loop along a column or a row reuses one application. */
  get(i: number, j: number): Scalar<D> {
    return (this.#entries ??= new EntryCache()).get(this[OPERATOR], i, j) as Scalar<D>;
  }

  /** A column of the square form. */
  column(j: number): Vector<D> {
    return toVector(columnsOf(this[OPERATOR], [j])) as Vector<D>;
  }

  /** A row of the square form. */
  row(i: number): Vector<D> {
    return toVector(rowOf(this[OPERATOR], i)) as Vector<D>;
  }

  /** The listed columns of the square form, in one application. */
  columns(js: ArrayLike<number>): Matrix<D> {
    return columnsOf(this[OPERATOR], js) as Matrix<D>;
  }

  /** The kind, shape and thin shape. */
  toString(): string {
    const { kind, order, thinShape, dtype, handles } = this.#operator;
    const state = handles.some((handle) => handle.disposed) ? ', disposed' : '';
    return `Q (${kind}) ${order}×${order} ${dtype}, thin ${thinShape.join('×')}${state}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

checkMethodArity(AbstractQ, { toMatrix: 1, toMatrixAsync: 2 });

/** A Q whose arithmetic is this package's. */
export class BuiltinQ<D extends DType> extends AbstractQ<D> {
  /** @internal */
  constructor(operator: Operator) {
    super(operator.order, operator.dtype as D, operator);
  }

  applyLeft(b: Matrix<D>, adjoint: boolean): void {
    overwriteWith(this[OPERATOR], 'left', adjoint, b);
  }

  override applyRight(a: Matrix<D>, adjoint: boolean): void {
    overwriteWith(this[OPERATOR], 'right', adjoint, a);
  }

  override det(): Scalar<D> {
    return toScalar(this[OPERATOR].det(), this.dtype);
  }
}

checkMethodArity(BuiltinQ);

/** The lazy adjoint of a Q. */
export class AdjointQ<D extends DType = 'float64'> extends BuiltinQ<D> {
  /** The Q whose adjoint this is. */
  readonly parent: AbstractQ<D>;

  constructor(parent: AbstractQ<D>) {
    if (!(parent instanceof AbstractQ)) throw unexpected('The parent', 'a Q', parent);
    super(adjointOf(parent[OPERATOR]));
    this.parent = parent;
  }

  override adjoint(): AbstractQ<D> {
    return this.parent;
  }
}

checkMethodArity(AdjointQ);

class TransposeQ<D extends DType> extends BuiltinQ<D> {
  constructor(private readonly parent: AbstractQ<D>) {
    super(transposeOf(parent[OPERATOR]));
  }

  override transpose(): AbstractQ<D> {
    return this.parent;
  }
}

checkMethodArity(TransposeQ);
