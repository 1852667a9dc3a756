// Derivatives by differences. No fixed rule for the step suits a parameter that starts at 0, a peak at a
// Unix time, and a function that is itself noisy. So each step is judged by the change that it makes, and
// taken again if that is lost in rounding, or is not nearly linear.
import type { Task } from '../addon/task';
import { columnNorm, subtract, subtractWeighted } from './columns';
import type { Box } from './problem';
import { EPS, filled, normFromSquares, type Vector } from './vectors';

/** Writes a function's values at a point. */
export type Evaluate = (point: Vector, values: Float64Array) => Task<unknown>;

/** The point at which derivatives are wanted. */
export interface Base {
  point: Vector;
  values: Float64Array;
  /** The norm of the values' rounding errors. */
  noise: number;
  /** The norm of the largest values that the function is known to take. */
  size: number;
}

export interface Noise {
  noise: number;
  /** Set if it was just measured: a point nearby. The scratch column holds the values' change up to there. */
  near?: Vector;
}

/** How one try of a step went. */
interface Try {
  /** The norms of the column, and of its likely error. */
  length: number;
  error: number;
  /** What to multiply the step by: 1 if it will do. */
  factor: number;
}

const ROOT_EPS = Math.sqrt(EPS);

/** A step must be this share of its parameter, so that rounding inside the function leaves some of it. */
const LEAST_SHARE = 2 ** -49;

/** A central step is about this many forward ones: the cube root of epsilon over its square root. */
const CENTRAL_OVER_FORWARD = 400;

const MOST_TRIES = 12;

const TOO_FAR: Try = { length: NaN, error: NaN, factor: 1e-4 };

/** Whether a step has left the neighbourhood, as when it is lengthened until it falls off a plateau. */
function isLeap({ point, size, noise }: Base, j: number, step: number, change: number): boolean {
  return (
    step > 1e-4 * Math.abs(point[j]) && size > 0 && change > Math.max(size / 100, 1e14 * noise)
  );
}

export class Differences {
  /** The last good step of each parameter, or 0 while the usual share of its size serves. */
  readonly #forward: number[];
  readonly #central: number[];
  /** The last central step of each parameter, or 0 if it has had none. */
  readonly lastSteps: number[];

  constructor(
    private readonly evaluate: Evaluate,
    private readonly box: Box,
    private readonly weights: Float64Array | undefined,
    private readonly scratch: Float64Array,
  ) {
    this.#forward = filled(box.lower.length, 0);
    this.#central = filled(box.lower.length, 0);
    this.lastSteps = filled(box.lower.length, 0);
  }

  /** Writes a column to about 8 digits, and returns the norm of its error: NaN if it is not finite. */
  forward(base: Base, j: number, column: Float64Array): Task<number> {
    const size = Math.abs(base.point[j]);
    const step = this.#forward[j] || ROOT_EPS * (size || 1);
    return this.#adapt(base, j, step, column, false);
  }

  /** The same to about 11 digits, for two evaluations. */
  central(base: Base, j: number, column: Float64Array): Task<number> {
    const forward = this.#forward[j] || ROOT_EPS * (Math.abs(base.point[j]) || 1);
    return this.#adapt(base, j, this.#central[j] || CENTRAL_OVER_FORWARD * forward, column, true);
  }

  /** The same for a parameter that the function is linear in, where a long step costs nothing. */
  *linear(base: Base, j: number, column: Float64Array): Task<number> {
    let step = Math.abs(base.point[j]) || 1;
    for (let tries = 0; ; tries++) {
      const { length, error } = yield* this.#tryForward(base, j, step, column, 0);
      if (!(error > 1e-12 * length) || tries === 2) return error;
      step *= length > 0 ? (1e14 * error) / length : 1e16;
    }
  }

