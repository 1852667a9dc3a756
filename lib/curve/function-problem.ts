// A problem whose residuals come from a user's function: weights·(values(p) − observed).
import { done, type Task } from '../addon/task';
import { allocate } from '../matrix/dtype';
import { addScaled, columnNorm, multiply, subtract, subtractWeighted } from './columns';
import { type Base, Differences, type Evaluate, type Noise } from './differences';
import { type Loss, normUnder, reweigh } from './loss';
import {
  type Box,
  type Budget,
  type Linearization,
  linearizationOf,
  type Problem,
  type Request,
  type Sample,
} from './problem';
import { LARGEST_NORM, triangleOf } from './triangle';
import { EPS, filled, irregular, type Vector } from './vectors';

export interface Source {
  evaluate: Evaluate;
  /** Writes the derivatives by the parameters in `wanted`, a column after another. */
  differentiate?: (point: Vector, wanted: readonly number[], columns: Float64Array) => Task<void>;
  observed: Float64Array;
  weights?: Float64Array;
  /** The points of a curve. */
  x?: ArrayLike<unknown>;
}

/** As a share of a function's values. */
const MOST_NOISE = 1e-4;

/** The values at one point. */
interface Evaluation {
  point?: Vector;
  values: Float64Array;
}

export class FunctionProblem implements Problem {
  readonly hasDerivatives: boolean;
  /** The parameters for which the source's derivatives proved wrong. They get differences. */
  readonly refuted: number[] = [];
  readonly #rows: number;
  /** [J r] */
  readonly #matrix: Float64Array;
  readonly #columns: Float64Array[] = [];
  readonly #scratch: Float64Array;
  readonly #differences: Differences;
  readonly #evaluate: Evaluate;
  readonly #observedNorm: number;
  /** At the point of the last linearization, and at the last other one. */
  #base: Evaluation;
  #latest: Evaluation;
  /** The columns' norms, when each was last seen. */
  readonly #lengths: number[];
  /** The largest norm of the residuals where they were linearized. */
  #largestNorm = 0;
  /** The noise that was last measured, and where. */
  #measured?: Sample & { noise: number };

  constructor(
    private readonly source: Source,
    private readonly box: Box,
    budget: Budget,
    private readonly loss: Loss | undefined,
    start: Required<Evaluation>,
  ) {
    const rows = (this.#rows = source.observed.length);
    const n = start.point.length;
    this.hasDerivatives = source.differentiate !== undefined;
    this.#matrix = allocate(rows, n + 3, 'float64') as Float64Array;
    for (let j = 0; j < n + 3; j++)
      this.#columns.push(this.#matrix.subarray(j * rows, (j + 1) * rows));
    this.#scratch = this.#columns[n + 1];
    this.#latest = { point: undefined, values: this.#columns[n + 2] };
    this.#base = start;
    this.#lengths = filled(n, 0);
    this.#evaluate = (point, values) => {
      budget.spend();
      return source.evaluate(point, values);
    };
    this.#differences = new Differences(this.#evaluate, box, source.weights, this.#scratch);
    this.#observedNorm = this.#weighedNorm(source.observed);
  }

  /** Those that suited each parameter's central difference, or 0. */
  get steps(): Vector {
    return this.#differences.lastSteps;
  }

