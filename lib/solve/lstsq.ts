import { checkArity } from '../addon/arity';
import { mismatch, unexpected } from '../addon/errors';
import { type Floats, USE_RANK_RULE } from '../addon/interface';
import { adviseIfLarge } from '../addon/runtime';
import { run, runAsync, step, type Task } from '../addon/task';
import { type DType, promote } from '../matrix/dtype';
import { readMatrixInput, readRealVector, readWithRows } from '../matrix/input';
import { converted, likeInput, type Result, wrap } from '../matrix/matrix';
import {
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import { ABSENT, Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput, Operand, VectorInput } from '../matrix/types';

/** The options of `lstsq`. */
export interface LstsqOptions {
  /** The rank tolerance, on columns scaled to unit norm. */
  tol?: number;
  /** Refine x with double-double residuals, at the cost of a few more reads of A. */
  refine?: boolean;
  /** A weight of 0 or more for each row, to minimize Σ wᵢ·|rᵢ|². */
  weights?: Operand;
  /** Adds `ridge`·‖x‖² to what is minimized. */
  ridge?: number;
  /** Subject to C·x = d. One vector d serves every column of B. */
  constraints?: { C: MatrixInput; d: Operand };
  /** Subject to x ≥ 0. */
  nonNegative?: boolean;
}

// In the order of LstsqRoute, in native/lstsq/lstsq.h.
const ROUTES = [
  'lq',
  'normal-equations',
  'tsqr',
  'qr',
  'rank-revealing',
  'sorted-rows',
  'rescaled',
] as const;

/** The ways in which `lstsq` can reach a solution. */
export type LstsqRoute = (typeof ROUTES)[number];

/** What `lstsq` returns. */
export interface LstsqResult<D extends DType = 'float64', B = number[]> {
  /** The least-squares solution of least norm. */
  x: Result<D, B>;
  /** The rank of the weighted A. */
  rank: number;
  /** The weighted ‖b − A·x‖, with no ridge term: a number for a vector, and one for each column of a matrix. */
  residualNorm: B extends VectorInput ? number : Float64Array;
  /** How x was found. It is not enumerable, so a copy of the result lacks it. */
  readonly route?: LstsqRoute;
}

const RULES: Rules<LstsqOptions> = {
  tol: TOLERANCE,
  refine: BOOLEAN,
  weights: ANYTHING,
  ridge: TOLERANCE,
  constraints: ANYTHING,
  nonNegative: BOOLEAN,
};

function readConstraints(given: unknown, unknowns: number, count: number): [Strided, Strided] {
  if (given === undefined) return [ABSENT, ABSENT];
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw unexpected('The option constraints', '{ C, d }', given);
  }
  const { C, d } = readOptions(given as { C: unknown; d: unknown }, { C: ANYTHING, d: ANYTHING });
  const c = readMatrixInput(C, 'C');
  if (c.rows > 0 && c.cols !== unknowns) {
    throw mismatch(`C must have ${unknowns} columns, but is ${c.size}`);
  }
  const right = readWithRows(d, 'd', c.rows);
  if (right.cols === count) return [c, right];
  if (right.cols !== 1) throw mismatch(`d must have 1 or ${count} columns, but is ${right.size}`);
  return [c, new Strided(right.data, right.dtype, c.rows, count, right.rowStride, 0, right.offset)];
}

function solveStep(
  a: Strided,
  b: Strided,
  options: LstsqOptions,
  priorRows: number,
): Task<[Floats, Float64Array]> {
  const {
    tol = USE_RANK_RULE,
    refine = false,
    weights,
    ridge = 0,
    constraints,
    nonNegative = false,
  } = options;
  if (weights === undefined && constraints === undefined && !ridge && !nonNegative) {
    return step('lstsq', ...a.source(), ...b.source(), tol, +refine, priorRows);
  }
  const w = weights === undefined ? ABSENT : readRealVector(weights, 'weights', a.rows);
  const [c, d] = readConstraints(constraints, a.cols, b.cols);
  // prettier-ignore
  return step(
    'lstsqWith', ...a.source(), ...b.source(), tol, +refine,
    ...w.source(), ridge, ...c.source(), ...d.source(), +nonNegative,
  );
}

/** `priorRows` counts the rows behind A, if A is the triangle that an accumulator made of them. */
export function* solveLeastSquares<R>(
  a: Strided,
  b: Strided,
  options: LstsqOptions,
  priorRows = 0,
): Task<R> {
  const dtype = promote(a.dtype, b.dtype);
  const [data, summary] = yield* solveStep(a, b, options, priorRows);
  adviseIfLarge(a.rows, a.cols, false, true);
  // Refinement works in double precision, whatever the input.
  const x = wrap(data, a.cols, b.cols, options.refine ? promote(dtype, 'float64') : dtype);
  const result = {
    x: likeInput(converted(x, dtype), b),
    rank: summary[b.cols],
    residualNorm: b.isVector ? summary[0] : summary.slice(0, b.cols),
  };
  return Object.defineProperty(result, 'route', { value: ROUTES[summary[b.cols + 1]] }) as R;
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
  checkArity('lstsq', arguments, 3);
  return run(lstsqTask(a, b, readOptions(options, RULES)));
}

/** `lstsq`, off the event loop. */
export async function lstsqAsync<X extends MatrixInput, B extends Operand>(
  a: X,
  b: B,
  options?: LstsqOptions & AsyncOptions,
): Promise<LstsqResult<DTypeOf<X>, B>> {
  checkArity('lstsqAsync', arguments, 3);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(lstsqTask(a, b, checked), checked.signal);
}
