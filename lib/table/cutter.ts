// Cuts the chunks of a program's data into parts, and numbers their rows.
import { placesFrom } from './batch';
import type { Chunk } from './chunks';
import type { Part } from './selection';
import type { ValueColumn } from './values';

/** How many values a batch has: few enough to stay in the cache, and not to hold up the event loop. */
const BATCH_VALUES = 2 ** 18;

/** For one part: those of its columns that are the user's own memory, and were found to have no gap. */
export type Checked = (Float64Array | undefined)[];

/** One pass. */
export class Cutter {
  #offset = 0;

  /**
   * Passes over the very same chunks may share `checked`, which has an entry for each part by its
   * first row. Then a column of doubles is looked through only once.
   */
  constructor(
    private readonly columns: ValueColumn[],
    private readonly checked?: Map<number, Checked>,
  ) {}

  *cut(chunks: Chunk[]): Generator<Part> {
    const most = Math.ceil(BATCH_VALUES / Math.max(this.columns.length, 4));
    for (const chunk of chunks) {
      for (let start = 0; start < chunk.rows; start += most)
        yield this.#read(chunk, start, Math.min(most, chunk.rows - start));
      this.#offset += chunk.rows;
    }
  }

  #read(chunk: Chunk, start: number, rows: number): Part {
    const { columns } = this;
    const first = this.#offset + start;
    const checked = this.checked?.get(first) ?? [];
    // A view loses its length if its buffer is transferred or shrunk.
    const isChecked = (j: number) => checked[j]?.length === rows;
    const gapsBefore = columns.map(({ gaps }) => gaps);
    const unread = columns.filter((_, j) => !isChecked(j));
    const fresh = chunk.read(unread, start, rows, this.#offset).reverse();
    const values = columns.map((_, j) => (isChecked(j) ? checked[j] : fresh.pop()) as Float64Array);
    const mayHaveGaps = columns.map(({ gaps }, j) => gaps > gapsBefore[j]);
    const isLent = columns.map(({ name }, j) => chunk.lends?.(name, values[j]) === true);
    if (isLent.includes(true))
      this.checked?.set(
        first,
        values.map((column, j) => (isLent[j] && !mayHaveGaps[j] ? column : undefined)),
      );
    const placeOf = placesFrom('row', first);
    return { rows, columns: values, placeOf, isBorrowed: !isLent.includes(false), mayHaveGaps };
  }
}
