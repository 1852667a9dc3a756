// Sums by level, and lookups by level: both are products with a sparse matrix.
import { now } from '../addon/task';
import { allocate } from '../matrix/dtype';

/** Entry i is at `rows[i]` and `cols[i]`, or at i where those are absent. A row of −1 leaves it out. */
export interface SparseEntries {
  count: number;
  rows?: Int32Array;
  cols?: Int32Array;
  /** Ones, if absent. */
  values?: Float64Array;
  /** It multiplies every entry. */
  factor?: number;
}

const [NO_PLACES, NO_VALUES] = [new Int32Array(0), new Float64Array(0)];

/** Some vectors: an array for each, or one in which they are interleaved, as a large table of levels is. */
export type Vectors = readonly Float64Array[] | Float64Array;

const argumentsOf = (vectors: Vectors) =>
  ArrayBuffer.isView(vectors) ? [1, vectors] : [0, ...vectors];

/**
 * out += M·x, for each of `width` vectors. It blocks this thread, so give it no more
 * than a block of rows.
 */
export function addSparse(
  { count, rows = NO_PLACES, cols = NO_PLACES, values = NO_VALUES, factor = 1 }: SparseEntries,
  x: Vectors,
  out: Vectors,
  width = 1,
): void {
  if (width === 0) return;
  now(
    'addSparse',
    count,
    rows,
    cols,
    values,
    factor,
    width,
    ...argumentsOf(x),
    ...argumentsOf(out),
  );
}

/** One or more vectors of one length. A single one is not copied. */
export function interleave(vectors: readonly Float64Array[]): Float64Array {
  const [width, count] = [vectors.length, vectors[0].length];
  if (width === 1) return vectors[0];
  const table = allocate(width, count, 'float64') as Float64Array;
  addSparse({ count }, vectors, table, width);
  return table;
}

/** Undoes that, into `vectors`. */
export function separate(table: Float64Array, vectors: Float64Array[]): Float64Array[] {
  if (table === vectors[0]) return vectors;
  for (const vector of vectors) vector.fill(0);
  addSparse({ count: vectors[0].length }, table, vectors, vectors.length);
  return vectors;
}
