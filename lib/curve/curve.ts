// A fitted curve: its table, and its predictions.
import { checkMethodArity } from '../addon/arity';
import { invalid } from '../addon/errors';
import { run } from '../addon/task';
import {
  type Bounds,
  type CoefficientRow,
  coefficientTable,
  confidenceIntervals,
  covarianceOf,
  type Estimated,
  formatCoefficients,
  formatNotes,
  type Interval,
  LEVEL,
  type Predictions,
} from '../inference/coefficients';
import { twoSidedP, twoSidedQuantile } from '../inference/distributions';
import { formatNumber, INSPECT } from '../matrix/format';
import { readRealVector } from '../matrix/input';
import type { Matrix } from '../matrix/matrix';
import { FUNCTION, ANYTHING, oneOf, readOptions, type Rules } from '../matrix/options';
import type { Operand } from '../matrix/types';
import { errorsOfPredictions, type FittedFunction } from './band';
import { copyColumn } from './columns';
import { CurveSource, requireList } from './curve-source';
import type { Reason } from './minimize';
import type { ParametersOf } from './parameters';
import type { SearchReport } from './solve';
import { type Spread, spreadOf } from './uncertainty';

export interface CurvePredictOptions {
  interval?: Interval;
  /** Between 0 and 1. The default is 0.95. */
  level?: number;
  /** For a prediction interval: the `sigma` that the new points would have had in the fit. */
  sigma?: number | Operand;
  /** Gets each caution about the intervals. Without it, that is a warning of the process. */
  note?: (message: string) => void;
}

const PREDICT: Rules<CurvePredictOptions> = {
  interval: oneOf('confidence', 'prediction'),
  level: LEVEL,
  sigma: ANYTHING,
  note: FUNCTION,
};

/** What a curve is made from. */
interface Fit extends FittedFunction {
  absoluteSigma: boolean;
  /** The `sigma` of every point, if they all had the same. */
  commonSigma: number | undefined;
}

export function readSigma(given: unknown, rows: number): Float64Array {
  const sigma = new Float64Array(rows);
  if (typeof given === 'number') sigma.fill(given);
  else copyColumn(readRealVector(given, 'sigma', rows), 0, sigma);
  const row = sigma.findIndex((x) => !(x > 0 && x < Infinity && 1 / x < Infinity));
  if (row < 0) return sigma;
  throw invalid(`sigma must be finite and above 0, but has ${sigma[row]} at row ${row}`);
}

const warn = (message: string) => process.emitWarning(message, { code: 'HOUSEHOLDER_CURVE_SIGMA' });

/** What `curveFit` returns. It prints as a table. `X` is the type of a point, and `P` that of the start. */
export class Curve<X = number, P = number[]> implements SearchReport {
  /** In the form of the start. */
  readonly parameters: ParametersOf<P>;
  /** The keys of the start, or p0, p1 and so on. */
  readonly names: string[];
  /** The parameters, in the order of `names`. */
  readonly coefficients: Float64Array;
  /** `NaN` for a parameter that is undetermined or on a bound, and for all if the search failed. */
  readonly standardErrors: Float64Array;
  /** The residual standard error, after each residual is divided by its own `sigma`. */
  readonly sigma: number;
  /** The points, less the parameters that were estimated. */
  readonly degreesOfFreedom: number;
  /** What a reader of the table should know. They are printed under it. */
  readonly notes: string[];
  readonly converged: boolean;
  readonly reason: Reason;
  readonly iterations: number;
  readonly evaluations: number;
  readonly #fit: Fit;
  readonly #spread: Spread;
  #covariance?: Matrix;

