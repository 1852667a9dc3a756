// The sum of the scores in each cell that has a row. With one column of clusters a cell is a cluster,
// and with two it is a pair of clusters.
import { HouseholderError, tooLarge } from '../../addon/errors';
import { allocate } from '../../matrix/dtype';
import { addSparse } from '../sparse';

/** The hash table has twice as many slots, which 32-bit arithmetic must be able to address. */
const MOST_CELLS = 2 ** 29;

/** In place of a cell's number, for a row that belongs to none. */
const NONE = -1;

function hashOf(first: number, second: number): number {
  const mixed = Math.imul(first, 0x9e3779b1) + Math.imul(second, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
}

/** Cells are numbered in the order in which they are met. */
export class Cells {
  count = 0;
  /** For each column of clusters, each cell's code. */
  #codes: Float64Array[];
  /** `rank` numbers for each cell. */
  #sums: Float64Array = new Float64Array(0);
  /** A cell's number plus 1, or 0: at its code, or for pairs in a hash table with linear probing. */
  #slots: Int32Array = new Int32Array(0);
  #cellOfRow = new Int32Array(0);

  constructor(
    private readonly names: readonly string[],
    private readonly rank: number,
  ) {
    this.#codes = names.map(() => new Float64Array(0));
  }

  get codes(): Float64Array[] {
    return this.#codes.map((codes) => codes.subarray(0, this.count));
  }

  get sums(): Float64Array {
    return this.#sums.subarray(0, this.count * this.rank);
  }

  /** Adds each row's scores to its cell. A row of weight 0 does not make a cell. */
  add(rows: number, codes: Float64Array[], scores: Float64Array, weights?: Float64Array): void {
    if (this.#cellOfRow.length < rows) this.#cellOfRow = new Int32Array(rows);
    if (codes.length === 1) this.#findClusters(rows, codes[0], weights);
    else this.#findPairs(rows, codes[0], codes[1], weights);
    addSparse({ count: rows, rows: this.#cellOfRow }, scores, this.#sums, this.rank);
  }

  #findClusters(rows: number, codes: Float64Array, weights?: Float64Array): void {
    const cellOfRow = this.#cellOfRow;
    for (let i = 0; i < rows; i++) {
      if (weights && weights[i] === 0) {
        cellOfRow[i] = NONE;
        continue;
      }
      const code = codes[i] | 0;
      if (code >= this.#slots.length) {
        const slots = new Int32Array(2 * code + 1);
        slots.set(this.#slots);
        this.#slots = slots;
      }
      if (this.#slots[code] === 0) {
        if (this.count === this.#codes[0].length) this.#grow();
        this.#codes[0][this.count] = code;
        this.#slots[code] = ++this.count;
      }
      cellOfRow[i] = this.#slots[code] - 1;
    }
  }

  #findPairs(
    rows: number,
    first: Float64Array,
    second: Float64Array,
    weights?: Float64Array,
  ): void {
    const cellOfRow = this.#cellOfRow;
    for (let i = 0; i < rows; i++) {
      if (weights && weights[i] === 0) {
        cellOfRow[i] = NONE;
        continue;
      }
      if (this.count === this.#codes[0].length) {
        this.#grow();
        this.#rehash();
      }
      const slot = this.#slotOf(first[i], second[i]);
      if (this.#slots[slot] === 0) {
        this.#codes[0][this.count] = first[i];
        this.#codes[1][this.count] = second[i];
        this.#slots[slot] = ++this.count;
      }
      cellOfRow[i] = this.#slots[slot] - 1;
    }
  }

  /** The slot that holds this pair, or else the empty one that should. */
  #slotOf(first: number, second: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let slot = hashOf(first, second) >>> Math.clz32(mask); ; slot = (slot + 1) & mask) {
      const cell = slots[slot] - 1;
      if (cell === NONE) return slot;
      if (this.#codes[0][cell] === first && this.#codes[1][cell] === second) return slot;
    }
  }

  #rehash(): void {
    const [first, second] = this.#codes;
    this.#slots = new Int32Array(this.#zeros(first.length, 1).buffer);
    for (let cell = 0; cell < this.count; cell++) {
      this.#slots[this.#slotOf(first[cell], second[cell])] = cell + 1;
    }
  }

  /** Doubles the room for cells, which is a power of two. */
  #grow(): void {
    const room = Math.max(2 * this.count, 16);
    const grown = (old: Float64Array, width: number) => {
      const values = this.#zeros(room, width);
      values.set(old);
      return values;
    };
    this.#sums = grown(this.#sums, this.rank);
    this.#codes = this.#codes.map((codes) => grown(codes, 1));
  }

  #zeros(cells: number, width: number): Float64Array {
    try {
      if (cells <= MOST_CELLS) return allocate(cells, width, 'float64') as Float64Array;
    } catch (error) {
      if (!(error instanceof HouseholderError && error.code === 'ERR_TOO_LARGE')) throw error;
    }
    const what = this.names.length === 1 ? 'cluster of' : 'pair of clusters of';
    const names = this.names.map((name) => `"${name}"`).join(' and ');
    throw tooLarge(
      `Clustered errors keep ${this.rank} numbers for each ${what} ${names}, but there is no memory for more than ${this.count} of those`,
    );
  }
}
