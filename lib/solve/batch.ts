// QR and least squares for many small matrices, in one native call.
import { checkArity } from '../addon/arity';
import { mismatch } from '../addon/errors';
import { type Floats, USE_RANK_RULE } from '../addon/interface';
import { run, runAsync, step, type Task } from '../addon/task';
import { type DType, promote, type Promote, type Storage } from '../matrix/dtype';
import {
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import type { DTypeOf, FlatInput, MatrixInput, Operand, VectorInput } from '../matrix/types';
import { membersOf, readStack, repeated } from './batch-input';

/** Matrices of one shape: an array of them, or flat row-major data with the shape [count, m, n]. */
export type StackInput = readonly MatrixInput[] | FlatInput;

/** Right-hand sides for a stack: [count, m], or [count, m, p]. A vector, or a stack of one, serves every member. */
export type StackOperand = readonly Operand[] | Operand;

/** The type that is inferred from a stack. */
export type StackDType<S> = 0 extends 1 & S
  ? 'float64'
  : S extends VectorInput
    ? DTypeOf<S>
    : S extends readonly (infer Member)[]
      ? DTypeOf<Member>
      : DTypeOf<S>;

/** Results for each member, one after another and row by row, as NumPy lays them out. */
export interface Stack<D extends DType = 'float64'> {
  /** Complex entries keep their real and imaginary parts together. */
  data: Storage<D>;
  /** The number of members, and then the shape of one. */
  shape: number[];
  order: 'row-major';
  dtype: D;
}

/** The options of `qrBatch`. */
export interface QrBatchOptions {
  /** Also give the thin Qs. */
  q?: boolean;
  /** Make each R's diagonal non-negative. */
  positive?: boolean;
}

/** R is [count, k, n], and with `q: true`, Q is [count, m, k]. */
export type QrBatchResult<D extends DType = 'float64', O = { q: true }> = O extends { q: true }
  ? { R: Stack<D>; Q: Stack<D> }
  : { R: Stack<D>; Q?: Stack<D> };

/** The options of `lstsqBatch`. */
export interface LstsqBatchOptions {
  /** The rank tolerance, as for `lstsq`. */
  tol?: number;
}

/** What `lstsq` gives, for each member. */
export interface LstsqBatchResult<D extends DType = 'float64'> {
  /** [count, n] or [count, n, p], following b. */
  x: Stack<D>;
  rank: Int32Array;
  /** One for each right-hand side, member after member. */
  residualNorm: Float64Array;
}

const QR: Rules<QrBatchOptions> = { q: BOOLEAN, positive: BOOLEAN };
const LSTSQ: Rules<LstsqBatchOptions> = { tol: TOLERANCE };

/** @internal */
export function stackOf(data: Floats, dtype: DType, ...shape: number[]): Stack<DType> {
  return { data, shape, order: 'row-major', dtype };
}

function* qrTask<R>(given: unknown, { q = false, positive = false }: QrBatchOptions): Task<R> {
  const a = readStack(given, 'A');
  const { dtype, cols: count } = a.flat;
  const k = Math.min(a.rows, a.cols);
  const [r, thin] = yield* step('qrBatch', ...membersOf(a), +q, +positive);
  const R = stackOf(r, dtype, count, k, a.cols);
  return (q ? { R, Q: stackOf(thin, dtype, count, a.rows, k) } : { R }) as R;
}

function* lstsqTask<R>(
  givenA: unknown,
  givenB: unknown,
  { tol = USE_RANK_RULE }: LstsqBatchOptions,
): Task<R> {
  const [a, read] = [readStack(givenA, 'A'), readStack(givenB, 'b', true)];
  const count = a.flat.cols;
  const b = read.flat.cols === 1 ? repeated(read, count) : read;
  if (b.flat.cols !== count || (b.rows !== a.rows && count > 0)) {
    throw mismatch(
      `b must have ${count} members of ${a.rows} rows, or one for all, but has ${read.flat.cols} of ${b.rows}`,
    );
  }
  const dtype = promote(a.flat.dtype, b.flat.dtype);
  // An empty array has no shape to agree with.
  const sides =
    count > 0 ? b : { ...b, flat: b.flat.block(0, 0, a.rows * b.cols, 0), rows: a.rows };
  const [x, rank, residualNorm] = yield* step(
    'lstsqBatch',
    ...membersOf(a),
    ...membersOf(sides),
    tol,
  );
  const shape = b.ofVectors ? [count, a.cols] : [count, a.cols, b.cols];
  return { x: stackOf(x, dtype, ...shape), rank, residualNorm } as R;
}

/** The QR of every matrix of a stack, with the signs of `qr`. */
export function qrBatch<S extends StackInput, const O extends QrBatchOptions = QrBatchOptions>(
  stack: S,
  options?: O,
): QrBatchResult<StackDType<S>, O> {
  checkArity('qrBatch', arguments, 2);
  return run(qrTask(stack, readOptions<QrBatchOptions>(options, QR)));
}

/** `qrBatch`, off the event loop. */
export async function qrBatchAsync<
  S extends StackInput,
  const O extends QrBatchOptions & AsyncOptions = QrBatchOptions,
>(stack: S, options?: O): Promise<QrBatchResult<StackDType<S>, O>> {
  checkArity('qrBatchAsync', arguments, 2);
  const checked = readOptions<QrBatchOptions & AsyncOptions>(options, { ...QR, ...ASYNC });
  return runAsync(qrTask(stack, checked), checked.signal);
}

/** `lstsq` for every matrix of a stack, each with its own right-hand sides or all with the same. */
export function lstsqBatch<S extends StackInput, B extends StackOperand>(
  stack: S,
  b: B,
  options?: LstsqBatchOptions,
): LstsqBatchResult<Promote<StackDType<S>, StackDType<B>>> {
  checkArity('lstsqBatch', arguments, 3);
  return run(lstsqTask(stack, b, readOptions(options, LSTSQ)));
}

/** `lstsqBatch`, off the event loop. */
export async function lstsqBatchAsync<S extends StackInput, B extends StackOperand>(
  stack: S,
  b: B,
  options?: LstsqBatchOptions & AsyncOptions,
): Promise<LstsqBatchResult<Promote<StackDType<S>, StackDType<B>>>> {
  checkArity('lstsqBatchAsync', arguments, 3);
  const checked = readOptions(options, { ...LSTSQ, ...ASYNC });
  return runAsync(lstsqTask(stack, b, checked), checked.signal);
}
