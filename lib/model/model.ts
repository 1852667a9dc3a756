// A model of a table: its statistics, its predictions, and its stored form.
import { checkArity } from '../addon/arity';
import { invalid } from '../addon/errors';
import { run, runAsync, type Task } from '../addon/task';
import { nameOfResponse } from '../design/response';
import {
  type Bounds,
  type CoefficientRow,
  coefficientTable,
  confidenceIntervals,
  covarianceOf,
  type Interval,
  type Predictions,
} from '../inference/coefficients';
import { concatenate } from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import type { Matrix } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import { type AsyncTableData, openTable, openTableAsync } from '../table/open';
import type { TableColumns, TableData } from '../table/types';
import { type Diagnostics, diagnosticsOf } from './diagnostics';
import { Evaluator } from './evaluation';
import type { FamilyName } from './glm/families';
import type { LinkName } from './glm/links';
import { toPredictions } from './inference';
import type { Specification } from './options';
import type { Rows } from './passes';
import { type ModelPredictOptions, PREDICT_TABLE, type Predicted, Prediction } from './prediction';
import { formatModel } from './print';
import type { PerRow } from './regress';
import { likelihoodOf, type ModelState } from './state';
import { decode, encode } from './stored';
import type { ModelJSON } from './stored/fields';
import { estimatedOf, type Summary, summaryOf } from './summary';
import { wald, type WaldTest } from './wald';

const INTERNAL = Symbol();

/** How a model that is not linear was fitted, and to what, since `anova` must fit it again. */
export interface Origin {
  specification: Specification;
  withRows<T>(work: (rows: Rows) => Task<T>): Task<T>;
}

/** For `fit`, since the constructor is not public. */
export let createModel: (state: ModelState, perRow?: Partial<PerRow>, origin?: Origin) => Model;

/** For `anova`. It gives undefined for anything but a model. */
export let internalsOf: (model: unknown) => { state: ModelState; origin?: Origin } | undefined;

function joined(blocks: Predicted[], options: ModelPredictOptions): Float64Array | Predictions {
  const wanted = options.interval ? [0, 1, 2] : [0];
  return toPredictions(wanted.map((j) => concatenate(blocks.map((block) => block[j]))));
}

/** A model of a table, from `fit` or `Model.fromJSON`. It prints as a table. */
export class Model implements Summary {
  declare readonly names: Summary['names'];
  declare readonly coefficients: Float64Array;
  declare readonly standardErrors: Float64Array;
  declare readonly tValues: Float64Array;
  declare readonly pValues: Float64Array;
  declare readonly sigma: number;
  declare readonly rSquared: number;
  declare readonly adjustedRSquared: number;
  declare readonly fStatistic: number;
  declare readonly fPValue: number;
  declare readonly degreesOfFreedom: number;
  declare readonly rank: number;
  declare readonly notes: Summary['notes'];
  /** One for each row that was fitted. Absent for a long table, and after `fromJSON`. */
  declare readonly fitted?: Float64Array;
  /** y − fitted, with no weights applied. Present when `fitted` is. */
  declare readonly residuals?: Float64Array;
  /** The diagonal of the hat matrix. Present when `fitted` is, unless the model is nonlinear. */
  declare readonly leverage?: Float64Array;
  /** The name of y. */
  declare readonly response: string;
  /** How many rows were fitted. */
  declare readonly rows: number;
  /** How many more were dropped, for a missing value. */
  declare readonly droppedRows: number;
  declare readonly family: FamilyName;
  declare readonly link: LinkName;
  /** How badly it fits. For a linear model or a curve, the weighted sum of the squared residuals. */
  declare readonly deviance: number;
  /** The deviance with only the intercept and the offset. */
  declare readonly nullDeviance: number;
  /** The factor in y's variance: 1 for `'binomial'` and `'poisson'`, and otherwise estimated. */
  declare readonly dispersion: number;
  /** `NaN` for the quasi families, which have no likelihood, as are `aic` and `bic`. */
  declare readonly logLikelihood: number;
  /** Akaike's criterion. Of two models of the same rows, prefer the one with the lower. */
  declare readonly aic: number;
  /** The Bayesian criterion, which charges more than `aic` for each coefficient. */
  declare readonly bic: number;
  /** How many steps the fit took. */
  declare readonly iterations: number;

  readonly #state: ModelState;
  readonly #origin?: Origin;
  #evaluator?: Evaluator;
  #covariance?: Matrix;

