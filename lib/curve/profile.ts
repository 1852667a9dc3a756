// The cost along a line, at every scale. It tells a minimum from a plateau or a saddle where the
// derivatives cannot, because they are zero, or do not exist.
import type { Task } from '../addon/task';
import { hasEffect } from './modes';
import type { Linearization, Sample } from './problem';
import { isHigher, isLower, type Search } from './search';
import { slopeOf } from './step';
import { times, type Vector } from './vectors';

export interface Profile {
  /** The lowest point that was seen, if it is lower. */
  lower?: Sample;
  /** On how many of the two sides the cost rises, or a bound is in the way. */
  risingSides: number;
  /** The power of the distance by which it rises: 1 at a kink, 2 in a bowl, 4 beside a curved valley. */
  order: number;
}

/** Each distance is this many times the one before. */
const GROWTH = 4;

/** The distance along the line at which some parameter has changed by its own size. */
function unitDistance(search: Search, at: Linearization, direction: Vector): number {
  let distance = Infinity;
  direction.forEach((speed, j) => {
    // One that has always been 0 has no size but the change that would move the residuals by their norm.
    const size = search.largest[j] || (hasEffect(at, j) ? at.norm / at.lengths[j] : 0);
    distance = Math.min(distance, (size || 1) / Math.abs(speed));
  });
  return distance;
}

export function* profileAlong(search: Search, at: Linearization, direction: Vector): Task<Profile> {
  const { box, problem } = search;
  const unit = unitDistance(search, at, direction);
  const distances = Array.from({ length: 19 }, (_, k) => unit * GROWTH ** (k - 16));
  const profile: Profile = { risingSides: 0, order: 0 };
  for (const side of [direction, times(-1, direction)]) {
    const room = box.reach(at.point, side).t;
    const points = distances
      .filter((t) => t < GROWTH * room)
      .map((t) => box.move(at.point, Math.min(t, room), side));
    const norms = yield* problem.norms(points);
    norms.forEach((norm, k) => {
      if (isLower(norm, at) && !(profile.lower && profile.lower.norm <= norm))
        profile.lower = { point: points[k], norm };
    });
    const first = norms.findIndex((norm) => isHigher(at.norm + (norm - at.norm) / 100, at));
    if (first >= 0 || points.length === 0) profile.risingSides++;
    const growth = (norms[first + 1] - at.norm) / (norms[first] - at.norm);
    if (growth > 0) profile.order = Math.max(profile.order, Math.log(growth) / Math.log(GROWTH));
  }
  return profile;
}

/**
 * Marks as mere error each column that shows an effect which the residuals do not have. If a·exp(−k·x)
 * ends with an a of 1e-17, the derivative by k is exact and tiny, and yet no k changes the fit.
 */
export function* withoutIllusions(search: Search, at: Linearization): Task<Linearization> {
  let { errors } = at;
  // A change of the residuals that is small, but plain to see in the cost.
  const change = Math.max(
    1e-4 * at.norm,
    10 * Math.sqrt(at.noise) * Math.sqrt(at.norm + 100 * at.noise),
  );
  for (const j of search.movable) {
    if (!hasEffect(at, j) || Math.abs(at.point[j]) * at.lengths[j] >= change) continue;
    const sides = [change, -change].filter((x) =>
      search.box.has(j, at.point[j] + x / at.lengths[j]),
    );
    const norms = yield* search.problem.norms(
      sides.map((x) => at.point.with(j, at.point[j] + x / at.lengths[j])),
    );
    const slope = (slopeOf(at, j) || 0) * at.norm;
    // Each is 1 if the column tells the truth.
    const curvatures = norms.map(
      (norm, k) =>
        ((norm - at.norm) / change) * ((norm + at.norm) / change) - (2 * slope) / sides[k],
    );
    if (curvatures.some((x) => !(x > 1e-3 && x < 1e3))) errors = errors.with(j, at.lengths[j]);
  }
  return errors === at.errors ? at : { ...at, errors };
}
