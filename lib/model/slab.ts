// The columns of an array of rows, in one buffer that is made up front.
//
// V8 collects its whole heap each time its buffers have grown by 64 MB, and beside a million row
// objects that takes longer than the fit. One buffer costs one collection, and where every term is
// a plain column, it is the design too.
import { allocate } from '../matrix/dtype';
import { Strided } from '../matrix/strided';
import type { Batch } from '../table/types';
import type { Term } from './design';

export class Slab {
  readonly #data: Float64Array;
  #rows = 0;

  constructor(
    private readonly capacity: number,
    private readonly width: number,
  ) {
    this.#data = allocate(capacity, width, 'float64') as Float64Array;
  }

  hasRoomFor({ rows }: Batch): boolean {
    return this.#rows + rows <= this.capacity;
  }

  /** The same batch, held here. */
  hold({ rows, columns }: Batch): Batch {
    const top = this.#rows;
    this.#rows += rows;
    const held = columns.map((column, j) => {
      const start = j * this.capacity + top;
      this.#data.set(column, start);
      return this.#data.subarray(start, start + rows);
    });
    return { rows, columns: held };
  }

  /** The matrix of these terms, if they are just its columns. */
  designOf(terms: Term[]): Strided | undefined {
    const isPlain = ([{ column, code }, other]: Term, j: number) =>
      column === j && code === undefined && !other;
    if (terms.length !== this.width || !terms.every(isPlain)) return undefined;
    return new Strided(this.#data, 'float64', this.#rows, this.width, 1, this.capacity);
  }
}
