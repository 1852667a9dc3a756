// The pass that sums the scores within clusters.
import { done } from '../../addon/task';
import type { Pass } from '../passes';
import { Cells } from './cells';
import { type Scoring, scoresOf } from './scores';

export interface ClusterSums {
  /** Of the columns of clusters. `levels` and `codes` have an entry for each. */
  names: readonly string[];
  rank: number;
  levels: (readonly string[])[];
  /** For each cell, an index into the levels. */
  codes: Float64Array[];
  /** `rank` numbers for each cell. */
  sums: Float64Array;
}

/** The levels of both, with the first's in front, and where each of the second's is among them. */
function unite(first: readonly string[], second: readonly string[]): [string[], number[]] {
  const levels = [...first];
  const known = new Map<string, number>();
  levels.forEach((level, code) => known.set(level, code));
  return [levels, second.map((level) => known.get(level) ?? levels.push(level) - 1)];
}

export const CLUSTER_SUMS: Pass<Scoring & { names: readonly string[] }, ClusterSums> = {
  name: 'cluster sums',
  start(question) {
    const { names, rank } = question;
    const cells = new Cells(names, rank);
    let levels: (readonly string[])[] = names.map(() => []);
    return {
      *add(block) {
        const scores = yield* scoresOf(block, question);
        const codes = block.clusters.map((column) => column.codes);
        cells.add(block.rows, codes, scores, block.weights);
        levels = block.clusters.map((column) => column.levels);
      },
      finish: () => done({ names, rank, levels, codes: cells.codes, sums: cells.sums }),
    };
  },
  // Each machine numbers the levels as it meets them, so only their text says which are the same.
  merge(first, second) {
    const { names, rank } = first;
    const united = first.levels.map((levels, k) => unite(levels, second.levels[k]));
    const recoded = united.map(([, places], k) => second.codes[k].map((code) => places[code]));
    const cells = new Cells(names, rank);
    cells.add(first.codes[0].length, first.codes, first.sums);
    cells.add(recoded[0].length, recoded, second.sums);
    const levels = united.map(([all]) => all);
    return done({ names, rank, levels, codes: cells.codes, sums: cells.sums });
  },
};
