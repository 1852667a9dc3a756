// A model's values at rows of its matrix, and their intervals.
import { step, type Task } from '../addon/task';
import { blockHeight } from '../design/terms';
import { allocate } from '../matrix/dtype';
import { viewOf } from '../matrix/matrix';
import { FUNCTION, oneOf, type Rules } from '../matrix/options';
import { Strided } from '../matrix/strided';
import { type Interval, LEVEL, type Predictions } from '../inference/coefficients';
import { twoSidedQuantile } from '../inference/distributions';
import { estimatedOf, type Statistics } from './summary';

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
  note: FUNCTION,
};

/** The model's value at rows of its matrix, given without the intercept's column. Aliased terms count as 0. */
export function* linearValues(
  { coefficients, intercept }: Statistics,
  x: Strided,
): Task<Float64Array> {
  const usable = coefficients.map((value) => value || 0);
  const slopes = new Strided(usable, 'float64', usable.length - +intercept, 1, 1, 0, +intercept);
  const values = (yield* step('multiply', ...x.source(), ...slopes.source())) as Float64Array;
  const base = intercept ? usable[0] : 0;
  for (let i = 0; i < values.length; i++) values[i] += base;
  return values;
}

/**
 * The variance of the model's value at each of those rows, over `unit`², added to `start`. The parts are
 * divided by `unit` before they are squared, so that they cannot overflow.
 */
export function* variancesAt(
  { root, signs, intercept }: Pick<Statistics, 'root' | 'signs' | 'intercept'>,
  x: Strided,
  unit: number,
  start = allocate(x.rows, 1, 'float64') as Float64Array,
): Task<Float64Array> {
  const slopeRows = viewOf(root).block(+intercept, 0, x.cols, root.cols);
  for (let top = 0, most = blockHeight(x.cols); top < x.rows; top += most) {
    const rows = Math.min(most, x.rows - top);
    const block = x.block(top, 0, rows, x.cols);
    const z = yield* step('multiply', ...block.source(), ...slopeRows.source());
    const variances = start.subarray(top, top + rows);
    for (let j = 0; j < root.cols; j++) {
      const [shift, sign] = [intercept ? root.data[j * root.rows] : 0, signs?.[j] ?? 1];
      for (let i = 0; i < rows; i++) {
        const part = (z[i + j * rows] + shift) / unit;
        variances[i] += sign * part * part;
      }
    }
  }
  return start;
}

export class Intervals {
  /** Half an interval's width, in standard deviations. */
  readonly #t: number;

  constructor(
    private readonly model: Statistics,
    private readonly interval: Interval,
    level = 0.95,
  ) {
    this.#t = twoSidedQuantile(level, estimatedOf(model).testDegreesOfFreedom);
  }

  /** The lower and the upper ends, for the model's values at the rows x. */
  *around(values: Float64Array, x: Strided, weights?: Float64Array): Task<Float64Array[]> {
    const { sigma, hasFixedDispersion } = this.model;
    const unit = hasFixedDispersion ? 1 : sigma || 1;
    const own = allocate(x.rows, 1, 'float64') as Float64Array;
    if (this.interval === 'prediction')
      for (let i = 0; i < x.rows; i++) own[i] = (sigma / unit) ** 2 / (weights?.[i] ?? 1);
    else if (!hasFixedDispersion) own.fill(0 * sigma);
    const variances = yield* variancesAt(this.model, x, unit, own);
    const [lower, upper, t] = [variances, values.slice(), this.#t];
    for (let i = 0; i < x.rows; i++) {
      const half = t * Math.sqrt(variances[i]) * unit;
      lower[i] = values[i] - half;
      upper[i] += half;
    }
    return [lower, upper];
  }
}

/** Values, and the ends of their intervals if there are any, as users get them. */
export function toPredictions([fit, lower, upper]: Float64Array[]): Float64Array | Predictions {
  return lower ? { fit, lower, upper } : fit;
}
