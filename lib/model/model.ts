// A model of a table: its statistics, its predictions, and its stored form.
import { invalid } from '../addon/errors';
import { run, runAsync, type Task } from '../addon/task';
import {
  type Bounds,
  confidenceIntervals,
  covarianceOf,
  type Interval,
  type Predictions,
} from '../inference/coefficients';
import { allocate } from '../matrix/dtype';
import { INSPECT, printable } from '../matrix/format';
import type { Matrix } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import { Strided } from '../matrix/strided';
import { sliceOf } from '../table/batch';
import { type AsyncTableData, openTable, openTableAsync } from '../table/open';
import { withWriting } from '../table/reading';
import type { Batch, Request, TableColumns, TableData } from '../table/types';
import { type Term, termsOf, writeDesign } from '../design/terms';
import { EstimabilityCheck } from './estimability';
import { blockHeight, PREDICT, Predictor, type PredictOptions, toPredictions } from './inference';
import { formatSummary } from './print';
import type { PerRow } from './regress';
import { decode, encode, type ModelState } from './stored';
import type { ModelJSON } from './stored/fields';
import { estimatedOf, type Summary, summaryOf } from './summary';

const INTERNAL = Symbol();

/** For `fit`, since the constructor is not public. */
export let createModel: (state: ModelState, perRow?: PerRow) => Model;

/** The predictions for some rows, followed by the lower and upper ends of their intervals if wanted. */
type Block = Float64Array[];

function joined(blocks: Block[], options: PredictOptions): Float64Array | Predictions {
  const rows = blocks.reduce((sum, [fit]) => sum + fit.length, 0);
  const columns = (options.interval ? [0, 1, 2] : [0]).map((j) => {
    const all = allocate(rows, 1, 'float64') as Float64Array;
    blocks.reduce((at, block) => (all.set(block[j], at), at + block[j].length), 0);
    return all;
  });
  return toPredictions(columns);
}