  /** Changes the step until it will do, never going back past one that was too short or too long. */
  *#adapt(
    base: Base,
    j: number,
    first: number,
    column: Float64Array,
    isCentral: boolean,
  ): Task<number> {
    const size = Math.abs(base.point[j]);
    const least = Math.max(LEAST_SHARE * size, 1e-300);
    // A function may be slow, or throw, far from where it was started. Only 0 gives no hint of a size.
    const most =
      size === 0 ? 1e300 : Math.max(size, 1) * (isCentral ? 1e8 * Math.max(base.size, 1) : 1);
    let [step, short, long, leap] = [Math.min(Math.max(first, least), most), 0, Infinity, 1e4];
    for (let tries = 1; ; tries++) {
      const { length, error, factor } = yield* isCentral
        ? this.#tryCentral(base, j, step, column)
        : this.#tryForward(base, j, step, column, ROOT_EPS);
      if (factor > 1) short = step;
      else long = step;
      let next = step * factor;
      if (factor === Infinity) [next, leap] = [step * leap, leap * leap];
      else if (factor === TOO_FAR.factor) [next, leap] = [step / leap, leap * leap];
      next = Math.min(Math.max(next, least), most);
      if (next <= short || next >= long)
        next = long < Infinity && short > 0 ? Math.sqrt(short) * Math.sqrt(long) : step;
      const isLast = tries >= MOST_TRIES || Math.abs(Math.log(next / step)) < 0.5;
      if (factor === 1 || isLast) {
        if (Number.isNaN(length) && short > 0) {
          column.fill(0);
          return 0;
        }
        const steps = isCentral ? this.#central : this.#forward;
        const good = error < 1e-3 * length ? step : 0;
        if (tries > 1) steps[j] = good;
        if (isCentral) this.lastSteps[j] = good;
        return error;
      }
      step = next;
    }
  }

  /** Writes the slope from the base to where parameter j is `value`, and returns its norm. */
  *#slope(base: Base, j: number, value: number, column: Float64Array): Task<number> {
    const point = base.point.slice();
    point[j] = value;
    yield* this.evaluate(point, column);
    return subtractWeighted(column, base.values, 1 / (value - base.point[j]), this.weights, column);
  }

  /** The step and its negative, the one with more room first, each cut to `share` of that room. */
  #sides(base: Base, j: number, step: number, share: number): number[] {
    const value = base.point[j];
    const up = Math.min(step, share * (Math.min(this.box.upper[j], Number.MAX_VALUE) - value));
    const down = Math.min(step, share * (value - Math.max(this.box.lower[j], -Number.MAX_VALUE)));
    // Away from 0 if both have room, so that a parameter keeps its sign.
    return up > down || (up === down && value >= 0) ? [up, -down] : [-down, up];
  }

  /** `truncation` is the relative error to allow for the function's curvature. */
  *#tryForward(
    base: Base,
    j: number,
    step: number,
    column: Float64Array,
    truncation: number,
  ): Task<Try> {
    for (const side of this.#sides(base, j, step, 1)) {
      const value = this.box.clamp(j, base.point[j] + side);
      if (value === base.point[j]) continue;
      const length = yield* this.#slope(base, j, value, column);
      if (!(length < Infinity)) continue;
      const change = length * Math.abs(side);
      const isLocal = truncation === 0 || !isLeap(base, j, Math.abs(side), change);
      const error = base.noise / Math.abs(side) + (isLocal ? truncation : 1) * length;
      let factor = 1;
      if (change === 0) factor = Infinity;
      else if (change < 1e5 * base.noise) factor = (1e7 * base.noise) / change;
      else if (change > 1e-6 * base.size && change > 1e7 * base.noise)
        factor = Math.max(ROOT_EPS * base.size, 1e6 * base.noise) / change;
      return { length, error, factor: factor > 1 && Math.abs(side) < step ? 1 : factor };
    }
    return TOO_FAR;
  }

  /** The slope of the parabola through the base and two more points: one on each side, if it can. */
  *#tryCentral(base: Base, j: number, step: number, column: Float64Array): Task<Try> {
    const { box, scratch } = this;
    const origin = base.point[j];
    const [wide, narrow] = this.#sides(base, j, step, 0.5);
    const pairs = [
      [wide, 2 * wide],
      [narrow, 2 * narrow],
    ];
    if (wide === -narrow) pairs.unshift([wide, narrow]);
    for (const pair of pairs) {
      const [first, second] = pair.map((side) => box.clamp(j, origin + side));
      if (first === origin || second === origin || first === second) continue;
      if (!((yield* this.#slope(base, j, first, column)) < Infinity)) continue;
      if (!((yield* this.#slope(base, j, second, scratch)) < Infinity)) continue;
      const h = Math.abs(first - origin);
      const length = blend(column, scratch, (first - origin) / (second - first));
      // The first and second differences of the values, and the errors that they imply.
      const change = length * h;
      if (isLeap(base, j, h, change))
        return { length, error: length, factor: (1e-5 * base.size) / change };
      const bend = 2 * h * columnNorm(scratch) * (h / Math.abs(second - first));
      const noise = pair[0] === -pair[1] ? base.noise : 4 * base.noise;
      if (change <= noise && bend <= 4 * noise)
        return { length, error: noise / h, factor: h < step / 2 ? 1 : Infinity };
      const rounding = noise / change;
      const truncation = (Math.max(bend, noise) / change) ** 2 / 6;
      let ideal = Math.max(Math.cbrt(rounding / truncation), 1e-3) || 1e-3;
      // While no bend shows, a longer step can only help.
      if (bend <= 4 * noise) ideal = Math.max(ideal, 30);
      const isGood =
        rounding + truncation < 1e-10 || (ideal > 1 / 3 && (ideal < 3 || h < step / 2));
      const error = noise / h + Math.min(truncation, 1) * length;
      return {
        length,
        error,
        factor: isGood
          ? 1
          : Math.min(ideal, (1e11 * noise) / change > 1 ? (1e11 * noise) / change : 1),
      };
    }
    return TOO_FAR;
  }

  /**
   * Whether a column of derivatives is plainly not the function's. Differences are fallible too: at a
   * kink, or over whole turns of a wave. So two kinds must agree far better than either does with the column.
   */
  *refutes(base: Base, j: number, given: Float64Array): Task<boolean> {
    const [central, forward] = [new Float64Array(given.length), new Float64Array(given.length)];
    const error = yield* this.central(base, j, central);
    yield* this.forward(base, j, forward);
    const doubt = error + subtract(forward, central, 1, forward);
    const length = columnNorm(central);
    return doubt < length / 100 && subtract(central, given, 1, central) > length / 1e3 + 10 * doubt;
  }

  /**
   * The norm of the values' noise, from a second difference over so short a step that the function's own
   * is nil. `lengths` are those of the columns, as far as they are known.
   */
  *measureNoise(base: Base, lengths: Vector, spare: Float64Array): Task<Noise> {
    const { box, scratch, weights } = this;
    for (let share = ROOT_EPS; share < 1e-3; share *= 100) {
      const near = base.point.map((value, j) => {
        const size = Math.abs(value);
        const step = Math.max(
          share * Math.min(size, base.size / lengths[j] || size),
          LEAST_SHARE * size,
        );
        return box.clamp(j, value + this.#sides(base, j, step, 0.25)[0]);
      });
      const far = near.map((value, j) => box.clamp(j, value + (value - base.point[j])));
      yield* this.evaluate(near, scratch);
      yield* this.evaluate(far, spare);
      subtractWeighted(spare, scratch, 1, weights, spare);
      if (subtractWeighted(scratch, base.values, 1, weights, scratch) === 0) continue;
      const noise = subtract(spare, scratch, 1 / Math.sqrt(6), spare);
      return noise < Infinity ? { noise, near } : { noise: 0 };
    }
    return { noise: 0 };
  }
}

/** `second` becomes first − second, and `first` gains `share` of that. Returns the norm of `first`. */
function blend(first: Float64Array, second: Float64Array, share: number): number {
  let squares = 0;
  for (let i = 0; i < first.length; i++) {
    const gap = first[i] - second[i];
    const x = first[i] + share * gap;
    second[i] = gap;
    first[i] = x;
    squares += x * x;
  }
  return normFromSquares(squares, first);
}
