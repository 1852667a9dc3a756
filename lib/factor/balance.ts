import { checkArity } from '../addon/arity';
import { run, runAsync, step, type Task } from '../addon/task';
import type { DType, Storage } from '../matrix/dtype';
import { readSquare } from '../matrix/input';
import { type Matrix, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { DTypeOf, MatrixInput } from '../matrix/types';

/** A matrix in better units. */
export interface Balanced<D extends DType = 'float64'> {
  /** D⁻¹·A·D, for D = diag(scale). It has the eigenvalues of A. */
  matrix: Matrix<D>;
  /** Powers of two, so that scaling by them rounds nothing. */
  scale: Storage<D>;
}

function* balanceTask<D extends DType>(given: unknown): Task<Balanced<D>> {
  const a = readSquare(given, 'A');
  const [matrix, scale] = yield* step('balance', ...a.source());
  return { matrix: wrap(matrix, a.rows, a.cols, a.dtype as D), scale: scale as Storage<D> };
}

/** Rescales the variables of a square A, so that each row has about the norm of its column. */
export function balance<X extends MatrixInput>(a: X): Balanced<DTypeOf<X>>;
export function balance(a: MatrixInput, options?: object): unknown {
  checkArity('balance', arguments, 2);
  readOptions(options, {});
  return run(balanceTask(a));
}

/** `balance`, off the event loop. */
export async function balanceAsync<X extends MatrixInput>(
  a: X,
  options?: AsyncOptions,
): Promise<Balanced<DTypeOf<X>>> {
  checkArity('balanceAsync', arguments, 2);
  const { signal } = readOptions(options, ASYNC);
  return runAsync(balanceTask(a), signal);
}
