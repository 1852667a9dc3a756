// The last digits. Near a minimum the cost is too flat to compare two points, so steps are judged by the
// gradient instead. And J leaves out the curvature of the residuals, which can slow the steps, or make
// the point a saddle. So that curvature is measured here, and the steps are Newton's.
//
// The axes are the modes, scaled so that RᵀR is the identity. The Hessian is then the identity too,
// unless the residuals are large and curved.
import type { Task } from '../addon/task';
import { type Triplet, tripletsOf } from './modes';
import type { Linearization, Sample } from './problem';
import { profileAlong } from './profile';
import { isHigher, type Search } from './search';
import { effectOf, type Step, Steps } from './step';
import { addMultiple, dot, filled, irregular, norm, times, type Vector } from './vectors';

export interface Polished {
  at: Linearization;
  offset: number;
  /** How many modes are determined there. */
  rank: number;
  /** Set if `at` is a minimum. It may be a last tiny step further on. */
  minimum?: Sample;
  /** Set if `at` is a saddle. */
  lower?: Sample;
}

/** A change of the parameters that changes the residuals by a unit, and the cost's curvature along it. */
interface Axis {
  direction: Vector;
  curvature: number;
}

/** The sum of the axes, each times its weight. */
function combine(axes: Vector[], weights: Vector): number[] {
  const sum = filled(axes[0].length, 0);
  axes.forEach((axis, k) => addMultiple(sum, weights[k], axis));
  return sum;
}

/** Measures the cost's curvature from its values a short way off. */
class Probe {
  constructor(
    private readonly search: Search,
    private readonly at: Linearization,
    /** How far, as a share of the residuals' norm. */
    readonly share: number,
  ) {}

  /** sᵀ·H·s for each s. It is NaN where there is no room to look. */
  *curvatures(directions: Vector[]): Task<number[]> {
    const { at, share, search } = this;
    const t = share * at.norm;
    const points = directions.map((direction) => search.box.move(at.point, t, direction));
    const norms = yield* search.problem.norms(points);
    return directions.map((direction, k) => {
      if (search.box.reach(at.point, direction).t < t) return NaN;
      const slope = (2 * dot(effectOf(at, direction), at.projected)) / at.norm;
      return ((norms[k] / at.norm) ** 2 - 1 - share * slope) / (share * share);
    });
  }

  /** How far the Hessian is from the identity, as two directions with no pattern show it. */
  *departure(axes: Vector[]): Task<number> {
    const directions = [0, axes.length].map((first) => {
      const weights = axes.map((_, k) => irregular(first + k));
      return combine(axes, times((first ? -1 : 1) / norm(weights), weights));
    });
    const [first, second] = yield* this.curvatures(directions);
    return axes.length * Math.max(Math.abs(first - 1), Math.abs(second - 1));
  }

  /** Nothing, if the cost has another slope than the derivatives say. */
  *hessian(axes: Vector[], offset: number): Task<number[][] | undefined> {
    const n = axes.length;
    const sides = yield* this.curvatures([...axes, ...axes.map((axis) => times(-1, axis))]);
    const hessian = axes.map(() => filled(n, 0));
    for (let j = 0; j < n; j++) {
      const [ahead, behind] = [sides[j], sides[n + j]];
      const isDownhill = Math.min(ahead, behind) < -1 - offset / this.share;
      if (isDownhill && ahead * behind < 0) return undefined;
      hessian[j][j] = Number.isFinite(ahead + behind) ? (ahead + behind) / 2 : 1;
      const pairs = axes.slice(0, j).map((axis) => addMultiple(axis.slice(), 1, axes[j]));
      (yield* this.curvatures(pairs)).forEach((both, i) => {
        const cross = (both - sides[i] - sides[j]) / 2;
        hessian[i][j] = hessian[j][i] = Number.isFinite(cross) ? cross : 0;
      });
    }
    return hessian;
  }
}

/** The eigenvalues and vectors of a symmetric matrix, from the SVD of a shifted, positive one. */
function* eigenpairs(matrix: number[][]): Task<Triplet[]> {
  const shift = 2 * norm(matrix.flat()) + 1;
  matrix.forEach((column, j) => (column[j] += shift));
  return (yield* tripletsOf(matrix)).map((pair) => ({ ...pair, value: pair.value - shift }));
}

interface Curvature {
  /** The Hessian's own. There are none if it is near the identity. */
  axes: Axis[];
  /** About how far from the identity it is. */
  departure: number;
}

