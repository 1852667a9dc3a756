// Real matrices on their way between another library's rows and this package's functions.
import { requireReal } from '../matrix/input';
import { copyOf, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';

export function asFloat64(view: Strided): Strided {
  return view.dtype === 'float64' ? view : viewOf(copyOf(requireReal(view, 'A'), 'float64'));
}

/** A float64 view, in a form that the public functions take with no copy. */
export function asInput({ data, rows, cols, rowStride, colStride, offset }: Strided) {
  return {
    data: data as Float64Array,
    shape: [rows, cols],
    stride: [rowStride, colStride],
    offset,
  };
}

/** Calls `make` with each row, as a window that it must copy. */
export function mapRows<T>(view: Strided, make: (row: Float64Array, i: number) => T): T[] {
  const { rows, cols } = view;
  const isRowMajor = view.colStride === 1 && view.rowStride === cols && view.offset === 0;
  const data = (isRowMajor ? view : copyOf(view.transpose())).data as Float64Array;
  const result: T[] = [];
  for (let i = 0; i < rows; i++) result.push(make(data.subarray(i * cols, (i + 1) * cols), i));
  return result;
}

/** Overwrites the lower triangle with the upper one. */
export function mirrored(square: Strided): Strided {
  const { data } = square;
  for (let i = 0; i < square.rows; i++) {
    for (let j = 0; j < i; j++) data[square.index(i, j)] = data[square.index(j, i)];
  }
  return square;
}

export function scaledColumns(a: Strided, scale: ArrayLike<number>): Strided {
  const scaled = copyOf(a);
  const { data, rows, cols } = scaled;
  for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) data[i + j * rows] *= scale[j];
  return viewOf(scaled);
}
