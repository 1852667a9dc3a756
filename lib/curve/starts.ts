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

/** Tries parameter j at many sizes, with both signs, and with the `linear` ones solved for. */
export function* scan(
  search: Search,
  from: Sample,
  j: number,
  linear: readonly number[],
): Task<Sample> {
  const size = search.start.point[j] || from.point[j] || 1;
  const values = [size, -size].flatMap((x) => FACTORS.map((factor) => factor * x));
  const points = values.filter((x) => search.box.has(j, x)).map((x) => from.point.with(j, x));
  const norms = linear.length === 0 ? yield* search.problem.norms(points) : undefined;
  let best = Number.isNaN(from.norm) ? { point: from.point, norm: Infinity } : from;
  for (const [k, point] of points.entries()) {
    const sample = norms ? { point, norm: norms[k] } : yield* search.project(point, linear);
    if (sample.norm < best.norm * (1 - 1e-9)) best = sample;
  }
  return best;
}
