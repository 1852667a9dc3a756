// The SVD of a linearization. In its terms a step of any damping is a short sum, and the directions that
// the data do not determine can be read off.
import { type Task } from '../addon/task';
import { factorSvd } from '../factor/svd-system';
import { Strided } from '../matrix/strided';
import { form } from '../q/operator';
import type { Linearization } from './problem';
import { dot, EPS, filled, norm, times, type Vector } from './vectors';

/** One singular value of a matrix A, with A·right = value·left. */
export interface Triplet {
  value: number;
  left: number[];
  right: number[];
}

/** A triplet of the scaled R, whose `right` is a change of all the parameters, in their own units. */
export interface Mode extends Triplet {
  /** How far `value` may be from the truth. */
  error: number;
}

/** With more columns than this, the native SVD is faster. */
const MOST_BY_ROTATIONS = 12;

function rotate(a: number[], b: number[], cos: number, sin: number): void {
  for (let i = 0; i < a.length; i++) {
    const first = a[i];
    a[i] = cos * first - sin * b[i];
    b[i] = sin * first + cos * b[i];
  }
}

/** One-sided Jacobi: rotates pairs of columns until all are orthogonal. */
function tripletsByRotations(columns: number[][]): Triplet[] {
  const n = columns.length;
  const rights = columns.map(() => filled(n, 0));
  for (let j = 0; j < n; j++) rights[j][j] = 1;
  for (let sweep = 0, isDone = false; !isDone && sweep < 30; sweep++) {
    isDone = true;
    for (let j = 1; j < n; j++) {
      for (let i = 0; i < j; i++) {
        const a = columns[i];
        const b = columns[j];
        const aa = dot(a, a);
        const bb = dot(b, b);
        const ab = dot(a, b);
        if (!(Math.abs(ab) > 4 * EPS * Math.sqrt(aa * bb)) || aa * bb < 1e-280) continue;
        const zeta = (bb - aa) / (2 * ab);
        const tan = (zeta < 0 ? -1 : 1) / (Math.abs(zeta) + Math.sqrt(1 + zeta * zeta));
        const cos = 1 / Math.sqrt(1 + tan * tan);
        rotate(a, b, cos, cos * tan);
        rotate(rights[i], rights[j], cos, cos * tan);
        isDone = false;
      }
    }
  }
  return columns.map((column, j) => {
    const value = norm(column);
    return { value, left: times(value > 1e-300 ? 1 / value : 0, column), right: rights[j] };
  });
}

/** The SVD of a matrix that is not wide, in no particular order. It overwrites the columns. */
export function* tripletsOf(columns: number[][]): Task<Triplet[]> {
  const n = columns.length;
  if (n <= MOST_BY_ROTATIONS) return tripletsByRotations(columns);
  const rows = columns[0].length;
  const matrix = new Strided(Float64Array.from(columns.flat()), 'float64', rows, n);
  const svd = yield* factorSvd(matrix, { onLapack: false, tol: 0 });
  const lefts = (yield* form(svd.u, rows, n)).data;
  const rights = (yield* form(svd.v, n, n)).data;
  svd.handle.dispose();
  return columns.map((_, j) => ({
    value: svd.values[j],
    left: Array.from(lefts.subarray(j * rows, (j + 1) * rows)),
    right: Array.from(rights.subarray(j * n, (j + 1) * n)),
  }));
}

/** The modes of the columns in `free`, none of them zero, after each is divided by its scale. */
export function* modesOf(
  at: Linearization,
  free: readonly number[],
  scales: Vector = at.lengths,
): Task<Mode[]> {
  const triplets = yield* tripletsOf(free.map((j) => times(1 / scales[j], at.columns[j])));
  return triplets.map(({ value, left, right }) => {
    const direction = filled(at.point.length, 0);
    let error = 0;
    for (let i = 0; i < free.length; i++) {
      const j = free[i];
      direction[j] = right[i] / scales[j];
      error += Math.abs(direction[j]) * at.errors[j];
    }
    return { value, left, right: direction, error };
  });
}

/** Whether the residuals change along this mode by more than the columns' errors could explain. */
export const isDetermined = (mode: Mode): boolean => mode.value > 4 * mode.error;

/** The same, with a wide margin. */
export const isClear = (mode: Mode): boolean => mode.value > 1e3 * mode.error;

/** Whether a parameter changes the residuals at all. */
export const hasEffect = (at: Linearization, j: number): boolean =>
  at.lengths[j] > 4 * at.errors[j] && at.lengths[j] > 1e-300;
