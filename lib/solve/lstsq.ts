import { adviseIfLarge } from '../addon/runtime';
import { run, runAsync, step, type Task } from '../addon/task';
import { type DType, promote } from '../matrix/dtype';
import { readMatrixInput, readWithRows } from '../matrix/input';
import { converted, likeInput, type Result, wrap } from '../matrix/matrix';
import {
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput, Operand, VectorInput } from '../matrix/types';

export interface LstsqOptions {
  /** The rank tolerance, on columns scaled to unit norm. */
  tol?: number;
  /** Refine x with double-double residuals, at the cost of a few more reads of A. */
  refine?: boolean;
}

export interface LstsqResult<D extends DType = 'float64', B = number[]> {
  /** The least-squares solution of least norm. */
  x: Result<D, B>;
  rank: number;
  /** ‖b − A·x‖: a number for a vector, and one for each column of a matrix. */
  residualNorm: B extends VectorInput ? number : Float64Array;
}

const RULES: Rules<LstsqOptions> = { tol: TOLERANCE, refine: BOOLEAN };

/** `priorRows` counts the rows that A stands for, if it is a triangle of them. */
export function* solveLeastSquares<R>(
  a: Strided,
  b: Strided,
  options: LstsqOptions,
  priorRows = 0,
): Task<R> {
  const { tol = -1, refine = false } = options;
  const dtype = promote(a.dtype, b.dtype);
  const [data, summary] = yield* step(
    'lstsq',
    ...a.source(),
    ...b.source(),
    tol,
    +refine,
    priorRows,
  );
  adviseIfLarge(a.rows, a.cols, false, true);
  // Refinement works in double precision, whatever the input.
  const x = wrap(data, a.cols, b.cols, refine ? promote(dtype, 'float64') : dtype);
  return {
    x: likeInput(converted(x, dtype), b),
    rank: summary[b.cols],
    residualNorm: b.isVector ? summary[0] : summary.slice(0, b.cols),
  } as R;
}

function lstsqTask<R>(given: unknown, b: unknown, options: LstsqOptions): Task<R> {
  const a = readMatrixInput(given, 'A');
  return solveLeastSquares(a, readWithRows(b, 'B', a.rows), options);
}

/** Minimizes ‖A·x − b‖ for any shape and rank, and among the minimizers, ‖x‖. */
export function lstsq<X extends MatrixInput, B extends Operand>(
  a: X,
  b: B,
  options?: LstsqOptions,
): LstsqResult<DTypeOf<X>, B> {
  return run(lstsqTask(a, b, readOptions(options, RULES)));
}

/** `lstsq`, off the event loop. */
export async function lstsqAsync<X extends MatrixInput, B extends Operand>(
  a: X,
  b: B,
  options?: LstsqOptions & AsyncOptions,
): Promise<LstsqResult<DTypeOf<X>, B>> {
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(lstsqTask(a, b, checked), checked.signal);
}
