// Sums by level, and lookups by level: both are products with a sparse matrix.
import { now } from '../addon/task';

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

/**
 * out += M·x, for each pair. An item of x or out is `width` numbers side by side. It runs on this
 * thread and blocks it, so give it no more than a block of rows.
 */
export function addSparse(
  { count, rows = NO_PLACES, cols = NO_PLACES, values = NO_VALUES, factor = 1 }: SparseEntries,
  pairs: [x: Float64Array, out: Float64Array][],
  width = 1,
): void {
  if (width > 0)
    now('addSparse', count, rows, cols, values, factor, width, pairs.length, ...pairs.flat());
}
