// A linear model's predictions, with their intervals.
import { step, type Task } from '../addon/task';
import { allocate } from '../matrix/dtype';
import { viewOf } from '../matrix/matrix';
import { oneOf, type Rules } from '../matrix/options';
import { Strided } from '../matrix/strided';
import { type Interval, LEVEL, type Predictions } from '../inference/coefficients';
import { twoSidedQuantile } from '../inference/distributions';
import type { Statistics } from './summary';

export interface PredictOptions {
  interval?: Interval;
  /** Between 0 and 1. The default is 0.95. */
  level?: number;
  /**
   * Gets each note on the new data: how it was read, and which predictions are arbitrary because
   * of aliased terms. Without it, the latter is a warning of the process.
   */
  note?: (message: string) => void;
}

/** A model's values at new rows, with intervals if they are asked for. */
export interface Predict<Data> {
  (data: Data, options: PredictOptions & { interval: Interval }): Predictions;
  (data: Data, options?: PredictOptions & { interval?: undefined }): Float64Array;
  (data: Data, options?: PredictOptions): Float64Array | Predictions;
}

export const PREDICT: Rules<PredictOptions> = {
  interval: oneOf('confidence', 'prediction'),
  level: LEVEL,
  note: { expected: 'a function', accepts: (x) => typeof x === 'function' },
};

/** A block of rows has about this many numbers: enough to be worth a native call, and still in cache. */
export const BLOCK_ENTRIES = 2 ** 18;

export const blockHeight = (width: number): number =>
  Math.max(Math.floor(BLOCK_ENTRIES / (width + 1)), 1024);

/** Predicts from rows of the design, given without the intercept's column. */
export class Predictor {
  readonly #slopes: Strided;
  readonly #base: number;
  /** Half an interval's width, in standard deviations. Unset when no interval is wanted. */
  readonly #t?: number;

  constructor(
    private readonly model: Statistics,
    private readonly options: PredictOptions,
  ) {
    const usable = model.coefficients.map((x) => x || 0);
    const first = +model.intercept;
    this.#slopes = new Strided(usable, 'float64', usable.length - first, 1, 1, 0, first);
    this.#base = model.intercept ? usable[0] : 0;
    if (options.interval) this.#t = twoSidedQuantile(options.level ?? 0.95, model.degreesOfFreedom);
  }

  /** The values, and then the ends of their intervals if those are wanted. */
  *columns(x: Strided): Task<Float64Array[]> {
    const fit = (yield* step('multiply', ...x.source(), ...this.#slopes.source())) as Float64Array;
    const [base, t] = [this.#base, this.#t];
    for (let i = 0; i < fit.length; i++) fit[i] += base;
    if (t === undefined) return [fit];

    const { root, intercept, sigma } = this.model;
    const slopeRows = viewOf(root).block(+intercept, 0, x.cols, root.cols);
    const [lower, upper] = [0, 1].map(() => allocate(x.rows, 1, 'float64') as Float64Array);
    // The parts are divided by sigma before they are squared, so that they cannot overflow.
    const unit = sigma || 1;
    const own = this.options.interval === 'prediction' ? (sigma / unit) ** 2 : 0 * sigma;
    for (let top = 0, most = blockHeight(x.cols); top < x.rows; top += most) {
      const rows = Math.min(most, x.rows - top);
      const block = x.block(top, 0, rows, x.cols);
      const z = yield* step('multiply', ...block.source(), ...slopeRows.source());
      const variance = new Float64Array(rows).fill(own);
      for (let j = 0; j < root.cols; j++) {
        const shift = intercept ? root.data[j * root.rows] : 0;
        for (let i = 0; i < rows; i++) {
          const part = (z[i + j * rows] + shift) / unit;
          variance[i] += part * part;
        }
      }
      for (let i = 0; i < rows; i++) {
        const half = t * Math.sqrt(variance[i]) * unit;
        lower[top + i] = fit[top + i] - half;
        upper[top + i] = fit[top + i] + half;
      }
    }
    return [fit, lower, upper];
  }
}

/** What `Predictor.columns` gave, as users get it. */
export function toPredictions([fit, lower, upper]: Float64Array[]): Float64Array | Predictions {
  return lower ? { fit, lower, upper } : fit;
}