/** Nothing, if the derivatives are wrong. */
function* measureCurvature(search: Search, steps: Steps): Task<Curvature | undefined> {
  const { at, modes, offset } = steps;
  const share = Math.max(1e-4, Math.sqrt((1e3 * at.noise) / at.norm));
  if (modes.length === 0 || !(share < 0.3)) return { axes: [], departure: 0 };
  const axes = modes.map(({ value, right }) => times(1 / value, right));
  const probe = new Probe(search, at, share);
  const departure = yield* probe.departure(axes);
  if (departure < 0.05) return { axes: [], departure };
  const hessian = yield* probe.hessian(axes, offset);
  if (!hessian) return undefined;
  const pairs = yield* eigenpairs(hessian);
  return {
    axes: pairs.map(({ value, right }) => ({ direction: combine(axes, right), curvature: value })),
    departure: 1,
  };
}

/** Newton's step: that of Gauss and Newton, with its part along each axis divided by the curvature there. */
function* nextStep(search: Search, steps: Steps, first: Linearization, axes: Axis[]): Task<Step> {
  const step = yield* steps.within(Infinity);
  if (axes.length === 0) return step;
  const effect = effectOf(first, addMultiple(step.point.slice(), -1, steps.at.point));
  const correction = filled(step.point.length, 0);
  for (const { direction, curvature } of axes) {
    const part = dot(effectOf(first, direction), effect);
    addMultiple(correction, part / Math.max(curvature, 1e-3) - part, direction);
  }
  return steps.to(search.box.move(step.point, 1, correction));
}

/** Whether the offset is no more than the errors of the residuals and of their derivatives could leave. */
function isWithinErrors({ at, modes, parts }: Steps): boolean {
  const least = Math.max(1e-6, 2 * Math.sqrt(at.noise / at.norm));
  return modes.every(
    ({ error, value }, k) =>
      !(Math.abs(parts[k]) / at.norm > Math.max(least, Math.min(error / value, 1e-3))),
  );
}

/** A step of a smaller offset changes no digit of the covariance that matters. */
const NEGLIGIBLE_OFFSET = 1e-6;

const MOST_STEPS = 20;

/**
 * Takes full steps for as long as they shrink. Their length is the better guide, since in a curved valley
 * a good step can end a little way up the side, which the next step mends at once.
 */
function* iterate(
  search: Search,
  first: Steps,
  moving: readonly number[],
  { axes, departure }: Curvature,
): Task<{ steps: Steps; end: Sample }> {
  const { box, problem, tol } = search;
  let steps = first;
  // The last that is no higher than the first.
  let kept = first;
  let step = yield* nextStep(search, steps, first.at, axes);
  // The share of the offset that a step is expected to leave.
  let rate = Math.max(departure, 1e-3);
  for (let count = 0; count < MOST_STEPS && steps.offset > tol && step.length > 0; count++) {
    const { at, offset } = steps;
    const { point, length } = step;
    const isLast = offset < NEGLIGIBLE_OFFSET && offset * rate <= tol;
    const found = isLast ? (yield* problem.norms([point]))[0] : yield* problem.trial(point);
    if (!(found < 1.01 * at.norm + 8 * at.noise)) break;
    if (isLast) {
      if (isHigher(found, first.at)) break;
      search.advance({ point, norm: found });
      return { steps, end: { point, norm: found } };
    }
    const there = yield* search.linearize(point, true);
    if (!there) break;
    const after = yield* Steps.from(there, box, moving);
    step = yield* nextStep(search, after, first.at, axes);
    rate = norm(after.parts) / norm(steps.parts);
    const shrinkage = Math.min(rate, step.length / length);
    if (!(shrinkage < 1)) break;
    steps = after;
    if (!isHigher(there.norm, first.at)) kept = after;
    search.advance(there);
    if (shrinkage > 0.7) break;
  }
  return { steps: kept, end: kept.at };
}

export function* polish(
  search: Search,
  start: Linearization,
  moving: readonly number[],
): Task<Polished> {
  const steps = yield* Steps.from(start, search.box, moving);
  const unchanged = { at: start, offset: steps.offset, rank: steps.modes.length };
  const curvature = yield* measureCurvature(search, steps);
  if (!curvature) return unchanged;
  for (const axis of curvature.axes) {
    const lower =
      axis.curvature < -1e-2 && (yield* profileAlong(search, start, axis.direction)).lower;
    if (lower) return { ...unchanged, lower };
  }

  let best = yield* iterate(search, steps, moving, curvature);
  // In a sharply curved valley the probes run up its sides, and the Hessian that they give is no help.
  if (
    curvature.axes.length > 0 &&
    best.end === best.steps.at &&
    best.steps.offset > Math.max(search.tol, 1e-8)
  )
    best = yield* iterate(search, best.steps, moving, { axes: [], departure: 1 });
  const { at, offset } = best.steps;
  // Where terms cancel so badly that the curve itself is lost in rounding, nothing can be shown.
  const isResolved = at.size === 0 || at.noise < 1e-3 * (at.size + at.norm);
  const isMinimum = isResolved && (offset <= search.tol || isWithinErrors(best.steps));
  return { at, offset, rank: best.steps.modes.length, minimum: isMinimum ? best.end : undefined };
}
