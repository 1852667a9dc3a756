// Holds the columns of a long array of rows in one buffer, allocated at the start. If every term is
// a plain column, the buffer is already the design matrix, which saves a copy.
import { Strided } from '../matrix/strided';
import type { Batch } from '../table/types';
import { isPlain, type Product } from '../design/terms';
import type { PooledArrays } from './buffer-pool';

/** A table with fewer entries than this is not worth the buffer. */
export const LEAST_BUFFERED = 2 ** 20;

export class ColumnBuffer {
  readonly #data: Float64Array;
  #rows = 0;

  constructor(
    private readonly capacity: number,
    private readonly width: number,
    arrays: PooledArrays,
  ) {
    this.#data = arrays.take(capacity, width);
  }

  hasRoomFor({ rows }: Batch): boolean {
    return this.#rows + rows <= this.capacity;
  }

  /** Copies the batch into the buffer, and returns the copy. */
  hold({ rows, columns, placeOf }: Batch): Batch {
    const top = this.#rows;
    this.#rows += rows;
    const held = columns.map((column, j) => {
      const start = j * this.capacity + top;
      this.#data.set(column, start);
      return this.#data.subarray(start, start + rows);
    });
    return { rows, columns: held, placeOf };
  }

  /** The matrix of these products, if they are just its columns. */
  designOf(products: Product[]): Strided | undefined {
    const isInPlace = (product: Product, j: number) => isPlain(product) && product[0].column === j;
    if (products.length !== this.width || !products.every(isInPlace)) return undefined;
    return new Strided(this.#data, 'float64', this.#rows, this.width, 1, this.capacity);
  }
}
