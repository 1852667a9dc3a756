// Rows spread evenly over a table whose length is not known in advance.
import type { Batch } from '../table/types';

/** Keeps every nth row, and doubles n whenever there are too many. */
export class EvenSample {
  #columns: number[][] = [];
  #every = 1;
  #seen = 0;

  constructor(private readonly most: number) {}

  add({ rows, columns }: Batch): void {
    if (this.#seen === 0) this.#columns = columns.map(() => []);
    const end = this.#seen + rows;
    while (Math.ceil(end / this.#every) > this.most) {
      this.#columns = this.#columns.map((kept) => kept.filter((_, i) => i % 2 === 0));
      this.#every *= 2;
    }
    this.#columns.forEach((kept, j) => {
      for (let at = kept.length * this.#every; at < end; at += this.#every)
        kept.push(columns[j][at - this.#seen]);
    });
    this.#seen = end;
  }

  /** Its rows have all been read without an error, so they need no places. */
  get batch(): Batch {
    const columns = this.#columns.map((kept) => Float64Array.from(kept));
    return { rows: columns[0].length, columns, placeOf: () => 'a sampled row' };
  }
}
