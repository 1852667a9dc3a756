// Matrices on their way between another library's rows and this package's functions.
import { isComplex } from '../matrix/dtype';
import { requireReal } from '../matrix/input';
import { copyOf, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';

export function asFloat64(view: Strided): Strided {
  return view.dtype === 'float64' ? view : viewOf(copyOf(requireReal(view, 'A'), 'float64'));
}

/** A view in double precision, in a form that the public functions take with no copy. */
export function asInput({ data, dtype, rows, cols, rowStride, colStride, offset }: Strided) {
  return {
    data: data as Float64Array,
    dtype: dtype as 'float64',
    shape: [rows, cols],
    stride: [rowStride, colStride],
    offset,
  };
}

/** The numbers that one entry takes up. */
export const partsOf = ({ dtype }: Strided) => (isComplex(dtype) ? 2 : 1);

/** All the numbers of a view that has no gaps. */
export function numbersOf(view: Strided): Float64Array {
  const { data, offset, rows, cols } = view;
  const parts = partsOf(view);
  return data.subarray(parts * offset, parts * (offset + rows * cols)) as Float64Array;
}

/** Calls `make` with the numbers of each row, as a window that it must copy. */
export function mapRows<T>(view: Strided, make: (row: Float64Array, i: number) => T): T[] {
  const { rows, cols } = view;
  const isRowMajor = view.colStride === 1 && view.rowStride === cols;
  const data = numbersOf(isRowMajor ? view : viewOf(copyOf(view.transpose())));
  const width = cols * partsOf(view);
  const result: T[] = [];
  for (let i = 0; i < rows; i++) result.push(make(data.subarray(i * width, (i + 1) * width), i));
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
  const { data, cols } = scaled;
  const height = a.rows * partsOf(a);
  for (let j = 0; j < cols; j++) for (let i = 0; i < height; i++) data[i + j * height] *= scale[j];
  return viewOf(scaled);
}

export function scaledRows(a: Strided, scale: ArrayLike<number>): Strided {
  return scaledColumns(a.transpose(), scale).transpose();
}