  /** @internal */
  constructor(
    fit: Fit,
    /** f at each x. */
    readonly fitted: Float64Array,
    /** y − fitted, with no weights applied. */
    readonly residuals: Float64Array,
  ) {
    const { plan, solution } = fit;
    const spread = spreadOf(solution, fitted.length, fit.absoluteSigma);
    [this.#fit, this.#spread] = [fit, spread];
    this.parameters = plan.form.wrap(solution.point) as ParametersOf<P>;
    this.names = plan.form.names.slice();
    this.coefficients = new Float64Array(solution.point);
    this.standardErrors = spread.standardErrors.slice();
    this.sigma = spread.sigma;
    this.degreesOfFreedom = spread.degreesOfFreedom;
    this.notes = spread.notes;
    this.converged = solution.converged;
    this.reason = solution.reason;
    this.iterations = solution.iterations;
    this.evaluations = plan.budget.used;
  }

  /** Of the coefficients. It is `NaN` wherever a standard error is. */
  get covariance(): Matrix {
    return (this.#covariance ??= covarianceOf(this.#spread.root, this.#spread.standardErrors));
  }

  /** One for each coefficient. The default level is 0.95. */
  confidenceIntervals(level?: number): Bounds {
    return confidenceIntervals(this.#estimated(), level);
  }

  /** A plain row for each parameter. */
  table(level?: number): CoefficientRow[] {
    return coefficientTable(this.#estimated(), ...this.#tests(), level);
  }

  /** f at new points, with intervals if they are asked for. */
  predict(x: ArrayLike<X>, options: CurvePredictOptions & { interval: Interval }): Predictions;
  predict(x: ArrayLike<X>, options?: CurvePredictOptions & { interval?: undefined }): Float64Array;
  predict(x: ArrayLike<X>, options?: CurvePredictOptions): Float64Array | Predictions;
  predict(x: ArrayLike<X>, options?: CurvePredictOptions): Float64Array | Predictions {
    const checked = readOptions(options, PREDICT);
    const { interval, level = 0.95 } = checked;
    if (checked.sigma !== undefined && interval !== 'prediction')
      throw invalid("The option sigma needs interval: 'prediction'");
    const { f, plan, solution } = this.#fit;
    const source = new CurveSource(f, requireList(x), plan.form);
    const fit = new Float64Array(x.length);
    run(source.evaluate(solution.point, fit));
    if (!interval) return fit;

    const errors = errorsOfPredictions(this.#fit, source, fit.length, this.#spread.scale);
    const own = interval === 'prediction' ? this.#sigmaOfNew(fit.length, checked) : undefined;
    const t = twoSidedQuantile(level, this.#estimated().testDegreesOfFreedom);
    const halves = errors.map(
      (error, i) => t * Math.hypot(error, own ? own[i] * this.#spread.scale : 0),
    );
    return {
      fit,
      lower: fit.map((y, i) => y - halves[i]),
      upper: fit.map((y, i) => y + halves[i]),
    };
  }

  /** The table. */
  toString(): string {
    const { sigma, degreesOfFreedom, iterations, evaluations } = this;
    return [
      ...formatCoefficients(this.#estimated(), ...this.#tests()),
      '',
      `Residual standard error ${formatNumber(sigma)} on ${degreesOfFreedom} degrees of freedom`,
      `${this.converged ? 'Converged' : 'Stopped'} after ${iterations} iterations and ${evaluations} evaluations`,
      ...formatNotes(this.notes),
    ].join('\n');
  }

  [INSPECT](): string {
    return this.toString();
  }

  #estimated(): Estimated {
    const { plan, solution, absoluteSigma } = this.#fit;
    return {
      names: plan.form.names,
      coefficients: new Float64Array(solution.point),
      standardErrors: this.#spread.standardErrors,
      testDegreesOfFreedom: absoluteSigma ? Infinity : this.#spread.degreesOfFreedom,
    };
  }

  #tests(): [statistics: Float64Array, pValues: Float64Array] {
    const { coefficients, standardErrors, testDegreesOfFreedom } = this.#estimated();
    const isExact = this.reason === 'exact' && !this.#fit.absoluteSigma;
    const statistics = coefficients.map((x, j) => (isExact ? NaN : x / standardErrors[j]));
    return [statistics, statistics.map((t) => twoSidedP(t, testDegreesOfFreedom))];
  }

  #sigmaOfNew(rows: number, { sigma, note = warn }: CurvePredictOptions): Float64Array {
    const known = sigma ?? this.#fit.commonSigma;
    if (known === undefined)
      note(
        "The points had different sigmas, and these intervals take the new ones' to be 1. Pass sigma to predict",
      );
    return readSigma(known ?? 1, rows);
  }
}

checkMethodArity(Curve);
