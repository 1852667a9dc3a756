// What fixest counts when it corrects clustered errors for the size of the sample.
//
// It first leaves out the rows that the effects fit perfectly: a level's only row, and for counts, the
// rows of a level whose counts are all 0. Those rows add nothing to the sandwich, so they would only
// inflate the numbers of rows and clusters. It then counts the intercept, and the other levels of each
// column that is not nested in the clusters.
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { pauseIfDue } from '../../io/pause';
import type { Rows } from '../passes';
import { listByLevel, sumByLevel } from './cells';
import type { Census } from './census';
import { type Levels, withoutLevels } from './levels';
import { forEachBlock, mapBlocks, Meter } from './loops';

interface Remaining {
  isOut: Uint8Array;
  /** How many rows each level still has. */
  rows: Float64Array;
}

/** Leaving out one level's rows may leave another with only one, so it goes on until none is left. */
function* leaveOutPerfectFits(census: Census): Task<Remaining> {
  const { cells } = census;
  const rows = yield* sumByLevel(cells, census.rows);
  const positive = census.positive && (yield* sumByLevel(cells, census.positive));
  const isOut = new Uint8Array(rows.length);
  const waiting: number[] = [];
  const check = (level: number) => {
    if (isOut[level] || rows[level] === 0 || (rows[level] > 1 && positive?.[level] !== 0)) return;
    isOut[level] = 1;
    waiting.push(level);
  };
  for (let level = 0; level < rows.length; level++) check(level);
  if (waiting.length === 0) return { isOut, rows };

  const lists = yield* listByLevel(cells);
  const [isGone, meter] = [new Uint8Array(cells.count), new Meter()];
  for (let level; (level = waiting.pop()) !== undefined;) {
    const own = lists.cells.subarray(lists.starts[level], lists.starts[level + 1]);
    for (const cell of own) {
      if (isGone[cell]) continue;
      isGone[cell] = 1;
      for (const column of cells.columns) {
        rows[column[cell]] -= census.rows[cell];
        if (positive) positive[column[cell]] -= census.positive?.[cell] ?? 0;
        check(column[cell]);
      }
    }
    if (meter.isFull(8 * own.length)) yield* pauseIfDue();
  }
  return { isOut, rows };
}

/** Whether each level's rows are all in one cluster. `seen` has each level's cluster plus 1, or 0. */
function staysNested(block: Block, levels: Int32Array, clusters: Float64Array, seen: Int32Array) {
  const { rows, weights } = block;
  for (let i = 0; i < rows; i++) {
    if (weights !== undefined && weights[i] === 0) continue;
    if ((seen[levels[i]] ||= clusters[i] + 1) !== clusters[i] + 1) return false;
  }
  return true;
}

/** For each absorbed column, whether it is nested in one of the columns of clusters. */
function* findNested(rows: Rows, levels: Levels, clusters: number): Task<boolean[]> {
  const seen = Array.from({ length: clusters }, () => new Int32Array(levels.count));
  const isNested = levels.places.map(() => seen.map(() => true));
  yield* forEachBlock(rows, (block) => {
    let ofRows: Int32Array[] | undefined;
    levels.places.forEach((place, f) => {
      block.clusters.forEach(({ codes, levels: names }, c) => {
        // A column is nested in itself.
        if (!isNested[f][c] || names === block.absorbed[place].levels) return;
        isNested[f][c] = staysNested(block, (ofRows ??= levels.of(block))[f], codes, seen[c]);
      });
    });
  });
  return isNested.map((inEach) => inEach.includes(true));
}

export interface ClusterCounts {
  /** Gives the rows that do not count a weight of 0. */
  leaveOut(rows: Rows): Rows;
  parameters: number;
}

/** It is undefined if no row would be left, since the fit is then exact. */
export function* countForClusters(rows: Rows, census: Census): Task<ClusterCounts | undefined> {
  const { levels } = census.cells;
  const remaining = yield* leaveOutPerfectFits(census);
  const ofColumn = (f: number) => remaining.rows.subarray(levels.starts[f], levels.starts[f + 1]);
  const count = ofColumn(0).reduce((sum, some) => sum + some, 0);
  if (count === 0) return undefined;
  const leaveOut = (all: Rows) =>
    count === all.count
      ? all
      : { ...mapBlocks(all, (block) => withoutLevels(block, levels, remaining.isOut)), count };
  const isNested = yield* findNested(leaveOut(rows), levels, census.clusters);
  let parameters = 1;
  for (let f = 0; f < levels.columns; f++)
    if (!isNested[f]) parameters += ofColumn(f).filter((some) => some > 0).length - 1;
  return { leaveOut, parameters };
}
