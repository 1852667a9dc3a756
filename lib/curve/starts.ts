// Other points to start from, when the user's has led nowhere.
import type { Task } from '../addon/task';
import type { Sample } from './problem';
import type { Search } from './search';
import { irregular, type Vector } from './vectors';

/** A point near the start, with no zero and no two parameters alike. */
export function nudged({ box, movable, start }: Search): Vector {
  const { point } = start;
  const moved = point.slice();
  for (const j of movable) {
    const size = Math.abs(point[j]) / 8 || Math.min(1, (box.upper[j] - box.lower[j]) / 2);
    const change = size * (point[j] === 0 ? Math.abs(irregular(j)) : irregular(j));
    moved[j] = box.clamp(j, point[j] + (box.has(j, point[j] + change) ? change : -change));
  }
  return moved;
}

/** Powers of 3: close together near 1, and further apart out to about 1e±20. */
const POWERS = [0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 19, 22, 25, 28, 32, 36, 40];
const FACTORS = [1, ...POWERS.flatMap((power) => [3 ** -power, 3 ** power])];

/** The lowest of `from` and the points, with the `linear` parameters solved for at each. */
function* lowestOf(
  search: Search,
  from: Sample,
  points: Vector[],
  linear: readonly number[],
): Task<Sample> {
  const norms = linear.length === 0 ? yield* search.problem.norms(points) : undefined;
  let best = Number.isNaN(from.norm) ? { point: from.point, norm: Infinity } : from;
  for (const [k, point] of points.entries()) {
    const sample = norms ? { point, norm: norms[k] } : yield* search.project(point, linear);
    if (sample.norm < best.norm * (1 - 1e-9)) best = sample;
  }
  return best;
}

const withEach = ({ box }: Search, point: Vector, j: number, values: number[]): Vector[] =>
  values.filter((x) => box.has(j, x)).map((x) => point.with(j, x));

/** Tries each parameter of `among` in turn at many sizes, with both signs. */
export function* scan(
  search: Search,
  from: Vector,
  among: readonly number[],
  linear: readonly number[],
): Task<Sample> {
  let best = yield* search.project(from, linear);
  for (const j of among) {
    const size = search.start.point[j] || best.point[j] || 1;
    const values = [size, -size].flatMap((x) => FACTORS.map((factor) => factor * x));
    best = yield* lowestOf(search, best, withEach(search, best.point, j, values), linear);
  }
  return best;
}

const LANDMARKS = 24;

/** A point at which one parameter is a value of x. The others are `linear` there, or among the `rest`. */
interface Placed extends Sample {
  linear: number[];
  rest: number[];
}

const byNorm = (a: Sample, b: Sample) => a.norm - b.norm;

/**
 * A scan steps over a peak or a step that is narrow beside its distance from 0, as one at a date is. So this
 * takes each parameter of `among` for such a place, tries it at values of x, and then scans the others.
 */
export function* scanPlaces(
  search: Search,
  from: Vector,
  among: readonly number[],
): Task<Placed | undefined> {
  const { problem, movable } = search;
  const places = among.length > 0 ? yield* problem.landmarks(LANDMARKS) : [];
  const candidates: Placed[] = [];
  for (const place of among) {
    const points = withEach(search, from, place, places);
    if (points.length === 0) continue;
    // Far from the data, a peak's height has no effect, and so did not show as linear.
    const others = movable.filter((j) => j !== place);
    const linear = yield* problem.linearParameters(points[points.length >> 1], others);
    const { point, norm } = yield* lowestOf(search, { point: from, norm: NaN }, points, linear);
    const rest = others.filter((j) => !linear.includes(j));
    if (norm < Infinity) candidates.push({ point, norm, linear, rest });
  }
  // A peak that is still too narrow can lose to a flat line, so the second best gets its scan too.
  const finalists = candidates.sort(byNorm).slice(0, 2);
  for (const one of finalists) {
    const { point, norm } = yield* scan(search, one.point, one.rest, one.linear);
    Object.assign(one, { point, norm });
  }
  return finalists.sort(byNorm)[0];
}
