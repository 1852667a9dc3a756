// A fit whose best point may lie on the edge of the family's range, as when a log-binomial model gives
// some row a probability of 1. Halved steps jam against that edge, short of the best point. So a
// barrier holds the rows away from it, and is lowered in stages, with Newton's steps at each.
import type { Task } from '../../addon/task';
import type { Rows } from '../passes';
import { informationOf } from './information';
import { gradientOf, type Point, type Question, STEP, type Sums } from './sums';
import { dot, plus } from './vectors';

/** The barrier's heights, as shares of the mean of y. */
const HEIGHTS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11];
const [MOST_STEPS, LEAST_SHARE] = [100, 2 ** -30];

/** Only `columns` change. It is undefined if a stage does not converge. */
export function* fitNearEdge(
  rows: Rows,
  start: Question,
  columns: readonly number[],
  meanOfY: number,
): Task<Point | undefined> {
  let { coefficients } = start;
  function* sumsAt(point: Float64Array, height: number, stiffness = height): Task<Sums> {
    const barrier = { height, stiffness };
    return (yield* rows.sum(STEP, [{ ...start, coefficients: point, folds: true, barrier }]))[0];
  }

  /** Its first step has the last stage's curvature, with which it lands near the new stage's best. */
  function* runStage(height: number, lastHeight: number): Task<boolean> {
    let sums = yield* sumsAt(coefficients, height, lastHeight);
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const step = (yield* informationOf(sums, columns))?.solve(gradientOf(sums));
      if (!step) return false;
      const gain = dot(step, gradientOf(sums));
      const rounding = 1e-13 * Math.abs(sums.deviance);
      if (steps > 0 && gain <= Math.max(0.1 * height, rounding)) return true;
      let share = 1;
      let next = yield* sumsAt(plus(coefficients, share, step), height);
      while (!(next.deviance <= sums.deviance + rounding)) {
        if ((share /= 2) < LEAST_SHARE) return gain <= 1e4 * rounding;
        next = yield* sumsAt(plus(coefficients, share, step), height);
      }
      [coefficients, sums] = [plus(coefficients, share, step), next];
    }
    return false;
  }

  for (const [k, height] of HEIGHTS.entries()) {
    if (!(yield* runStage(meanOfY * height, meanOfY * (HEIGHTS[k - 1] ?? height))))
      return undefined;
  }
  return { centers: start.centers, coefficients };
}
