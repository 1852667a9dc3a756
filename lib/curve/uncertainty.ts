// The standard errors at a minimum, and which parameters have none.
import type { Task } from '../addon/task';
import { Matrix } from '../matrix/matrix';
import { hasEffect, isDetermined, type Mode, modesOf } from './modes';
import type { Linearization } from './problem';
import { isExact, type Search } from './search';
import type { Attempt } from './settle';
import type { Solution } from './solve';
import { dot, filled, norm, times, type Vector } from './vectors';

export interface Determination {
  /** How many independent combinations of the parameters were estimated. */
  rank: number;
  /** Those combinations. (JᵀJ)⁺ is the sum of right·rightᵀ / value² over them. */
  modes: Mode[];
  /** Changes of the parameters that leave the fit as it is. */
  unseen: Vector[];
  undetermined: number[];
  onBounds: number[];
}

/**
 * The modes of an exact fit that only rounding has made. a·exp(−k·x) + c may end on a constant with an a
 * of 1e-13, and k then seems to have an effect. A step that should change the residuals by just more
 * than their rounding shows that it has not: it moves a by many times its size, and does something
 * quite different.
 */
function* illusionsAmong({ box, problem }: Search, at: Linearization, modes: Mode[]): Task<Mode[]> {
  const change = 100 * (at.noise + at.norm);
  const illusions: Mode[] = [];
  const isSuspect = ({ right, value }: Mode) =>
    right.some((part, j) => Math.abs((change * part) / value) > 10 * Math.abs(at.point[j]));
  for (const mode of modes.filter(isDetermined).filter(isSuspect)) {
    const points = [1, -1]
      .map((sign) => times(sign / mode.value, mode.right))
      .filter((direction) => box.reach(at.point, direction).t >= change)
      .map((direction) => box.move(at.point, change, direction));
    const norms = yield* problem.norms(points);
    const isAsExpected = (found: number) => found > change / 2 && found < 2 * change;
    if (!norms.every(isAsExpected)) illusions.push(mode);
  }
  return illusions;
}

/** `at` is the attempt's linearization, with the rows weighed as the covariance needs. */
export function* determinationOf(
  search: Search,
  attempt: Attempt,
  at: Linearization,
): Task<Determination> {
  const { held, end } = attempt;
  const onBounds = end.point.flatMap((x, j) => (search.box.isOnBound(j, x) ? [j] : []));
  const inside = search.movable.filter((j) => !onBounds.includes(j));
  const free = inside.filter((j) => hasEffect(at, j) && hasEffect(attempt.at, j));

  const all = yield* modesOf(at, free);
  const illusions = isExact(attempt.at, 1e3) ? yield* illusionsAmong(search, attempt.at, all) : [];
  // Beside a held parameter, a mode that is 0 at the minimum is only small at the point that we reached.
  const isKept = (mode: Mode) =>
    isDetermined(mode) && (held.length === 0 || mode.value > 1e-4) && !illusions.includes(mode);
  const modes = all.filter(isKept);
  const lost = all.filter((mode) => !isKept(mode));
  // The errors of the columns tilt a lost mode a little towards the others.
  const isLoose = (j: number) =>
    lost.some((mode) => {
      const tilt = norm(
        modes.map(({ right, value }) => (right[j] * Math.max(mode.error, mode.value)) / value),
      );
      return (
        Math.abs(mode.right[j]) > Math.min(4 * tilt + 1e-12 / at.lengths[j], 1e-2 / at.lengths[j])
      );
    });
  const undetermined = inside.filter((j) => !free.includes(j) || held.includes(j) || isLoose(j));
  const idle = inside.filter((j) => !free.includes(j) && !held.includes(j));
  const unseen = [
    ...lost.map(({ right }) => right),
    ...idle.map((j) => filled(at.point.length, 0).with(j, 1)),
  ];
  return { rank: modes.length, modes, unseen, undetermined, onBounds };
}

/** Whether a value with this gradient changes along a direction in which the fitted ones do not. */
export function isArbitrary(gradient: Vector, unseen: readonly Vector[]): boolean {
  return unseen.some((direction) => {
    const terms = gradient.map((slope, j) => slope * direction[j]);
    return Math.abs(dot(gradient, direction)) > 1e-4 * norm(terms);
  });
}

/** How far the data scatter about the curve, and how uncertain that leaves the parameters. */
export interface Spread {
  sigma: number;
  /** The standard deviation of a weighted residual that the errors are based on: `sigma`, or 1. */
  scale: number;
  degreesOfFreedom: number;
  standardErrors: Float64Array;
  /**
   * The covariance is root·rootᵀ, where the standard errors are not NaN. An undetermined parameter keeps
   * its row, since a prediction from a·b·x is uncertain although neither a nor b has an error.
   */
  root: Matrix;
  /** Those of the solution, and one if there can be no errors or no tests. */
  notes: string[];
}

/** `isAbsolute` says that the weighted residuals are known to have a variance of 1. */
export function spreadOf(solution: Solution, rows: number, isAbsolute: boolean): Spread {
  const { point, modes, undetermined, onBounds, converged } = solution;
  const n = point.length;
  const degreesOfFreedom = Math.max(rows - solution.rank, 0);
  const sigma = degreesOfFreedom > 0 ? solution.norm / Math.sqrt(degreesOfFreedom) : NaN;
  const scale = !converged ? NaN : isAbsolute ? 1 : sigma;
  const root = Matrix.zeros(n, modes.length);
  const standardErrors = new Float64Array(n).fill(NaN);
  const row = filled(modes.length, 0);
  for (let j = 0; j < n && !Number.isNaN(scale); j++) {
    modes.forEach(
      ({ right, value }, k) => (root.data[j + k * n] = row[k] = (right[j] * scale) / value),
    );
    if (!undetermined.includes(j) && !onBounds.includes(j)) standardErrors[j] = norm(row);
  }

  const notes = solution.notes.slice();
  if (converged && Number.isNaN(scale))
    notes.push('There are no more points than parameters, so there are no standard errors.');
  else if (solution.reason === 'exact' && !isAbsolute)
    notes.push(
      'The fit is exact: the residuals are no more than rounding. So there is no t or p-value.',
    );
  return { sigma, scale, degreesOfFreedom, standardErrors, root, notes };
}
