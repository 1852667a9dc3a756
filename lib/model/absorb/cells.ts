// A cell is a combination of levels, one from each absorbed column, that occurs in the data. With D
// for the indicators, DᵀWD follows from the cells' weights. So memory grows with the cells, and not
// with the rows.
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import type { Levels } from './levels';
import { inSlices, scramble } from './loops';

export interface Cells {
  levels: Levels;
  count: number;
  /** For each column, the level of each cell. */
  columns: Int32Array[];
}

/** Room for up to this many cells is made at once, since growing moves them all. */
const FIRST_ROOM = 1 << 20;

function hashOf(columns: Int32Array[], at: number): number {
  let hash = 0;
  for (let f = 0; f < columns.length; f++) hash = Math.imul(hash, 0x9e3779b1) + columns[f][at];
  return scramble(hash);
}

function isSame(columns: Int32Array[], cell: number, ofRows: Int32Array[], row: number): boolean {
  for (let f = 0; f < columns.length; f++) if (columns[f][cell] !== ofRows[f][row]) return false;
  return true;
}

/** Numbers the cells in the order in which they are met. */
export class CellTable implements Cells {
  count = 0;
  columns: Int32Array[];
  /** A hash table, at most half full. A slot holds a cell's number plus 1, or 0. */
  #slots: Int32Array;
  #found = new Int32Array(0);

  constructor(
    readonly levels: Levels,
    rows: number,
  ) {
    const possible = levels.names.reduce((product, { length }) => product * length, 1);
    const room = 2 ** Math.ceil(Math.log2(Math.min(rows, possible, FIRST_ROOM) + 1));
    this.columns = levels.places.map(() => new Int32Array(room));
    this.#slots = new Int32Array(2 * room);
  }

  /** Every cell's number is below this. */
  get room(): number {
    return this.columns[0].length;
  }

  /** Each row's cell, or −1 if its weight is 0. The next call overwrites the array. */
  *find({ rows, weights }: Block, ofRows: Int32Array[]): Task<Int32Array> {
    if (this.#found.length < rows) this.#found = new Int32Array(rows);
    const found = this.#found.subarray(0, rows);
    for (let row = 0; (row = this.#findFrom(row, ofRows, weights, found)) < found.length;)
      yield* this.#grow();
    return found;
  }

  /** Gives the row at which it stopped, which is the last unless it ran out of room. */
  #findFrom(
    row: number,
    ofRows: Int32Array[],
    weights: Float64Array | undefined,
    found: Int32Array,
  ): number {
    const { columns, room } = this;
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (; row < found.length; row++) {
      found[row] = -1;
      if (weights !== undefined && weights[row] === 0) continue;
      let at = hashOf(ofRows, row) & mask;
      while (slots[at] !== 0 && !isSame(columns, slots[at] - 1, ofRows, row)) at = (at + 1) & mask;
      if (slots[at] === 0) {
        if (this.count === room) break;
        for (let f = 0; f < columns.length; f++) columns[f][this.count] = ofRows[f][row];
        slots[at] = ++this.count;
      }
      found[row] = slots[at] - 1;
    }
    return row;
  }

  *#grow(): Task<void> {
    const columns = this.columns.map((column) => {
      const longer = new Int32Array(2 * column.length);
      longer.set(column);
      return longer;
    });
    const slots = new Int32Array(2 * this.#slots.length);
    const mask = slots.length - 1;
    yield* inSlices(this.count, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        let at = hashOf(columns, cell) & mask;
        while (slots[at] !== 0) at = (at + 1) & mask;
        slots[at] = cell + 1;
      }
    });
    this.columns = columns;
    this.#slots = slots;
  }
}

/** A sum over the rows of each cell. */
export class CellSums {
  values = new Float64Array(0);

  constructor(private readonly table: CellTable) {}

  /** `found` is what the table gave. With no values, it counts the rows. */
  add(found: Int32Array, values?: Float64Array): void {
    if (this.values.length < this.table.room) {
      const longer = new Float64Array(this.table.room);
      longer.set(this.values);
      this.values = longer;
    }
    const sums = this.values;
    for (let i = 0; i < found.length; i++)
      if (found[i] >= 0) sums[found[i]] += values === undefined ? 1 : values[i];
  }
}

/** For each level, the sum of `values` over its cells. */
export function* sumByLevel(cells: Cells, values: Float64Array): Task<Float64Array> {
  const sums = new Float64Array(cells.levels.count);
  for (const column of cells.columns) {
    yield* inSlices(cells.count, (from, to) => {
      for (let cell = from; cell < to; cell++) sums[column[cell]] += values[cell];
    });
  }
  return sums;
}

/** The cells of a level are those in `cells` from `starts[level]` up to `starts[level + 1]`. */
export interface CellLists {
  starts: Int32Array;
  cells: Int32Array;
}

/** For the levels of the first `width` columns. */
export function* listByLevel(
  { levels, count, columns }: Cells,
  width = columns.length,
): Task<CellLists> {
  const starts = new Int32Array(levels.starts[width] + 2);
  const cells = new Int32Array(count * width);
  for (const column of columns.slice(0, width)) {
    yield* inSlices(count, (from, to) => {
      for (let cell = from; cell < to; cell++) starts[column[cell] + 2]++;
    });
  }
  for (let level = 1; level < starts.length; level++) starts[level] += starts[level - 1];
  for (const column of columns.slice(0, width)) {
    yield* inSlices(count, (from, to) => {
      for (let cell = from; cell < to; cell++) cells[starts[column[cell] + 1]++] = cell;
    });
  }
  return { starts: starts.subarray(0, -1), cells };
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

/** Whether the cell or row at this place has a marked level. */
export function hasMarked(columns: Int32Array[], at: number, marks: Uint8Array): boolean {
  for (let f = 0; f < columns.length; f++) if (marks[columns[f][at]] !== 0) return true;
  return false;
}
