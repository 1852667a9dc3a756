// Small whole-matrix edits, for matrices that this package has just made.
import { scaleInPlace } from './arithmetic';
import { type Complex, dtypeOf, isComplex, isSingle } from './dtype';
import { type AnyMatrix, Matrix, wrap } from './matrix';

export function conjugateInPlace(matrix: AnyMatrix): AnyMatrix {
  const { data } = matrix;
  if (isComplex(matrix.dtype)) for (let at = 1; at < data.length; at += 2) data[at] = 0 - data[at];
  return matrix;
}

/** A real matrix takes only the factor's real part. */
export function scaleColumn({ data, rows, dtype }: AnyMatrix, j: number, factor: Complex): void {
  const height = rows * (isComplex(dtype) ? 2 : 1);
  scaleInPlace(data.subarray(j * height, (j + 1) * height), dtype, factor);
}

/** Column j of the matrix goes to column `places[j]` of the result. */
export function scatterColumns(matrix: AnyMatrix, places: ArrayLike<number>): AnyMatrix {
  const { data, rows, cols, dtype } = matrix;
  const result = Matrix.zeros(rows, cols, { dtype });
  const height = rows * (isComplex(dtype) ? 2 : 1);
  for (let j = 0; j < cols; j++) {
    result.data.set(data.subarray(j * height, (j + 1) * height), places[j] * height);
  }
  return result;
}

export function realPart(matrix: AnyMatrix): AnyMatrix {
  const { data, rows, cols, dtype } = matrix;
  if (!isComplex(dtype)) return matrix;
  const result = Matrix.zeros(rows, cols, { dtype: dtypeOf(isSingle(dtype), false) });
  for (let at = 0; at < rows * cols; at++) result.data[at] = data[2 * at];
  return result;
}

/** A complex m×n matrix has the memory of a real 2m×n one, whose rows alternate between the parts. */
export function asRealRows({ data, rows, cols, dtype }: AnyMatrix): AnyMatrix {
  return wrap(data, 2 * rows, cols, dtypeOf(isSingle(dtype), false));
}

export function asComplexRows({ data, rows, cols, dtype }: AnyMatrix): AnyMatrix {
  return wrap(data, rows / 2, cols, dtypeOf(isSingle(dtype), true));
}
