// Square systems, inverses and determinants, each by one LU that is not kept.
import { checkArity } from '../addon/arity';
import { run, runAsync, step, type Task } from '../addon/task';
import { ELIMINATION_RULES, type EliminationOptions } from '../factor/elimination';
import { isOnLapack } from '../factor/method';
import { determinantValue, readDeterminant } from '../factor/system';
import { type DType, promote, type Scalar } from '../matrix/dtype';
import { readSquare, readWithRows } from '../matrix/input';
import { type AnyMatrix, likeInput, type Matrix, type Result, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput, Operand } from '../matrix/types';

const ASYNC_RULES = { ...ELIMINATION_RULES, ...ASYNC };

export function* solveTask(a: Strided, b: Strided, options: EliminationOptions): Task<AnyMatrix> {
  const data = yield* step('solveSquare', ...a.source(), +isOnLapack(options), ...b.source());
  return wrap(data, b.rows, b.cols, promote(a.dtype, b.dtype));
}

export function* invTask(a: Strided, options: EliminationOptions): Task<AnyMatrix> {
  const data = yield* step('invertSquare', ...a.source(), +isOnLapack(options));
  return wrap(data, a.rows, a.cols, a.dtype);
}

export function* detTask(a: Strided, options: EliminationOptions): Task<Scalar<DType>> {
  const parts = yield* step('squareDeterminant', ...a.source(), +isOnLapack(options));
  return determinantValue(readDeterminant(parts), a.dtype);
}

function* readAndSolve<R>(givenA: unknown, givenB: unknown, options: EliminationOptions): Task<R> {
  const a = readSquare(givenA, 'A', 'lstsq solves systems of any shape');
  const b = readWithRows(givenB, 'B', a.rows);
  return likeInput(yield* solveTask(a, b, options), b) as R;
}

function readInvertible(given: unknown): Strided {
  return readSquare(given, 'A', 'pinv takes any shape');
}

/**
 * Solves A·X = B for a square A. One that is singular to working precision, once its rows and
 * columns are scaled, is `ERR_RANK_DEFICIENT`.
 */
export function solve<X extends MatrixInput, B extends Operand>(
  a: X,
  b: B,
  options?: EliminationOptions,
): Result<DTypeOf<X>, B> {
  checkArity('solve', arguments, 3);
  return run(readAndSolve(a, b, readOptions(options, ELIMINATION_RULES)));
}

/** `solve`, off the event loop. */
export async function solveAsync<X extends MatrixInput, B extends Operand>(
  a: X,
  b: B,
  options?: EliminationOptions & AsyncOptions,
): Promise<Result<DTypeOf<X>, B>> {
  checkArity('solveAsync', arguments, 3);
  const checked = readOptions(options, ASYNC_RULES);
  return runAsync(readAndSolve(a, b, checked), checked.signal);
}

/** The inverse of a square A. A singular one is refused as `solve` refuses it. */
export function inv<X extends MatrixInput>(a: X, options?: EliminationOptions): Matrix<DTypeOf<X>> {
  checkArity('inv', arguments, 2);
  const checked = readOptions(options, ELIMINATION_RULES);
  return run(invTask(readInvertible(a), checked)) as Matrix<DTypeOf<X>>;
}

/** `inv`, off the event loop. */
export async function invAsync<X extends MatrixInput>(
  a: X,
  options?: EliminationOptions & AsyncOptions,
): Promise<Matrix<DTypeOf<X>>> {
  checkArity('invAsync', arguments, 2);
  const checked = readOptions(options, ASYNC_RULES);
  const task = invTask(readInvertible(a), checked);
  return (await runAsync(task, checked.signal)) as Matrix<DTypeOf<X>>;
}

/** The determinant of a square A, singular or not. Where it overflows, use `lu(A).logAbsDet()`. */
export function det<X extends MatrixInput>(a: X, options?: EliminationOptions): Scalar<DTypeOf<X>> {
  checkArity('det', arguments, 2);
  const checked = readOptions(options, ELIMINATION_RULES);
  return run(detTask(readSquare(a, 'A'), checked)) as Scalar<DTypeOf<X>>;
}

/** `det`, off the event loop. */
export async function detAsync<X extends MatrixInput>(
  a: X,
  options?: EliminationOptions & AsyncOptions,
): Promise<Scalar<DTypeOf<X>>> {
  checkArity('detAsync', arguments, 2);
  const checked = readOptions(options, ASYNC_RULES);
  const task = detTask(readSquare(a, 'A'), checked);
  return (await runAsync(task, checked.signal)) as Scalar<DTypeOf<X>>;
}
