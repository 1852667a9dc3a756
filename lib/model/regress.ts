import { checkArity } from '../addon/arity';
import { invalid, mismatch } from '../addon/errors';
import { USE_RANK_RULE } from '../addon/interface';
import type { ModelRows } from '../addon/operations/model';
import { run, runAsync, step, type Task } from '../addon/task';
import { INTERCEPT } from '../design/terms';
import { INSPECT } from '../matrix/format';
import { readOperand, readRealVector, requireReal } from '../matrix/input';
import { copyOf, Matrix, viewOf, wrap } from '../matrix/matrix';
import {
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  oneOf,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import { ABSENT, type Strided } from '../matrix/strided';
import type { Operand } from '../matrix/types';
import { type Bounds, confidenceIntervals, covarianceOf } from '../inference/coefficients';
import { EstimabilityCheck, findNullVector } from './estimability';
import {
  Intervals,
  linearValues,
  PREDICT,
  type Predict,
  type PredictOptions,
  toPredictions,
} from './inference';
import { formatSummary } from './print';
import { robustOf } from './sandwich';
import {
  estimatedOf,
  type Estimates,
  type Robust,
  type Statistics,
  statisticsOf,
  type Summary,
  summaryOf,
} from './summary';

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
  /** Changes `covariance`, and the standard errors, tests and intervals that follow from it. */
  robust?: Robust;
}

/** A fitted linear model. It prints as a table. */
export interface Regression extends Summary {
  readonly fitted: Float64Array;
  /** y − fitted, with no weights applied. */
  readonly residuals: Float64Array;
  /** The diagonal of the hat matrix. */
  readonly leverage: Float64Array;
  /** Of the coefficients. */
  readonly covariance: Matrix;
  /** One for each coefficient. The default level is 0.95. */
  confidenceIntervals(level?: number): Bounds;
  /** The model's values at new rows. A flat array is one row, or a column if there is one predictor. */
  predict: Predict<Operand>;
  /** The table. */
  toString(): string;
}

export const REGRESS: Rules<RegressOptions> = {
  intercept: BOOLEAN,
  weights: ANYTHING,
  names: {
    expected: 'an array of strings',
    accepts: (x) => Array.isArray(x) && Array.from(x).every((name) => typeof name === 'string'),
  },
  refine: BOOLEAN,
  tol: TOLERANCE,
  robust: oneOf('HC0', 'HC1', 'HC2', 'HC3'),
};

/** Checks the weights, and counts those above zero. */
function countWeighted(weights: Strided): number {
  const { data, rows, rowStride } = weights;
  let count = 0;
  for (let i = 0, at = weights.offset; i < rows; i++, at += rowStride) {
    if (data[at] > 0) count++;
    else if (data[at] !== 0) {
      weights.requireFinite('weights');
      throw invalid(`weights must be 0 or more, but has ${data[at]} at row ${i}`);
    }
  }
  return count;
}

function predict(model: Statistics, given: unknown, options?: PredictOptions) {
  // rows.map(model.predict) passes each index as a second argument.
  const checked = readOptions(typeof options === 'number' ? undefined : options, PREDICT);
  const width = model.coefficients.length - +model.intercept;
  const read = requireReal(readOperand(given, 'X'), 'X');
  let x = read.isVector && width !== 1 ? read.transpose() : read;
  if (read.isVector && read.rows === 0 && width > 0) x = viewOf(Matrix.zeros(0, width));
  if (x.cols !== width) throw mismatch(`X must have ${width} columns, but is ${x.size}`);
  x.requireFinite('X');
  const values = run(linearValues(model, x));
  const { interval, level } = checked;
  const ends = interval ? run(new Intervals(model, interval, level).around(values, x)) : [];
  const check = new EstimabilityCheck(model);
  run(check.add(x, values));
  check.report(checked.note);
  return toPredictions([values, ...ends]);
}

export type PerRow = Pick<Regression, 'fitted' | 'residuals' | 'leverage'>;

/** The rows of a model. `x` does not have the intercept's column. */
export interface Observations {
  x: Strided;
  y: Strided;
  weights?: Strided;
}

export function argumentsOf({ x, y, weights }: Observations, intercept: boolean): ModelRows {
  return [...x.source(), ...y.source(), ...(weights ?? ABSENT).source(), +intercept];
}

