// One numbering for the levels of all the absorbed columns.
import type { Block, Grouping } from '../../design/block';

/**
 * The columns are put in order of size, with the largest first, and their levels are numbered on
 * from one column to the next. So one array holds a value for every level.
 */
export class Levels {
  /** The levels of column f are those from `starts[f]` up to `starts[f + 1]`. */
  readonly starts = [0];
  readonly count: number;
  /** For each column here, its place among the user's. */
  readonly places: number[];
  readonly names: (readonly string[])[];
  #ofRows: Int32Array[] = [];

  constructor(absorbed: Grouping[]) {
    const size = (place: number) => absorbed[place].levels.length;
    this.places = [...absorbed.keys()].sort((a, b) => size(b) - size(a));
    this.names = this.places.map((place) => absorbed[place].levels);
    this.names.forEach(({ length }, f) => this.starts.push(this.starts[f] + length));
    this.count = this.starts[absorbed.length];
  }

  get columns(): number {
    return this.places.length;
  }

  /** For each column, the level of each row. The next call overwrites the arrays. */
  of({ rows, absorbed }: Block): Int32Array[] {
    if (!(this.#ofRows[0]?.length >= rows))
      this.#ofRows = this.places.map(() => new Int32Array(rows));
    this.places.forEach((place, f) =>
      shift(absorbed[place].codes, this.starts[f], this.#ofRows[f], rows),
    );
    return this.#ofRows;
  }
}

function shift(codes: Float64Array, start: number, levels: Int32Array, rows: number): void {
  for (let i = 0; i < rows; i++) levels[i] = (codes[i] | 0) + start;
}

/** Whether the cell or row at this place has a marked level. */
export function hasMarked(columns: Int32Array[], at: number, marks: Uint8Array): boolean {
  for (let f = 0; f < columns.length; f++) if (marks[columns[f][at]] !== 0) return true;
  return false;
}

/** The same block, where those with a marked level have a weight of 0. */
export function withoutLevels(block: Block, levels: Levels, isOut: Uint8Array): Block {
  const ofRows = levels.of(block);
  const weights = block.weights?.slice(0, block.rows) ?? new Float64Array(block.rows).fill(1);
  for (let i = 0; i < block.rows; i++) if (hasMarked(ofRows, i, isOut)) weights[i] = 0;
  return { ...block, weights };
}
