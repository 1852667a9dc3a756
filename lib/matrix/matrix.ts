import { isFloat32Array, isFloat64Array } from 'node:util/types';
import { checkArity, checkMethodArity } from '../addon/arity';
import { invalid, mismatch, unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { now } from '../addon/task';
import { addInto, joined, onDiagonal, readSpan, scaleInPlace, type Span } from './arithmetic';
import {
  allocate,
  checkDType,
  checkSize,
  type Complex,
  type ComplexDType,
  type ComplexOf,
  type DType,
  dtypeOf,
  DTYPES,
  isComplex,
  isSingle,
  promote,
  type Promote,
  type Scalar,
  type Storage,
} from './dtype';
import { formatEntries, INSPECT } from './format';
import { requireHeap } from './heap';
import { OPERATOR, readOperand, readWithRows, requireAttached } from './input';
import { ANYTHING, checkIndex, readOptions } from './options';
import { columnMeansOf, columnNormsOf, matrixNorm, type NormKind } from './reductions';
import { toComplex } from './scalar';
import { Strided } from './strided';
import type { Common, DTypeOf, Operand, RightOperator, VectorInput } from './types';

/** A vector result: a typed array, or an n×1 `Matrix` when complex. */
export type Vector<D extends DType> = D extends ComplexDType ? Matrix<D> : Storage<D>;

/** The result of something of type `D` acting on `B`: a vector for a vector, else a `Matrix`. */
export type Result<D extends DType, B> = B extends VectorInput
  ? Vector<Promote<D, DTypeOf<B>>>
  : Matrix<Promote<D, DTypeOf<B>>>;

/** A `Matrix` of any type. */
export type AnyMatrix = Matrix<DType>;

function readDType(options: { dtype?: DType } | undefined): DType | undefined {
  const { dtype } = readOptions(options, { dtype: ANYTHING });
  return dtype === undefined ? undefined : checkDType(dtype);
}

/** A dense matrix, stored by columns. Complex entries keep their real and imaginary parts together. */
export class Matrix<D extends DType = 'float64'> {
  readonly rows: number;
  readonly cols: number;
  readonly shape: readonly [number, number];
  readonly dtype: D;
  /** With this, a copy that was posted to a Worker is still valid input. */
  readonly order = 'column-major';
  readonly data: Storage<D>;

  /** Wraps column-major data with no copy. `Matrix.from` takes every other form. */
  constructor(rows: number, cols: number, data: Storage<D>, dtype: D) {
    const length = checkSize(rows, 'The number of rows') * checkSize(cols, 'The number of columns');
    const single = isSingle(checkDType(dtype));
    const numbers = length * (isComplex(dtype) ? 2 : 1);
    if (!(single ? isFloat32Array(data) : isFloat64Array(data)) || data.length !== numbers) {
      throw unexpected(
        `The data of a ${rows}×${cols} ${dtype} matrix`,
        `a Float${single ? 32 : 64}Array of ${numbers}`,
        data,
      );
    }
    this.rows = rows;
    this.cols = cols;
    this.shape = [rows, cols];
    this.dtype = dtype;
    this.data = data;
  }

  /** A copy of any accepted input. A vector becomes one column. */
  static from<E extends DType>(x: Operand, options: { dtype: E }): Matrix<E>;
  static from<X extends Operand>(x: X, options?: { dtype?: undefined }): Matrix<DTypeOf<X>>;
  static from(x: Operand, options?: { dtype?: DType }): AnyMatrix {
    const wanted = readDType(options);
    const view = readOperand(x, 'The input');
    if (wanted && isComplex(view.dtype) && !isComplex(wanted)) {
      throw invalid(`A ${wanted} matrix needs real entries, but the input is ${view.dtype}`);
    }
    return copyOf(view, wanted);
  }

  /** An m×n matrix of zeros. */
  static zeros<E extends DType = 'float64'>(
    m: number,
    n: number,
    options?: { dtype?: E },
  ): Matrix<E> {
    const dtype = (readDType(options) ?? 'float64') as E;
    const data = allocate(
      checkSize(m, 'The number of rows'),
      checkSize(n, 'The number of columns'),
      dtype,
    );
    return wrap(data, m, n, dtype);
  }

  /** Ones on the diagonal, and zeros elsewhere. */
  static identity<E extends DType = 'float64'>(
    m: number,
    n = m,
    options?: { dtype?: E },
  ): Matrix<E> {
    const result = Matrix.zeros(m, n, options);
    const step = (m + 1) * (isComplex(result.dtype) ? 2 : 1);
    for (let j = 0; j < Math.min(m, n); j++) result.data[j * step] = 1;
    return result;
  }

  /** The square matrix with this vector on its diagonal. */
  static diag<E extends DType>(v: Operand, options: { dtype: E }): Matrix<E>;
  static diag<X extends Operand>(v: X, options?: { dtype?: undefined }): Matrix<DTypeOf<X>>;
  static diag(v: Operand, options?: { dtype?: DType }): AnyMatrix {
    const { data, rows, cols, dtype } = Matrix.from(v, options as { dtype: DType });
    if (rows !== 1 && cols !== 1) {
      throw mismatch(`Expected a vector, but got ${rows}×${cols}. A.diagonal() reads a diagonal`);
    }
    const n = rows * cols;
    return wrap(onDiagonal(data, n, dtype), n, n, dtype);
  }

  /** The parts side by side. A vector stands as a column. */
  static hstack<X extends readonly Operand[]>(...parts: X): Matrix<Common<X>> {
    return stack(parts, true) as Matrix<Common<X>>;
  }

  /** The parts, each under the last. A vector stands as a row, unless the others are one column. */
  static vstack<X extends readonly Operand[]>(...parts: X): Matrix<Common<X>> {
    return stack(parts, false) as Matrix<Common<X>>;
  }

  get #view(): Strided {
    return readOperand(this, 'The matrix');
  }

  #index(i: number, j: number): number {
    if (this.data.length === 0) requireAttached(this.data, 'The matrix');
    return checkIndex(i, this.rows, 'The row') + checkIndex(j, this.cols, 'The column') * this.rows;
  }

  /** The entry in row i and column j. */
  get(i: number, j: number): Scalar<D> {
    if (arguments.length > 2) checkArity('get', arguments, 2);
    const { data } = this;
    const at = this.#index(i, j);
    return (
      isComplex(this.dtype) ? { re: data[2 * at], im: data[2 * at + 1] } : data[at]
    ) as Scalar<D>;
  }

  /** Changes the entry in row i and column j. */
  set(i: number, j: number, value: Scalar<D> | number): this {
    if (arguments.length > 3) checkArity('set', arguments, 3);
    const at = this.#index(i, j);
    if (isComplex(this.dtype)) {
      const { re, im } = toComplex(value, 'The value');
      this.data[2 * at] = re;
      this.data[2 * at + 1] = im;
    } else if (typeof value === 'number') {
      this.data[at] = value;
    } else {
      throw unexpected(`An entry of a ${this.dtype} matrix`, 'a number', value as Complex);
    }
    return this;
  }

  /** The rows, as plain arrays. */
  toArray(): Scalar<D>[][] {
    const { rows, cols } = this;
    requireHeap(rows * (64 + cols * (isComplex(this.dtype) ? 80 : 8)), `A ${rows}×${cols} matrix`);
    const result: Scalar<D>[][] = [];
    for (let i = 0; i < rows; i++) {
      const row = new Array<Scalar<D>>(cols);
      for (let j = 0; j < cols; j++) row[j] = this.get(i, j);
      result.push(row);
    }
    return result;
  }

  /** A copy of those rows and columns. `slice([2], [0, 3])` has rows 2 on, and columns 0 to 2. */
  slice(rows?: Span | null, cols?: Span | null): Matrix<D> {
    const [i, height] = readSpan(rows, this.rows, 'The rows');
    const [j, width] = readSpan(cols, this.cols, 'The columns');
    if (height * width === 0) return Matrix.zeros(height, width, { dtype: this.dtype });
    return copyOf(this.#view.block(i, j, height, width)) as Matrix<D>;
  }

  /** A copy of row i. */
  row(i: number): Vector<D> {
    return toVector(this.slice([checkIndex(i, this.rows, 'The row'), i + 1])) as Vector<D>;
  }

  /** A copy of column j. */
  column(j: number): Vector<D> {
    return toVector(this.slice([], [checkIndex(j, this.cols, 'The column'), j + 1])) as Vector<D>;
  }

  /** A copy of the main diagonal, or of the one that many places above it. Below is negative. */
  diagonal(offset = 0): Vector<D> {
    if (!Number.isInteger(offset)) throw unexpected('The offset', 'an integer', offset);
    return toVector(copyOf(this.#view.diagonal(offset))) as Vector<D>;
  }

  #plus(other: unknown, sign: number): AnyMatrix {
    const [a, b] = [this.#view, readOperand(other, 'B')];
    if (b.rows !== a.rows || b.cols !== a.cols)
      throw mismatch(`B must be ${a.size}, but is ${b.size}`);
    const sum = copyOf(a, promote(a.dtype, b.dtype));
    addInto(sum.data, copyOf(b, sum.dtype).data, sign);
    return sum;
  }

  /** The sum with a matrix of the same shape. */
  add<B extends Operand>(b: B): Matrix<Promote<D, DTypeOf<B>>> {
    return this.#plus(b, 1) as Matrix<Promote<D, DTypeOf<B>>>;
  }

  /** This less a matrix of the same shape. */
  sub<B extends Operand>(b: B): Matrix<Promote<D, DTypeOf<B>>> {
    return this.#plus(b, -1) as Matrix<Promote<D, DTypeOf<B>>>;
  }

  /** A copy with every entry multiplied by the scalar. */
  scale(factor: number): Matrix<D>;
  scale(factor: Complex): Matrix<ComplexOf<D>>;
  scale(factor: number | Complex): AnyMatrix {
    const z = toComplex(factor, 'The scalar');
    const complex = isComplex(this.dtype) || typeof factor !== 'number';
    const result = copyOf(this.#view, dtypeOf(isSingle(this.dtype), complex));
    scaleInPlace(result.data, result.dtype, z);
    return result;
  }

  /**
   * The Frobenius norm by default. 1 is the largest column sum of magnitudes, `Infinity` the largest
   * row sum, and 2 the largest singular value.
   */
  norm(kind: NormKind = 'fro'): number {
    return matrixNorm(this.#view, kind);
  }

  /** The mean of each column. It keeps its accuracy beside a large offset. */
  columnMeans(): Vector<D> {
    return toVector(wrap(columnMeansOf(this.#view), this.cols, 1, this.dtype)) as Vector<D>;
  }

  /** The Euclidean norm of each column. */
  columnNorms(): Storage<D> {
    return columnNormsOf(this.#view) as Storage<D>;
  }

  /** The product with a matrix, a vector or a Q. */
  mul<E extends DType>(q: RightOperator<E>): Matrix<Promote<D, E>>;
  mul<B extends Operand>(b: B): Result<D, B>;
  mul(other: unknown): unknown {
    if (typeof other === 'object' && other !== null && OPERATOR in other) {
      return (other as unknown as { rmul(a: unknown): unknown }).rmul(this);
    }
    const b = readOperand(other, 'B');
    if (b.rows !== this.cols) throw mismatch(`B must have ${this.cols} rows, but is ${b.size}`);
    return likeInput(product(readOperand(this, 'A'), b), b);
  }

  /** Aᴴ·B, with no copy of this matrix A. For B = A, the result is exactly Hermitian. */
  adjointMul<B extends Operand>(b: B): Result<D, B> {
    const [left, right] = [readOperand(this, 'A'), readWithRows(b, 'B', this.rows)];
    const data = now('adjointProduct', ...left.source(), ...right.source());
    const result = wrap(data, left.cols, right.cols, promote(left.dtype, right.dtype));
    return likeInput(result, right) as Result<D, B>;
  }

  /** A copy of the conjugate transpose. */
  adjoint(): Matrix<D> {
    return copyOf(this.#view.adjoint()) as Matrix<D>;
  }

  /** A copy of the transpose. */
  transpose(): Matrix<D> {
    return copyOf(this.#view.transpose()) as Matrix<D>;
  }

  /** `JSON.stringify` gives the rows. */
  toJSON(): Scalar<D>[][] {
    return this.toArray();
  }

  /** The shape, the type and the entries, as `console.log` shows them. */
  toString(): string {
    return this[INSPECT](0);
  }

  /** @internal */
  [INSPECT](depth: number): string {
    const title = `Matrix ${this.rows}×${this.cols} ${this.dtype}`;
    if (this.data.length < this.rows * this.cols) return `${title} (given away)`;
    const lines = depth < 0 ? [] : formatEntries(this.rows, this.cols, (i, j) => this.get(i, j));
    return [title, ...lines].join('\n  ');
  }
}

// `get` and `set` run in tight loops, so they check for themselves.
checkMethodArity(Matrix, {
  identity: 3,
  hstack: Infinity,
  vstack: Infinity,
  get: Infinity,
  set: Infinity,
  diagonal: 1,
  norm: 1,
});

function stack(given: readonly unknown[], sideBySide: boolean): AnyMatrix {
  const read = given.map((part, at) => readOperand(part, `Part ${at}`));
  const asRows = !sideBySide && read.find((part) => !part.isVector)?.cols !== 1;
  const parts = read.map((part) => (asRows && part.isVector ? part.transpose() : part));
  return wrap(...joined(parts, sideBySide, (part, dtype) => copyOf(part, dtype).data));
}

export function wrap<D extends DType>(
  data: Floats,
  rows: number,
  cols: number,
  dtype: D,
): Matrix<D> {
  return new Matrix(rows, cols, data as Storage<D>, dtype);
}

/** For a matrix that this package made, and so needs no checks. */
export function viewOf(matrix: AnyMatrix): Strided {
  return new Strided(matrix.data, matrix.dtype, matrix.rows, matrix.cols);
}

/** A fresh copy, with rows of zeros added up to `rows`. */
export function copyOf(view: Strided, dtype = view.dtype, rows = view.rows): AnyMatrix {
  return wrap(now('copy', ...view.source(), DTYPES.indexOf(dtype), rows), rows, view.cols, dtype);
}

/** The matrix itself if it already has that type. */
export function converted(matrix: AnyMatrix, dtype: DType): AnyMatrix {
  return matrix.dtype === dtype ? matrix : copyOf(viewOf(matrix), dtype);
}

export function product(a: Strided, b: Strided): AnyMatrix {
  return wrap(
    now('multiply', ...a.source(), ...b.source()),
    a.rows,
    b.cols,
    promote(a.dtype, b.dtype),
  );
}

/** A single row or column, as users get a vector. */
export function toVector(matrix: AnyMatrix): Vector<DType> {
  const { data, rows, cols, dtype } = matrix;
  return (isComplex(dtype) ? wrap(data, rows * cols, 1, dtype) : data) as Vector<DType>;
}

/** A vector if the user gave one. */
export function likeInput(result: AnyMatrix, input: Strided): AnyMatrix | Vector<DType> {
  return input.isVector ? toVector(result) : result;
}