/** A linear model of a table, from `fit` or `Model.fromJSON`. It prints as a table. */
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
  /** One for each row that was fitted. Absent for a table too long to hold, and after `fromJSON`. */
  declare readonly fitted?: Float64Array;
  /** y − fitted, with no weights applied. Present when `fitted` is. */
  declare readonly residuals?: Float64Array;
  /** The diagonal of the hat matrix. Present when `fitted` is. */
  declare readonly leverage?: Float64Array;
  /** The name of y. */
  declare readonly response: string;
  /** How many rows were fitted. */
  declare readonly rows: number;
  /** How many more were dropped, for a missing value. */
  declare readonly droppedRows: number;

  readonly #state: ModelState;
  readonly #terms: Term[];
  /** What to read from new data. */
  readonly #request: Request;
  #covariance?: Matrix;

  static {
    createModel = (state, perRow) => new Model(INTERNAL, state, perRow);
  }

  private constructor(key: symbol, state: ModelState, perRow?: PerRow) {
    if (key !== INTERNAL) throw invalid('A Model comes from fit, fitAsync or Model.fromJSON');
    const { statistics, layout, response, rows, droppedRows, reading } = state;
    this.#state = state;
    this.#terms = termsOf(layout);
    const wanted = withWriting(layout.predictors, reading).map(
      (known) => ({ name: known.name, use: 'predictor', known }) as const,
    );
    this.#request = { wanted, reading, keepsIncomplete: true };
    const { fitted, residuals, leverage } = perRow ?? {};
    Object.assign(this, summaryOf(statistics), perRow && { fitted, residuals, leverage });
    Object.assign(this, { response, rows, droppedRows });
  }

  /** Restores what `toJSON` gave, or its text. A damaged one is refused with the cause. */
  static fromJSON(json: unknown): Model {
    return new Model(INTERNAL, decode(json));
  }

  /** Of the coefficients. */
  get covariance(): Matrix {
    const { root, coefficients } = this.#state.statistics;
    return (this.#covariance ??= covarianceOf(root, coefficients));
  }

  /** One for each coefficient. */
  confidenceIntervals(level = 0.95): Bounds {
    return confidenceIntervals(estimatedOf(this.#state.statistics), level);
  }

  *#predictBatch(predictor: Predictor, check: EstimabilityCheck, batch: Batch): Task<Block[]> {
    const [terms, blocks] = [this.#terms, [] as Block[]];
    for (let top = 0, most = blockHeight(terms.length); top < batch.rows; top += most) {
      const part = sliceOf(batch, top, Math.min(most, batch.rows - top));
      const design = allocate(part.rows, terms.length, 'float64') as Float64Array;
      writeDesign(part, terms, design, 0, part.rows);
      const x = new Strided(design, 'float64', part.rows, terms.length);
      const block = yield* predictor.columns(x);
      // A missing number has made its row NaN already. A missing text only left its indicators at 0.
      this.#state.layout.predictors.forEach(({ levels }, j) => {
        const codes = part.columns[j];
        for (let i = 0; levels && i < part.rows; i++) {
          if (Number.isNaN(codes[i])) for (const column of block) column[i] = NaN;
        }
      });
      yield* check.add(x, block[0]);
      blocks.push(block);
    }
    return blocks;
  }

  /** The model's value at each row, or `NaN` where a value is missing. An unseen text is an error. */
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options: PredictOptions & { interval: Interval },
  ): Predictions;
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options?: PredictOptions & { interval?: undefined },
  ): Float64Array;
  predict<Columns extends object = TableColumns>(
    data: TableData<Columns>,
    options?: PredictOptions,
  ): Float64Array | Predictions;
  predict(data: TableData, options?: PredictOptions): Float64Array | Predictions {
    const checked = readOptions(options, PREDICT);
    const predictor = new Predictor(this.#state.statistics, checked);
    const blocks: Block[] = [];
    const check = new EstimabilityCheck(this.#state.statistics);
    const table = openTable(data, this.#request);
    for (const batch of table.batches())
      blocks.push(...run(this.#predictBatch(predictor, check, batch)));
    for (const text of table.notes) checked.note?.(text);
    check.report(checked.note);
    return joined(blocks, checked);
  }

  /** @internal The predictions for any source, a block of rows at a time. */
  async *predictions(
    data: AsyncTableData,
    options: PredictOptions & AsyncOptions,
  ): AsyncGenerator<Block> {
    const { signal, note } = options;
    signal?.throwIfAborted();
    const predictor = new Predictor(this.#state.statistics, options);
    const check = new EstimabilityCheck(this.#state.statistics);
    const table = await openTableAsync(data, this.#request, signal);
    for await (const batch of table.batches())
      yield* await runAsync(this.#predictBatch(predictor, check, batch), signal);
    for (const text of table.notes) note?.(text);
    check.report(note);
  }

  /** `predict`, for any source that `fitAsync` takes. The event loop runs between batches. */
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options: PredictOptions & AsyncOptions & { interval: Interval },
  ): Promise<Predictions>;
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options?: PredictOptions & AsyncOptions & { interval?: undefined },
  ): Promise<Float64Array>;
  predictAsync<Columns extends object = TableColumns>(
    data: AsyncTableData<Columns>,
    options?: PredictOptions & AsyncOptions,
  ): Promise<Float64Array | Predictions>;
  async predictAsync(
    data: AsyncTableData,
    options?: PredictOptions & AsyncOptions,
  ): Promise<Float64Array | Predictions> {
    const checked = readOptions(options, { ...PREDICT, ...ASYNC });
    const blocks: Block[] = [];
    for await (const block of this.predictions(data, checked)) blocks.push(block);
    return joined(blocks, checked);
  }

  /** What `predict` and the table need, and nothing for each row. It is a stored format, with a version. */
  toJSON(): ModelJSON {
    return encode(this.#state);
  }

  /** The table. */
  toString(): string {
    const { statistics, response, rows, droppedRows } = this.#state;
    const dropped =
      droppedRows > 0 ? `, after ${droppedRows} with a missing value were dropped` : '';
    return `Fit of ${printable(response)} on ${rows} rows${dropped}\n\n${formatSummary(statistics)}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
