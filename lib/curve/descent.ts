// The trust-region iteration, which brings a search from its start to near a minimum.
import type { Task } from '../addon/task';
import type { Linearization, Sample } from './problem';
import { isExact, type Search } from './search';
import { type Step, Steps } from './step';
import { filled, norm } from './vectors';

/** `'near'` a stationary point, `'stalled'` as no step lowers the cost, or `'slow'` after too many. */
export type Halt = 'near' | 'stalled' | 'slow';

/** Rough differences cannot bring the offset much below this. */
const LEAST_ROUGH_OFFSET = 1e-6;

/**
 * To change a parameter by its own size counts as a step of at least this share of the residuals' norm.
 * Otherwise one that has almost no effect at the start would leap by many powers of ten.
 */
const LEAST_SCALE = 0.03;

/** Parameters that are solved for need no restraint, so their steps count for next to nothing. */
const LINEAR_SCALE = 1e-4;

export class Descent {
  /** Whether it has begun to ask for precise derivatives. */
  isPrecise: boolean;
  /** The parameters that it may move. */
  moving: readonly number[];
  /** The longest that each column has been. A parameter whose effect fades must not be let run. */
  readonly #longest: number[];
  #radius = NaN;

  constructor(
    private readonly search: Search,
    public at: Linearization,
    /** Parameters that are solved for at each trial point: Golub and Pereyra's variable projection. */
    private readonly linear: readonly number[],
    /** How many more steps it may take. */
    private stepsLeft: number,
  ) {
    this.isPrecise = search.problem.hasDerivatives;
    this.moving = search.movable;
    this.#longest = filled(at.point.length, 0);
  }

  /** Takes steps until the relative offset is below `target`, and further while it falls fast. */
  *run(target: number): Task<Halt> {
    for (let before = Infinity; !isExact(this.at); this.stepsLeft--) {
      const steps = yield* Steps.from(this.at, this.search.box, this.moving, this.#scales());
      const { offset } = steps;
      this.search.recordRank(steps);
      const isFast = !this.isPrecise && offset > LEAST_ROUGH_OFFSET && offset < before / 10;
      if (offset <= target && !isFast) break;
      if (offset * this.at.norm <= this.at.noise) break;
      if (this.stepsLeft <= 0) return 'slow';
      // Rough derivatives at the next point would be wasted if it is the last.
      const isLast =
        offset < 1e-3 && offset * (offset / before) < LEAST_ROUGH_OFFSET / 10 && before < Infinity;
      const wasPrecise = this.isPrecise;
      if (!(yield* this.#takeStep(steps, wasPrecise || isLast))) return 'stalled';
      if (isLast && !wasPrecise) break;
      before = offset;
    }
    return 'near';
  }

  /** Goes to a point that was found in another way. It stays if that has no derivatives. */
  *moveTo(sample: Sample, isPrecise = this.isPrecise): Task<boolean> {
    const at = yield* this.search.linearize(sample.point, isPrecise);
    if (!at) return false;
    this.at = at;
    this.isPrecise = isPrecise;
    this.search.advance(at);
    return true;
  }

  /** Returns whether precise derivatives can be had here. */
  *turnPrecise(): Task<boolean> {
    const at = yield* this.search.linearize(this.at.point, true);
    if (at) [this.at, this.isPrecise] = [at, true];
    return at !== undefined;
  }

  /** D, which makes the region the same in any units. */
  #scales(): number[] {
    const { at, linear } = this;
    const scales = this.#longest.slice();
    for (const j of this.search.movable) {
      const length = at.lengths[j];
      this.#longest[j] = Math.min(Math.max(this.#longest[j], length), 1e30 * length || Infinity);
      const least = (LEAST_SCALE * at.norm) / this.search.largest[j];
      scales[j] = linear.includes(j)
        ? LINEAR_SCALE * length
        : Math.max(this.#longest[j], Math.min(least, least < Infinity ? 1e30 * length : 0));
    }
    if (Number.isNaN(this.#radius)) {
      const size = norm(scales.map((scale, j) => scale * at.point[j]));
      this.#radius = (linear.length > 0 ? 0.1 : 1) * size || at.norm;
    }
    return scales;
  }

  /** Shrinks the region until a step lowers the cost. Returns whether one did. */
  *#takeStep(steps: Steps, isPrecise: boolean): Task<boolean> {
    const { at, search } = this;
    const resolution = (2 * at.noise) / at.norm;
    let step = yield* steps.within(this.#radius);
    // A step whose gain would be lost in rounding says nothing about the region.
    while (step.isDamped && !(step.gain > 1e4 * resolution) && this.#radius < Infinity)
      step = yield* steps.within((this.#radius *= 10));

    for (let failures = 0; step.gain > resolution; failures++) {
      const trial = yield* search.project(step.point, this.linear);
      const ratio = (1 - (trial.norm / at.norm) ** 2) / step.gain;
      if (ratio > 1e-4 && (yield* this.moveTo(trial, isPrecise))) {
        this.#resize(step, ratio);
        return true;
      }
      this.#radius =
        Math.min(this.#radius, step.length) * (ratio > -2 && failures < 2 ? 0.4 : 0.15);
      step = yield* steps.within(this.#radius);
    }
    this.#radius = NaN;
    return false;
  }

  /** `ratio` is the gain that a step had, over the gain that was predicted. */
  #resize(step: Step, ratio: number): void {
    if (ratio < 0.25) this.#radius = 0.5 * Math.min(this.#radius, step.length);
    else if (ratio > 0.75 || !step.isDamped) this.#radius = 2 * step.length;
  }
}
