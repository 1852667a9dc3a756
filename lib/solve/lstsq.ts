import { checkArity } from '../addon/arity';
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
import { ABSENT, type Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput, Operand, VectorInput } from '../matrix/types';
import { readRestrictions, RESTRICTIONS, type Restrictions } from './restrictions';

/** The options of `lstsq`. */
export interface LstsqOptions extends Restrictions {
  /** The rank tolerance, on columns scaled to unit norm. */
  tol?: number;
  /** Refine x with double-double residuals, at the cost of a few more reads of A. */
  refine?: boolean;
  /** A weight of 0 or more for each row, to minimize Σ wᵢ·|rᵢ|². */
  weights?: Operand;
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
  'active-set',
] as const;

/** The ways in which `lstsq` can reach a solution. */
export type LstsqRoute = (typeof ROUTES)[number];

/** What `lstsq` returns. */
export interface LstsqResult<D extends DType = 'float64', B = number[]> {
  /** The least-squares solution of least norm. With bounds or inequalities, one of the solutions. */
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
  ...RESTRICTIONS,
};

function solveStep(
  a: Strided,
  b: Strided,
  options: LstsqOptions,
  priorRows: number,
): Task<[Floats, Float64Array]> {
  const { tol = USE_RANK_RULE, refine = false, weights } = options;
  const w = weights === undefined ? ABSENT : readRealVector(weights, 'weights', a.rows);
  const { ridge, C, d, G, h, lower, upper } = readRestrictions(options, a, b);
  if ([w, ridge, C, G, lower].every((given) => given === ABSENT)) {
    return step('lstsq', ...a.source(), ...b.source(), tol, +refine, priorRows);
  }
  // prettier-ignore
  return step(
    'lstsqWith', ...a.source(), ...b.source(), tol, +refine, ...w.source(), ...ridge.source(),
    ...C.source(), ...d.source(), ...G.source(), ...h.source(), ...lower.source(), ...upper.source(),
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
