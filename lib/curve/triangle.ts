// The QR of a Jacobian, of which only the triangle is kept.
import { step, type Task } from '../addon/task';
import { ABSENT, Strided } from '../matrix/strided';
import { filled, normFromSquares } from './vectors';

/** Below this many rows times columns squared, a native call would cost more than the work. */
const LEAST_NATIVE = 8000;

/**
 * Modified Gram-Schmidt, in place. Its Q loses orthogonality, but its R is as accurate as that of
 * reflectors (Björck and Paige).
 */
function smallTriangle(data: Float64Array, rows: number, cols: number): number[] {
  const triangle = filled(cols * cols, 0);
  for (let j = 0; j < cols; j++) {
    const own = j * rows;
    let squares = 0;
    for (let i = 0; i < rows; i++) squares += data[own + i] * data[own + i];
    const length = normFromSquares(squares, data.subarray(own, own + rows));
    triangle[j + j * cols] = length;
    const inverse = 1 / length;
    if (inverse === Infinity || j + 1 === cols) continue;
    for (let i = 0; i < rows; i++) data[own + i] *= inverse;
    for (let k = j + 1; k < cols; k++) {
      const other = k * rows;
      let along = 0;
      for (let i = 0; i < rows; i++) along += data[own + i] * data[other + i];
      for (let i = 0; i < rows; i++) data[other + i] -= along * data[own + i];
      triangle[j + k * cols] = along;
    }
  }
  return triangle;
}

/** The triangle of a matrix stacked under `before`. Both are finite, and stored by columns. */
export function addRows(
  before: Float64Array,
  data: Float64Array,
  rows: number,
  cols: number,
): Task<Float64Array> {
  const all = new Strided(data, 'float64', rows, cols);
  return step(
    'accumulate',
    ...all.block(0, 0, rows, cols - 1).source(),
    ...all.block(0, cols - 1, rows, 1).source(),
    ...new Strided(before, 'float64', cols, cols).source(),
    ...ABSENT.source(),
    1,
  );
}

/** The cols×cols triangle of a finite matrix, which it may overwrite. */
export function* triangleOf(
  data: Float64Array,
  rows: number,
  cols: number,
): Task<ArrayLike<number>> {
  if (cols === 1 || rows * cols * cols < LEAST_NATIVE) return smallTriangle(data, rows, cols);
  return yield* addRows(new Float64Array(cols * cols), data, rows, cols);
}

/** A column or a residual with a larger norm counts as not finite, since its QR could overflow. */
export const LARGEST_NORM = 1e304;