  static {
    createModel = (state, perRow, origin) => new Model(INTERNAL, state, perRow, origin);
    internalsOf = (model) =>
      typeof model === 'object' && model !== null && #state in model
        ? { state: model.#state, origin: model.#origin }
        : undefined;
  }

  private constructor(key: symbol, state: ModelState, perRow?: Partial<PerRow>, origin?: Origin) {
    if (key !== INTERNAL) throw invalid('A Model comes from fit, fitAsync or Model.fromJSON');
    const { statistics, design, glm, rows, droppedRows } = state;
    this.#state = state;
    this.#origin = origin;
    const { fitted, residuals, leverage } = perRow ?? {};
    const response = nameOfResponse(design.formula.response);
    Object.assign(this, summaryOf(statistics), perRow && { fitted, residuals, leverage });
    Object.assign(this, { response, rows, droppedRows }, glm, likelihoodOf(state));
  }

  /** Restores what `toJSON` gave, or its text. A damaged one is refused with the cause. */
  static fromJSON(json: unknown): Model {
    return new Model(INTERNAL, decode(json));
  }

  /** Of the coefficients. */
  get covariance(): Matrix {
    const { root, coefficients, standardErrors, signs, infinite } = this.#state.statistics;
    // An infinite estimate has a value and yet no error, as has a curve's parameter on a bound.
    const known = this.#state.design.written?.parameters
      ? standardErrors
      : coefficients.map((x, j) => (infinite?.includes(j) ? NaN : x));
    return (this.#covariance ??= covarianceOf(root, known, signs));
  }

  /** One for each coefficient. */
  confidenceIntervals(level = 0.95): Bounds {
    return confidenceIntervals(estimatedOf(this.#state.statistics), level);
  }

  /** A plain row for each coefficient, with its test and its confidence interval. */
  table(level = 0.95): CoefficientRow[] {
    checkArity('table', arguments, 1);
    const { statistics } = this.#state;
    const { tValues, pValues } = summaryOf(statistics);
    return coefficientTable(estimatedOf(statistics), tValues, pValues, level);
  }

  /** Tests that these coefficients are all 0, by the model's covariance. A term's name means all of its own. */
  wald(names: string | readonly string[]): WaldTest {
    checkArity('wald', arguments, 1);
    return wald(this.#state, names);
  }

  get #evaluated(): Evaluator {
    return (this.#evaluator ??= new Evaluator(this.#state));
  }

  /** The residual, the leverage and the influence of each row of the data that were fitted. */
  diagnostics<Columns extends object = TableColumns>(data: TableData<Columns>): Diagnostics {
    checkArity('diagnostics', arguments, 1);
    return run(diagnosticsOf(this.#state, this.#evaluated, data as TableData));
  }

  /** `diagnostics`, for any source that `fitAsync` takes. */
  async diagnosticsAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options?: AsyncOptions,
  ): Promise<Diagnostics> {
    checkArity('diagnosticsAsync', arguments, 2);
    const { signal } = readOptions(options, ASYNC);
    return runAsync(diagnosticsOf(this.#state, this.#evaluated, data as AsyncTableData), signal);
  }

  /** The model's value at each row, or `NaN` where a value is missing. An unseen text is an error. */
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options: ModelPredictOptions & { interval: Interval },
  ): Predictions;
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options?: ModelPredictOptions & { interval?: undefined },
  ): Float64Array;
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options?: ModelPredictOptions,
  ): Float64Array | Predictions;
  predict(data: TableData, options?: ModelPredictOptions): Float64Array | Predictions {
    const checked = readOptions(options, PREDICT_TABLE);
    const prediction = new Prediction(this.#state, this.#evaluated, checked);
    const table = openTable(data, prediction.request);
    const blocks: Predicted[] = [];
    for (const batch of table.batches()) blocks.push(...run(prediction.add(table, batch)));
    prediction.finish(table);
    return joined(blocks, checked);
  }

  /** @internal The predictions for any source, a block of rows at a time. */
  async *predictions(
    data: AsyncTableData,
    options: ModelPredictOptions & AsyncOptions,
  ): AsyncGenerator<Predicted> {
    const { signal } = options;
    signal?.throwIfAborted();
    const prediction = new Prediction(this.#state, this.#evaluated, options);
    const table = await openTableAsync(data, prediction.request, signal);
    for await (const batch of table.batches())
      yield* await runAsync(prediction.add(table, batch), signal);
    prediction.finish(table);
  }

  /** `predict`, for any source that `fitAsync` takes. The event loop runs between batches. */
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options: ModelPredictOptions & AsyncOptions & { interval: Interval },
  ): Promise<Predictions>;
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options?: ModelPredictOptions & AsyncOptions & { interval?: undefined },
  ): Promise<Float64Array>;
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options?: ModelPredictOptions & AsyncOptions,
  ): Promise<Float64Array | Predictions>;
  async predictAsync(
    data: AsyncTableData,
    options?: ModelPredictOptions & AsyncOptions,
  ): Promise<Float64Array | Predictions> {
    const checked = readOptions(options, { ...PREDICT_TABLE, ...ASYNC });
    const blocks: Predicted[] = [];
    for await (const block of this.predictions(data, checked)) blocks.push(block);
    return joined(blocks, checked);
  }

  /** What `predict` and the table need, and nothing for each row. It is a stored format, with a version. */
  toJSON(): ModelJSON {
    return encode(this.#state);
  }

  /** The table. */
  toString(): string {
    return formatModel(this.#state);
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
