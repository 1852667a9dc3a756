// What all the stages of one search share: its problem, its bounds, and the best point so far.
import type { Task } from '../addon/task';
import { isClear } from './modes';
import type { Box, Linearization, Problem, Sample } from './problem';
import { Steps } from './step';
import { filled, type Vector } from './vectors';

export class Search {
  readonly movable: readonly number[];
  /** The largest size that each parameter has had. */
  readonly largest: number[];
  best: Sample;
  iterations = 0;
  /** The rank of the Jacobian at the last step. */
  lastRank = 0;
  /** The highest that it has clearly had. */
  highestRank = 0;

  constructor(
    readonly problem: Problem,
    readonly box: Box,
    readonly start: Sample,
    /** The relative offset to reach. */
    readonly tol: number,
    private readonly onIteration?: (best: Sample, iteration: number) => void,
  ) {
    this.best = start;
    this.largest = filled(start.point.length, 0);
    this.movable = box.movable();
    for (const j of this.movable) this.largest[j] = Math.abs(start.point[j]);
  }

  /** Records a step that was taken. */
  advance(to: Sample): void {
    if (to.norm <= this.best.norm) this.best = to;
    for (const j of this.movable)
      this.largest[j] = Math.max(this.largest[j], Math.abs(to.point[j]));
    this.iterations++;
    this.onIteration?.(this.best, this.iterations);
  }

  recordRank({ modes }: Steps): void {
    this.lastRank = modes.length;
    if (modes.length <= this.highestRank) return;
    this.highestRank = Math.max(this.highestRank, modes.filter(isClear).length);
  }

  linearize(point: Vector, isPrecise: boolean): Task<Linearization | undefined> {
    return this.problem.linearize(point, { columns: this.movable, isPrecise });
  }

  /** The point with the best values of the `linear` parameters, given the others. */
  *project(point: Vector, linear: readonly number[]): Task<Sample> {
    const { problem, box } = this;
    if (linear.length === 0) return { point, norm: yield* problem.trial(point) };
    const at = yield* problem.linearize(point, {
      columns: linear,
      isPrecise: false,
      isLinear: true,
    });
    if (!at) return { point, norm: NaN };
    const step = yield* (yield* Steps.from(at, box, linear)).within(Infinity);
    const norm = yield* problem.trial(step.point);
    return norm < at.norm ? { point: step.point, norm } : at;
  }
}

/** Whether `norm` is below that of `at` by more than rounding could explain. */
export const isLower = (norm: number, at: Linearization): boolean =>
  norm < at.norm * (1 - 1e-11) - 8 * at.noise;

/** The same, for above. NaN is neither. */
export const isHigher = (norm: number, at: Linearization): boolean =>
  norm > at.norm * (1 + 1e-11) + 8 * at.noise;

/** Whether the residuals are no more than rounding. No point can then be lower. */
export const isExact = (at: Linearization, margin = 4): boolean =>
  at.norm <= margin * at.noise && (at.size === 0 || at.norm <= 1e-5 * at.size);