  /** They are overwritten by a later call. */
  *valuesAt(point: Vector): Task<Float64Array> {
    if (point === this.#base.point) return this.#base.values;
    const latest = this.#latest;
    if (point !== latest.point) {
      yield* this.#evaluate(point, latest.values);
      latest.point = point;
    }
    return latest.values;
  }

  *trial(point: Vector): Task<number> {
    return this.#residuals(yield* this.valuesAt(point), this.#scratch);
  }

  *norms(points: Vector[]): Task<number[]> {
    const norms: number[] = [];
    for (const point of points) norms.push(yield* this.trial(point));
    return norms;
  }

  *linearize(point: Vector, request: Request): Task<Linearization | undefined> {
    const { columns: wanted } = request;
    const [rows, k] = [this.#rows, wanted.length];
    const values = yield* this.valuesAt(point);
    if (values === this.#latest.values) [this.#base, this.#latest] = [this.#latest, this.#base];
    const norm = this.#residuals(values, this.#columns[k]);
    const plainNorm = this.loss ? columnNorm(this.#columns[k]) : norm;
    if (!(plainNorm < LARGEST_NORM)) return undefined;
    this.#largestNorm = Math.max(this.#largestNorm, plainNorm);

    const base = this.#baseAt(point, values);
    const { noise: measured, near }: Noise =
      request.isPrecise && k > 0 ? yield* this.#noiseAt(base, norm) : { noise: 0 };
    // Arithmetic that happens to be exact here need not be so a step away.
    if (request.isPrecise)
      base.noise = Math.max(base.noise, measured || EPS * this.#largestTerm(point));
    if (this.hasDerivatives) yield* this.#writeDerivatives(point, wanted);
    if (this.hasDerivatives && near) yield* this.#checkDerivatives(base, wanted, near);
    const errors = yield* this.#writeDifferences(base, request);
    if (!errors) return undefined;

    const plainLengths = this.loss && wanted.map((_, at) => columnNorm(this.#columns[at]));
    if (this.loss)
      reweigh(this.loss, this.#matrix.subarray(0, (k + 1) * rows), rows, request.isForCovariance);
    const triangle = yield* triangleOf(this.#matrix, this.#columns.slice(0, k + 1));
    // A loss shrinks the rows, and their errors with them.
    const shrinkage = norm / plainNorm || 1;
    const extraErrors = (length: number, place: number) => {
      const plain = plainLengths ? plainLengths[place] : length;
      this.#lengths[wanted[place]] = errors[place] < plain / 4 ? plain : 0;
      return errors[place] * (length / plain || 0);
    };
    const at = linearizationOf(
      { point, norm },
      wanted,
      triangle,
      rows,
      shrinkage * this.#observedNorm,
      extraErrors,
    );
    // So rough a function has no derivatives, and no point of it could be shown to be a minimum.
    if (measured > MOST_NOISE * Math.max(base.size, at.noise / EPS / shrinkage)) return undefined;
    at.noise += shrinkage * measured;
    return at;
  }

  /** Adds one parameter at a time, while the values at three points of a line stay on a line. */
  *linearParameters(point: Vector, among: readonly number[]): Task<number[]> {
    const [origin, middle] = [(yield* this.valuesAt(point)).slice(), this.#scratch];
    const linear: number[] = [];
    let change = filled(point.length, 0);
    for (const j of among) {
      const step = (Math.abs(point[j]) || 1) * irregular(j);
      const side = [step, -step, step / 64, -step / 64].find((x) => this.box.has(j, point[j] + x));
      if (side === undefined) continue;
      const longer = change.with(j, side);
      const alone = (yield* this.valuesAt(
        this.box.move(point, 1, filled(point.length, 0).with(j, side)),
      )).slice();
      const effect = subtract(alone, origin, 1, alone);
      const end = (yield* this.valuesAt(this.box.move(point, 1, longer))).slice();
      middle.set(yield* this.valuesAt(this.box.move(point, 0.5, longer)));
      subtract(end, middle, 1, end);
      subtract(middle, origin, 1, middle);
      if (!(subtract(end, middle, 1, end) < 1e-6 * effect)) continue;
      linear.push(j);
      change = longer;
    }
    return linear;
  }

  landmarks(count: number): Task<number[]> {
    const { x = [] } = this.source;
    const length = Math.min(count, x.length);
    const some = Array.from({ length }, (_, k) => x[Math.floor(((k + 0.5) * x.length) / length)]);
    return done(some.filter((one) => typeof one === 'number' || one instanceof Date).map(Number));
  }

  /** The last measurement serves while the search stays near it. */
  *#noiseAt(base: Base, norm: number): Task<Noise> {
    const { point } = base;
    const last = this.#measured;
    const isNear =
      last &&
      Math.abs(Math.log(norm / last.norm)) < 0.5 &&
      point.every(
        (x, j) => Math.abs(x - last.point[j]) <= Math.max(Math.abs(x), norm / this.#lengths[j]) / 4,
      );
    if (isNear) return { noise: last.noise };
    const found = yield* this.#differences.measureNoise(base, this.#lengths, this.#columns[0]);
    this.#measured = { point, norm, noise: found.noise };
    return found;
  }

  /** Writes them, and returns the root of their cost. */
  #residuals(values: Float64Array, residuals: Float64Array): number {
    const norm = subtractWeighted(values, this.source.observed, 1, this.source.weights, residuals);
    return this.loss ? normUnder(this.loss, residuals) : norm;
  }

  #weighedNorm(values: Float64Array): number {
    const { weights } = this.source;
    return columnNorm(weights ? multiply(values, weights, this.#scratch) : values);
  }

  #baseAt(point: Vector, values: Float64Array): Base {
    const own = this.#weighedNorm(values);
    const size = this.#observedNorm > 0 ? own + this.#observedNorm : this.#largestNorm;
    // Small values can be the difference of large terms, and then have the rounding errors of those.
    const noise = EPS * Math.max(own, Math.min(this.#largestTerm(point), size));
    return { point, values, size, noise };
  }

  #largestTerm(point: Vector): number {
    let largest = 0;
    for (let j = 0; j < point.length; j++)
      largest = Math.max(largest, Math.abs(point[j]) * this.#lengths[j]);
    return largest;
  }

  *#writeDerivatives(point: Vector, wanted: readonly number[]): Task<void> {
    const { differentiate, weights } = this.source;
    yield* differentiate?.(point, wanted, this.#matrix) ?? [];
    for (let at = 0; weights && at < wanted.length; at++)
      multiply(this.#columns[at], weights, this.#columns[at]);
  }

  /**
   * A derivative that lacks a factor still leads to the minimum, and then gives wrong errors. So they
   * must explain the change that the measurement of the noise has left behind, which costs no evaluation.
   */
  *#checkDerivatives(base: Base, wanted: readonly number[], near: Vector): Task<void> {
    const change = this.#scratch;
    const allowed = 1e-5 * columnNorm(change) + 10 * base.noise;
    wanted.forEach((j, at) => addScaled(this.#columns[at], base.point[j] - near[j], change));
    // A derivative that is not finite gets differences anyway.
    for (let i = 0; i < change.length; i++) if (!Number.isFinite(change[i])) change[i] = 0;
    const isExplained = columnNorm(change) <= allowed;
    for (const [at, j] of wanted.entries()) {
      // A parameter at 0 was not moved, so the change says nothing about it.
      if (this.refuted.includes(j) || (isExplained && near[j] !== base.point[j])) continue;
      if (yield* this.#differences.refutes(base, j, this.#columns[at])) this.refuted.push(j);
    }
  }

  /** Fills the columns that have no good derivatives. Returns the error of each, or nothing if one is not finite. */
  *#writeDifferences(base: Base, request: Request): Task<number[] | undefined> {
    const { columns: wanted } = request;
    const errors = filled(wanted.length, 0);
    const method = request.isLinear ? 'linear' : request.isPrecise ? 'central' : 'forward';
    for (let at = 0; at < wanted.length; at++) {
      const column = this.#columns[at];
      const isGiven = this.hasDerivatives && !this.refuted.includes(wanted[at]);
      // A gradient can fail where its function does not, as that of x^b does with 0·log 0.
      if (isGiven && columnNorm(column) < LARGEST_NORM) continue;
      errors[at] = yield* this.#differences[method](base, wanted[at], column);
      if (!(errors[at] < LARGEST_NORM * 1e-14)) return undefined;
    }
    return errors;
  }
}
