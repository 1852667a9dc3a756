// The SVDs and the Hermitian eigenvalues of many small matrices, in one native call.
import { checkArity } from '../addon/arity';
import { mismatch } from '../addon/errors';
import { run, runAsync, step, type Task } from '../addon/task';
import { type DType, dtypeOf, isSingle, type RealOf } from '../matrix/dtype';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import { type Stack, type StackDType, type StackInput, stackOf } from './batch';
import { membersOf, readStack } from './batch-input';

/** Each member is U·diag(S)·Vᴴ. */
export interface SvdBatchResult<D extends DType = 'float64'> {
  /** [count, m, k]. */
  U: Stack<D>;
  /** [count, k], each in descending order. */
  S: Stack<RealOf<D>>;
  /** [count, n, k]. */
  V: Stack<D>;
}

/** Each member is vectors·diag(values)·vectorsᴴ. */
export interface EighBatchResult<D extends DType = 'float64'> {
  /** [count, n], each in ascending order. */
  values: Stack<RealOf<D>>;
  /** [count, n, n], with the eigenvectors as columns. */
  vectors: Stack<D>;
}

function* decompose<R>(given: unknown, hermitian: boolean): Task<R> {
  const a = readStack(given, 'A');
  const { dtype, cols: count } = a.flat;
  if (hermitian && a.rows !== a.cols) {
    throw mismatch(`The members of A must be square, but are ${a.rows}×${a.cols}`);
  }
  const k = Math.min(a.rows, a.cols);
  const [values, u, v] = yield* step('spectralBatch', ...membersOf(a), +hermitian);
  const S = stackOf(values, dtypeOf(isSingle(dtype), false), count, k);
  const V = stackOf(v, dtype, count, a.cols, k);
  if (hermitian) return { values: S, vectors: V } as R;
  return { U: stackOf(u, dtype, count, a.rows, k), S, V } as R;
}

/** The thin SVD of every matrix of a stack, with the signs of `svd`. */
export function svdBatch<S extends StackInput>(stack: S): SvdBatchResult<StackDType<S>> {
  checkArity('svdBatch', arguments, 1);
  return run(decompose(stack, false));
}

/** `svdBatch`, off the event loop. */
export async function svdBatchAsync<S extends StackInput>(
  stack: S,
  options?: AsyncOptions,
): Promise<SvdBatchResult<StackDType<S>>> {
  checkArity('svdBatchAsync', arguments, 2);
  return runAsync(decompose(stack, false), readOptions(options, ASYNC).signal);
}

/** The eigenvalues and eigenvectors of every Hermitian matrix of a stack, with the signs of `eigh`. */
export function eighBatch<S extends StackInput>(stack: S): EighBatchResult<StackDType<S>> {
  checkArity('eighBatch', arguments, 1);
  return run(decompose(stack, true));
}

/** `eighBatch`, off the event loop. */
export async function eighBatchAsync<S extends StackInput>(
  stack: S,
  options?: AsyncOptions,
): Promise<EighBatchResult<StackDType<S>>> {
  checkArity('eighBatchAsync', arguments, 2);
  return runAsync(decompose(stack, true), readOptions(options, ASYNC).signal);
}
