// A cell is a combination of levels, one from each absorbed column, that occurs in the data. With D
// for the indicators, DᵀWD follows from the cells' weights. So memory grows with the cells, and not
// with the rows.
import type { Task } from '../../addon/task';
import { addSparse } from '../sparse';
import { hasMarked, type Levels } from './levels';
import { inSlices } from './loops';

/** A combination may be listed more than once. */
export interface Cells {
  levels: Levels;
  count: number;
  /** For each column, the level of each cell. */
  columns: Int32Array[];
}

/** For each level, the sum of `values` over its cells. */
export function* sumByLevel(cells: Cells, values: Float64Array): Task<Float64Array> {
  const sums = new Float64Array(cells.levels.count);
  for (const column of cells.columns) {
    yield* inSlices(cells.count, (from, to) => {
      const rows = column.subarray(from, to);
      addSparse({ count: to - from, rows }, values.subarray(from, to), sums);
    });
  }
  return sums;
}

/** The cells of a level are those in `cells` from `starts[level]` up to `starts[level + 1]`. */
export interface CellLists {
  starts: Int32Array;
  cells: Int32Array;
}

/** The `starts` of those lists, for the levels of the first `width` columns. */
export function* startsByLevel({ levels, count, columns }: Cells, width: number): Task<Int32Array> {
  const starts = new Int32Array(levels.starts[width] + 1);
  for (const column of columns.slice(0, width)) {
    yield* inSlices(count, (from, to) => {
      for (let cell = from; cell < to; cell++) starts[column[cell] + 1]++;
    });
  }
  for (let level = 1; level < starts.length; level++) starts[level] += starts[level - 1];
  return starts;
}

export function* listByLevel(given: Cells): Task<CellLists> {
  const { count, columns } = given;
  const starts = yield* startsByLevel(given, columns.length);
  const [cells, nexts] = [new Int32Array(count * columns.length), starts.slice()];
  for (const column of columns) {
    yield* inSlices(count, (from, to) => {
      for (let cell = from; cell < to; cell++) cells[nexts[column[cell]]++] = cell;
    });
  }
  return { starts, cells };
}

/** The cells that have no level marked in `isOut`. */
export function* without({ levels, count, columns }: Cells, isOut: Uint8Array): Task<Cells> {
  const kept = { levels, count: 0, columns: columns.map(() => new Int32Array(count)) };
  yield* inSlices(count, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      if (hasMarked(columns, cell, isOut)) continue;
      for (let f = 0; f < columns.length; f++) kept.columns[f][kept.count] = columns[f][cell];
      kept.count++;
    }
  });
  return kept;
}
