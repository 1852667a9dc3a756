import { invalid, mismatch } from '../addon/errors';
import { run, runAsync, step, type Task } from '../addon/task';
import { defaultTolerance, LIMITED_TOLERANCE } from '../factor/tolerance';
import { INSPECT } from '../matrix/format';
import { readOperand, readRealVector, requireReal } from '../matrix/input';
import { product } from '../matrix/matrix';
import {
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import { Strided } from '../matrix/strided';
import type { Operand } from '../matrix/types';
import { type Estimates, formatSummary, INTERCEPT, summarize, type Summary } from './summary';

export interface RegressOptions {
  /** Add a column of ones in front. On by default. */
  intercept?: boolean;
  /** One non-negative weight for each row. A row of weight 0 does not count as an observation. */
  weights?: Operand;
  /** One for each column of X. The default is x1, x2 and so on. */
  names?: readonly string[];
  /** Refine the coefficients with double-double residuals. On by default. */
  refine?: boolean;
  /** Drop a column when less than this share of it is left after the earlier ones, as R's `tol`. */
  tol?: number;
}

/** A fitted linear model. It prints as a table. */
export interface Regression extends Summary {
  readonly fitted: Float64Array;
  /** y − fitted, with no weights applied. */
  readonly residuals: Float64Array;
  /** The diagonal of the hat matrix. */
  readonly leverage: Float64Array;
  /** The model's values at new rows. A flat array is one row, or a column if there is one predictor. */
  predict(x: Operand): Float64Array;
  /** The table. */
  toString(): string;
}

const RULES: Rules<RegressOptions> = {
  intercept: BOOLEAN,
  weights: ANYTHING,
  names: {
    expected: 'an array of strings',
    accepts: (x) => Array.isArray(x) && Array.from(x).every((name) => typeof name === 'string'),
  },
  refine: BOOLEAN,
  tol: TOLERANCE,
};

const NO_WEIGHTS = new Strided(new Float64Array(0), 'float64', 0, 0);

/** Checks the weights, and counts those above zero. */
function countWeighted(weights: Strided): number {
  weights.requireFinite('weights');
  let count = 0;
  for (let i = 0; i < weights.rows; i++) {
    const weight = weights.data[weights.index(i, 0)];
    if (weight < 0) throw invalid(`weights must be 0 or more, but has ${weight} at row ${i}`);
    if (weight > 0) count++;
  }
  return count;
}

function predictor(model: Summary, intercept: boolean): Regression['predict'] {
  const usable = model.coefficients.map((x) => x || 0);
  const slopes = new Strided(usable, 'float64', usable.length - +intercept, 1, 1, 0, +intercept);
  return (given) => {
    const read = requireReal(readOperand(given, 'X'), 'X');
    if (read.isVector && read.rows === 0 && slopes.rows > 0) return new Float64Array(0);
    const x = read.isVector && slopes.rows !== 1 ? read.transpose() : read;
    if (x.cols !== slopes.rows)
      throw mismatch(`X must have ${slopes.rows} columns, but is ${x.size}`);
    x.requireFinite('X');
    const values = product(x, slopes).data as Float64Array;
    return intercept ? values.map((value) => value + usable[0]) : values;
  };
}

type Rows = Pick<Regression, 'fitted' | 'residuals' | 'leverage'>;

/**
 * R drops a column when less than 1e-7 of it is left. By default we drop it only if what is left is
 * also mere rounding error for `rows` rows, so an ill-conditioned model keeps all its terms.
 */
export function* estimate(
  x: Strided,
  y: Strided,
  settings: { weights?: Strided; intercept: boolean; refine: boolean; tol?: number; rows: number },
): Task<Estimates & Rows> {
  const { weights = NO_WEIGHTS, intercept, refine, tol, rows } = settings;
  // The floor allows for dependent columns that were printed with fewer than 17 digits.
  const noise = Math.max(defaultTolerance(rows, x.cols, x.dtype), 1e-13);
  const [coefficients, unitErrors, effects, fitted, residuals, leverage, [residualNorm]] =
    yield* step(
      'regress',
      ...x.source(),
      ...y.source(),
      ...weights.source(),
      +intercept,
      tol ?? Math.max(LIMITED_TOLERANCE, noise),
      tol === undefined ? noise : 0,
      +refine,
    );
  return { coefficients, unitErrors, effects, fitted, residuals, leverage, residualNorm };
}

function* regressTask(givenX: unknown, givenY: unknown, options: RegressOptions): Task<Regression> {
  const { intercept = true, refine = true, tol } = options;
  const x = requireReal(readOperand(givenX, 'X'), 'X');
  const y = readRealVector(givenY, 'y', x.rows);
  const weights =
    options.weights === undefined ? undefined : readRealVector(options.weights, 'weights', x.rows);
  const rows = weights ? countWeighted(weights) : x.rows;
  if (rows === 0) throw invalid('A regression needs a row of non-zero weight, but there is none');
  const given = options.names && [...options.names];
  if (given && given.length !== x.cols) {
    throw mismatch(
      `names must have ${x.cols} entries, one for each column of X, but has ${given.length}`,
    );
  }

  const fit = yield* estimate(x, y, { weights, intercept, refine, tol, rows });
  const names = given ?? Array.from({ length: x.cols }, (_, j) => `x${j + 1}`);
  const summary = summarize(fit, intercept ? [INTERCEPT, ...names] : names, rows, intercept);
  const { fitted, residuals, leverage } = fit;
  const table = { value: () => formatSummary(summary) };
  // The methods are not enumerable, so the model can be cloned and serialized as plain data.
  return Object.defineProperties({ ...summary, fitted, residuals, leverage } as Regression, {
    predict: { value: predictor(summary, intercept) },
    toString: table,
    [INSPECT]: table,
  });
}

/** Fits y on the columns of X by least squares, with the statistics of R's `lm`. */
export function regress(x: Operand, y: Operand, options?: RegressOptions): Regression {
  return run(regressTask(x, y, readOptions(options, RULES)));
}

/** `regress`, off the event loop. */
export async function regressAsync(
  x: Operand,
  y: Operand,
  options?: RegressOptions & AsyncOptions,
): Promise<Regression> {
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(regressTask(x, y, checked), checked.signal);
}
