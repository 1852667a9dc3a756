// Finding the cell of each row.
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { pauseIfDue } from '../../io/pause';
import type { Cells } from './cells';
import type { Levels } from './levels';
import { inSlices, scramble } from './loops';

/** Up to this many rows may each be given a cell, which then take some 60 MB in all. */
const MOST_LISTED = 1 << 21;

/** A hash table starts with room for no more cells than this. */
const FIRST_ROOM = 1 << 16;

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
export abstract class CellNumbering implements Cells {
  count = 0;
  columns: Int32Array[];
  #found = new Int32Array(0);

  constructor(
    readonly levels: Levels,
    room: number,
  ) {
    this.columns = levels.places.map(() => new Int32Array(room));
  }

  /** Every cell's number is below this. */
  get room(): number {
    return this.columns[0].length;
  }

  /** Call it before each later read of the rows, which must have the same weights. */
  rewind(): void {}

  /** Each row's cell, or −1 if its weight is 0. The next call overwrites the array. */
  *find({ rows, weights }: Block, ofRows: Int32Array[]): Task<Int32Array> {
    if (this.#found.length < rows) this.#found = new Int32Array(rows);
    const found = this.#found.subarray(0, rows);
    for (let row = 0; (row = this.findFrom(row, ofRows, weights, found)) < rows;)
      yield* this.grow();
    return found;
  }

  /** Gives the row at which it stopped, which is the end unless it ran out of room. */
  protected abstract findFrom(
    row: number,
    ofRows: Int32Array[],
    weights: Float64Array | undefined,
    found: Int32Array,
  ): number;

  protected *grow(): Task<void> {
    for (const [f, column] of this.columns.entries()) {
      this.columns[f] = new Int32Array(2 * column.length);
      this.columns[f].set(column);
      yield* pauseIfDue();
    }
  }
}

/** Starts a new cell whenever a row differs from the one before it. */
class CellList extends CellNumbering {
  override rewind(): void {
    this.count = 0;
  }

  protected findFrom(
    row: number,
    ofRows: Int32Array[],
    weights: Float64Array | undefined,
    found: Int32Array,
  ): number {
    const { columns, room } = this;
    const [ofCells, ofFirst] = [columns[0], ofRows[0]];
    let last = this.count - 1;
    for (; row < found.length; row++) {
      found[row] = -1;
      if (weights !== undefined && weights[row] === 0) continue;
      if (last < 0 || ofCells[last] !== ofFirst[row] || !isSame(columns, last, ofRows, row)) {
        if (last + 1 === room) break;
        last++;
        for (let f = 0; f < columns.length; f++) columns[f][last] = ofRows[f][row];
      }
      found[row] = last;
    }
    this.count = last + 1;
    return row;
  }
}

/** Lists no cell twice. */
class CellTable extends CellNumbering {
  /** A hash table, at most half full. A slot holds a cell's number plus 1, or 0. */
  #slots = new Int32Array(2 * this.room);

  protected findFrom(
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

  protected override *grow(): Task<void> {
    yield* super.grow();
    const { columns } = this;
    const slots = (this.#slots = new Int32Array(2 * this.room));
    const mask = slots.length - 1;
    yield* inSlices(this.count, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        let at = hashOf(columns, cell) & mask;
        while (slots[at] !== 0) at = (at + 1) & mask;
        slots[at] = cell + 1;
      }
    });
  }
}

/** A hash table costs a cache miss for each row, and saves little if most rows may differ. */
export function numberingFor(levels: Levels, rows: number): CellNumbering {
  const possible = levels.names.reduce((product, { length }) => product * length, 1);
  if (rows <= Math.min(possible, MOST_LISTED)) return new CellList(levels, rows);
  return new CellTable(levels, 2 ** Math.ceil(Math.log2(Math.min(possible, FIRST_ROOM))));
}

/** A sum over the rows of each cell. */
export class CellSums {
  values = new Float64Array(0);

  constructor(private readonly cells: CellNumbering) {}

  /** `found` is what the numbering gave. With no values, it counts the rows. */
  add(found: Int32Array, values?: Float64Array): void {
    if (this.values.length < this.cells.room) {
      const longer = new Float64Array(this.cells.room);
      longer.set(this.values);
      this.values = longer;
    }
    const sums = this.values;
    for (let i = 0; i < found.length; i++)
      if (found[i] >= 0) sums[found[i]] += values === undefined ? 1 : values[i];
  }
}
