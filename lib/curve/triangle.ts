// The QR of a Jacobian, of which only the triangle is kept.
import { type Task } from '../addon/task';
import { wrap } from '../matrix/matrix';
import { Strided } from '../matrix/strided';
import { addSquares } from '../solve/merge-tree';
import { addScaled, columnDot, columnNorm, scaleAndShift } from './columns';
import { filled } from './vectors';

/** Below this many rows times columns squared, a native call would cost more than the work. */
const LEAST_NATIVE = 8000;

/**
 * Modified Gram-Schmidt, in place. Its Q loses orthogonality, but its R is as accurate as that of
 * reflectors (Björck and Paige).
 */
function smallTriangle(columns: Float64Array[]): number[] {
  const cols = columns.length;
  const triangle = filled(cols * cols, 0);
  for (let j = 0; j < cols; j++) {
    const own = columns[j];
    const length = (triangle[j + j * cols] = columnNorm(own));
    if (1 / length === Infinity || j + 1 === cols) continue;
    scaleAndShift(own, 1 / length, 0, own);
    for (let k = j + 1; k < cols; k++) {
      const along = (triangle[j + k * cols] = columnDot(own, columns[k]));
      addScaled(own, -along, columns[k]);
    }
  }
  return triangle;
}

/** The triangle of a matrix stacked under `before`. Both are finite, and stored by columns. */
export function* addRows(
  before: Float64Array,
  data: Float64Array,
  rows: number,
  cols: number,
): Task<Float64Array> {
  const all = new Strided(data, 'float64', rows, cols);
  return (yield* addSquares(wrap(before, cols, cols, 'float64'), all)).data as Float64Array;
}

/** The square triangle of some finite columns, which it may overwrite. They are the start of `data`. */
export function* triangleOf(data: Float64Array, columns: Float64Array[]): Task<ArrayLike<number>> {
  const rows = columns[0].length;
  const cols = columns.length;
  if (cols === 1 || rows * cols * cols < LEAST_NATIVE) return smallTriangle(columns);
  return yield* addRows(new Float64Array(cols * cols), data, rows, cols);
}

/** A column or a residual with a larger norm counts as not finite, since its QR could overflow. */
export const LARGEST_NORM = 1e304;
