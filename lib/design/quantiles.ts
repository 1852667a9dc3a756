// Quantiles of a long column, without sorting it.
import type { Task } from '../addon/task';
import { pauseIfDue } from '../io/pause';

/** How many values are looked at between two chances to pause. */
const STRETCH = 1 << 16;
/** A range up to this long is simply sorted. */
const SHORT = 1 << 12;

/** As R's and NumPy's default: linear between the two nearest values. It reorders `values`. */
export function* quantiles(values: Float64Array, shares: readonly number[]): Task<number[]> {
  // Positions count from 1, as in R, so that they round as R's do.
  const positions = shares.map((share) => 1 + (values.length - 1) * share);
  const ranks = positions.flatMap((position) => [
    Math.floor(position) - 1,
    Math.ceil(position) - 1,
  ]);
  yield* select(values, ranks);
  return positions.map((position, k) => {
    const [below, above] = [values[ranks[2 * k]], values[ranks[2 * k + 1]]];
    const part = position - Math.floor(position);
    return below === above ? below : (1 - part) * below + part * above;
  });
}

/** Puts at each of these indices the value that sorting would put there. */
function* select(values: Float64Array, ranks: readonly number[]): Task<void> {
  const ranges = [[0, values.length]];
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const [start, end] = range;
    if (!ranks.some((rank) => rank >= start && rank < end)) continue;
    if (end - start <= SHORT) {
      values.subarray(start, end).sort();
      continue;
    }
    // No order of the data is slow for a random pivot, and the result does not depend on it.
    const pivot = values[start + Math.floor(Math.random() * (end - start))];
    const split = { less: start, next: start, greater: end };
    while (split.next < split.greater) {
      partitionSome(values, pivot, split);
      yield* pauseIfDue();
    }
    ranges.push([start, split.less], [split.greater, end]);
  }
}

/** Values before `less` are under the pivot, those from `greater` on are over it, and those up to `next` equal it. */
function partitionSome(
  values: Float64Array,
  pivot: number,
  split: { less: number; next: number; greater: number },
): void {
  let { less, next, greater } = split;
  for (let left = Math.min(STRETCH, greater - next); left > 0; left--) {
    const value = values[next];
    if (value > pivot) {
      values[next] = values[--greater];
      values[greater] = value;
    } else if (value < pivot) {
      values[next++] = values[less];
      values[less++] = value;
    } else {
      next++;
    }
  }
  Object.assign(split, { less, next, greater });
}
