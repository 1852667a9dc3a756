// Which effects the data do not determine.
//
// With shops and weeks, adding 1 to every shop and taking 1 from every week changes no fitted value.
// If the shops fall into groups that share no week, each group can be shifted in that way on its own.
// So two columns lose one parameter for each connected component of the graph whose vertices are
// levels and whose edges are cells. More columns can lose more, which null-space.ts finds.
import type { Task } from '../../addon/task';
import type { Cells } from './cells';
import { inSlices, seededRandom } from './loops';
import { findNullSpace, type NullSpace, PRIME, randomResidue } from './null-space';

export interface Rank extends NullSpace {
  /** False if there may be more free levels than were found. */
  isExact: boolean;
}

/** For each level of columns f and g, one level that stands for its connected component. */
function* componentsOf(cells: Cells, f: number, g: number): Task<Int32Array> {
  const parents = new Int32Array(cells.levels.count).map((_, level) => level);
  const rootOf = (level: number) => {
    while (parents[level] !== level) level = parents[level] = parents[parents[level]];
    return level;
  };
  const [first, second] = [cells.columns[f], cells.columns[g]];
  yield* inSlices(cells.count, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const a = rootOf(first[cell]);
      const b = rootOf(second[cell]);
      if (a < b) parents[a] = b;
      else parents[b] = a;
    }
  });
  return parents.map((_, level) => rootOf(level));
}

/**
 * The null space that pairs of columns account for. Each column is paired with the earlier one that
 * splits it into the most components. The heaviest level of each is the free one, since holding a
 * light level at 0 would hardly hold the others.
 */
function* pairwiseNullSpace(cells: Cells, levelWeights: Float64Array): Task<NullSpace> {
  const { starts, columns, count } = cells.levels;
  const random = seededRandom();
  const nullVector = new Float64Array(count);
  let free: number[] = [];
  for (let f = 1; f < columns; f++) {
    let best = {
      g: 0,
      roots: new Int32Array(0) as Int32Array,
      heaviest: new Map<number, number>(),
    };
    for (let g = 0; g < f; g++) {
      const roots = yield* componentsOf(cells, f, g);
      const heaviest = new Map<number, number>();
      for (let level = starts[f]; level < starts[f + 1]; level++) {
        const rival = heaviest.get(roots[level]);
        if (levelWeights[level] > (rival === undefined ? 0 : levelWeights[rival]))
          heaviest.set(roots[level], level);
      }
      if (heaviest.size >= best.heaviest.size) best = { g, roots, heaviest };
    }
    free = free.concat([...best.heaviest.values()]);
    const shifts = new Float64Array(count);
    for (const root of best.heaviest.keys()) shifts[root] = randomResidue(random);
    for (const [column, sign] of [
      [f, 1],
      [best.g, -1],
    ]) {
      for (let level = starts[column]; level < starts[column + 1]; level++)
        nullVector[level] = (nullVector[level] + PRIME + sign * shifts[best.roots[level]]) % PRIME;
    }
  }
  return { free, nullVector };
}

/** `levelWeights` is above 0 for the levels that have a cell, and 0 for the others. */
export function* rankOf(cells: Cells, levelWeights: Float64Array): Task<Rank> {
  const pairwise = yield* pairwiseNullSpace(cells, levelWeights);
  if (cells.columns.length <= 2) return { ...pairwise, isExact: true };
  const whole = yield* findNullSpace(cells);
  const isLarger = whole !== undefined && whole.free.length > pairwise.free.length;
  return { ...(isLarger ? whole : pairwise), isExact: whole !== undefined };
}