export interface Settings {
  intercept: boolean;
  refine: boolean;
  tol?: number;
  /** How many rows have a weight above 0. */
  rows: number;
  /**
   * Set if the observations are a triangle that stands for the rows, and then their total weight.
   * Such an `x` includes the intercept's column.
   */
  foldedWeight?: number;
}

/** With no `tol`, a column is dropped only if all that is new in it is rounding error. */
export function* estimate(data: Observations, settings: Settings): Task<Estimates & PerRow> {
  const { x } = data;
  const { intercept, refine, tol, rows } = settings;
  const isFolded = settings.foldedWeight !== undefined;
  const { length } = x.data;
  const [coefficients, low, unitErrors, r, inverse, fitted, residuals, leverage, spread] =
    yield* step(
      'regress',
      ...argumentsOf(data, intercept && !isFolded),
      tol ?? USE_RANK_RULE,
      +refine,
      +intercept,
      isFolded ? rows : 0,
    );
  const n = coefficients.length;
  const order = Math.min(x.rows, n);
  const rank = coefficients.reduce((count, value) => count + +!Number.isNaN(value), 0);
  const square = wrap(r, order, order, 'float64');
  const fit: Estimates = {
    coefficients,
    low,
    unitErrors,
    r: rank === order ? square : (copyOf(viewOf(square).block(0, 0, rank, rank)) as Matrix),
    inverse: wrap(inverse.subarray(0, n * rank), n, rank, 'float64'),
    residualNorm: spread[0],
    explainedNorm: spread[1],
    isExact: spread[2] === 1,
    isConstant: spread[3] === 1,
    rows,
    intercept,
  };
  if (rank < n)
    fit.nullVector = yield* findNullVector(data, fit, settings, () => x.data.length >= length);
  return { ...fit, fitted, residuals, leverage };
}

/** A covariance of more coefficients than this is left out of a clone or a JSON text, for its size. */
const MOST_LISTED = 2048;

/** The methods are not enumerable, so the model can be cloned and serialized as plain data. */
function toRegression(model: Statistics, { fitted, residuals, leverage }: PerRow): Regression {
  const table = { value: () => formatSummary(model) };
  const data = { ...summaryOf(model), fitted, residuals, leverage };
  let covariance: Matrix | undefined;
  return Object.defineProperties(data as Regression, {
    covariance: {
      get: () => (covariance ??= covarianceOf(model.root, model.coefficients)),
      enumerable: model.names.length <= MOST_LISTED,
    },
    confidenceIntervals: {
      value: (level?: number) => confidenceIntervals(estimatedOf(model), level),
    },
    predict: { value: (x: Operand, options?: PredictOptions) => predict(model, x, options) },
    toString: table,
    [INSPECT]: table,
  });
}

function* regressTask(
  givenX: unknown,
  givenY: unknown,
  options: RegressOptions,
  isAsync = false,
): Task<Regression> {
  const { intercept = true, refine = true, tol, robust } = options;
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

  // Robust errors read the rows again, and by then the caller of an async fit may have changed them.
  const own = (view: Strided) => (robust && isAsync ? viewOf(copyOf(view)) : view);
  const data = { x: own(x), y: own(y), weights: weights && own(weights) };
  const fit = yield* estimate(data, { intercept, refine, tol, rows });
  const sandwich = robust && (yield* robustOf(fit, argumentsOf(data, intercept), robust));
  const names = given ?? Array.from({ length: x.cols }, (_, j) => `x${j + 1}`);
  if (intercept) names.unshift(INTERCEPT);
  return toRegression(statisticsOf(fit, names, sandwich), fit);
}

/** Fits y on the columns of X by least squares, with the statistics of R's `lm`. */
export function regress(x: Operand, y: Operand, options?: RegressOptions): Regression {
  checkArity('regress', arguments, 3);
  return run(regressTask(x, y, readOptions(options, REGRESS)));
}

/** `regress`, off the event loop. */
export async function regressAsync(
  x: Operand,
  y: Operand,
  options?: RegressOptions & AsyncOptions,
): Promise<Regression> {
  checkArity('regressAsync', arguments, 3);
  const checked = readOptions(options, { ...REGRESS, ...ASYNC });
  return runAsync(regressTask(x, y, checked, true), checked.signal);
}
