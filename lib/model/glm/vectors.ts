// Arithmetic on vectors with an entry for each column of a model.
import { normOf } from '../../matrix/arithmetic';

/** A term with a zero is left out, since the gradient of a column that is not fitted may overflow. */
export function dot(a: Float64Array, b: Float64Array): number {
  return a.reduce((sum, entry, j) => (entry && b[j] ? sum + entry * b[j] : sum), 0);
}

/** a + factor·b. */
export function plus(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  return a.map((entry, j) => entry + factor * b[j]);
}

/** The norms of the columns of a matrix with no gaps. */
export function columnNorms(data: Float64Array, rows: number, cols = rows): Float64Array {
  return new Float64Array(cols).map((_, j) => normOf(data.subarray(j * rows, (j + 1) * rows)));
}

/** The norms of the rows of an upper triangle. */
export function rowNorms(data: Float64Array, order: number): Float64Array {
  const row = new Float64Array(order);
  return row.map((_, i) => {
    for (let j = i; j < order; j++) row[j] = data[i + j * order];
    return normOf(row.subarray(i));
  });
}
