// A model's predictions for a table of new rows.
import { invalid } from '../addon/errors';
import type { Task } from '../addon/task';
import type { FrameRows } from '../design/frame';
import type { NewRows, Unseen } from '../design/new-rows';
import { oneOf, type Rules } from '../matrix/options';
import type { Batch, Request, TableInfo } from '../table/types';
import { EstimabilityCheck } from './estimability';
import type { Evaluated, Evaluator } from './evaluation';
import { type Link, LINKS } from './glm/links';
import { Intervals, PREDICT, type PredictOptions, variancesAt } from './inference';
import { isLinear } from './glm/families';
import { dropArbitraryIntervals } from './nonlinear';
import { NAME } from './options';
import type { ModelState } from './state';

export interface ModelPredictOptions extends PredictOptions {
  /** `'response'`, the default, gives the mean of y, such as a probability. `'link'` gives the sum of the terms. */
  scale?: 'response' | 'link';
  /** What a level that the fit never saw gives: an `'error'`, the default, or with `'missing'`, NaN. */
  unseen?: Unseen;
  /** The column of the new rows' weights. A heavier row has a narrower prediction interval. */
  weights?: string;
}

export const PREDICT_TABLE: Rules<ModelPredictOptions> = {
  ...PREDICT,
  scale: oneOf('response', 'link'),
  unseen: oneOf('error', 'missing'),
  weights: NAME,
};

/** The predictions for some rows, followed by the lower and upper ends of their intervals if wanted. */
export type Predicted = Float64Array[];

function requirePossible({ glm, effects }: ModelState, { interval }: ModelPredictOptions): void {
  if (interval && effects)
    throw invalid('A model with absorb has no intervals, as it keeps no errors of its effects');
  if (interval === 'prediction' && !isLinear(glm)) {
    throw invalid(
      "A 'prediction' interval is for a linear model. For this one, 'confidence' bounds the mean",
    );
  }
}

/** Takes the values and the ends of their intervals from the link's scale to the response's. */
function invert(link: Link, [fit, lower, upper]: Predicted): void {
  for (let i = 0; i < fit.length; i++) {
    if (lower) {
      // Where a link's inverse turns back or has a pole at 0, an interval that crosses 0 stops there.
      const end = (eta: number) =>
        link.inverse(!link.accepts(0) && eta * fit[i] < 0 ? 0 * fit[i] : eta);
      const [one, other] = [end(lower[i]), end(upper[i])];
      [lower[i], upper[i]] = [Math.min(one, other), Math.max(one, other)];
    }
    fit[i] = link.inverse(fit[i]);
  }
}

/** A usual variance above this, on the link's scale, comes from an infinite estimate. */
const UNBOUNDED = 1e4;

/**
 * Robust errors come from the residuals, which are 0 where an estimate is infinite. They would claim
 * certainty for such a row, so its interval is opened, as the usual errors have it.
 */
function* openUnbounded(
  { statistics, unscaledRoot, likelihood }: ModelState,
  { x, eta }: Evaluated,
  [lower, upper]: Float64Array[],
): Task<void> {
  if (!statistics.infinite || !unscaledRoot || !likelihood) return;
  const usual = { root: unscaledRoot, intercept: statistics.intercept };
  (yield* variancesAt(usual, x, 1)).forEach((variance, i) => {
    if (variance * likelihood.dispersion > UNBOUNDED && !Number.isNaN(eta[i]))
      [lower[i], upper[i]] = [-Infinity, Infinity];
  });
}

/** One call of `predict`. Open the data with `request`, `add` each batch, and `finish`. */
export class Prediction {
  readonly #rows: NewRows;
  readonly #intervals?: Intervals;
  readonly #check?: EstimabilityCheck;
  #frameOf?: (batch: Batch) => FrameRows;

  constructor(
    private readonly state: ModelState,
    private readonly evaluator: Evaluator,
    private readonly options: ModelPredictOptions,
  ) {
    requirePossible(state, options);
    const { design, statistics } = state;
    const { unseen = 'error', weights, interval, level } = options;
    this.#rows = evaluator.newRows(unseen, weights);
    if (interval) this.#intervals = new Intervals(statistics, interval, level);
    if (!design.written?.parameters) this.#check = new EstimabilityCheck(statistics);
  }

  get request(): Request {
    return this.#rows.request;
  }

  *#predict(block: Evaluated): Task<Predicted> {
    const { frame, eta, x } = block;
    yield* this.#check?.add(x, eta) ?? [];
    const ends = this.#intervals ? yield* this.#intervals.around(eta, x, frame.weights) : [];
    if (this.#intervals) yield* openUnbounded(this.state, block, ends);
    if (this.#intervals && this.state.unseen) dropArbitraryIntervals(ends, x, this.state.unseen);
    const { link } = this.state.glm;
    if (link !== 'identity' && this.options.scale !== 'link') invert(LINKS[link], [eta, ...ends]);
    return [eta, ...ends];
  }

  add(table: TableInfo, batch: Batch): Task<Predicted[]> {
    this.#frameOf ??= this.#rows.framesOf(table);
    const { unseen = 'error', interval } = this.options;
    const how = { products: this.state.design.products, unseen, wantsX: interval !== undefined };
    return this.evaluator.evaluate(this.#frameOf(batch), how, (block) => this.#predict(block));
  }

  /** Gives the notes, after the last batch. */
  finish(table: TableInfo): void {
    const { note } = this.options;
    for (const text of table.notes) note?.(text);
    this.#check?.report(note);
  }
}
