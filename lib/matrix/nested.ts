// Reading arrays of rows, and flat arrays, whose entries can be anything.
import { isFloat32Array, isFloat64Array, isTypedArray } from 'node:util/types';
import { describe, invalid, unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { allocate, type Complex, type DType } from './dtype';
import { isComplexValue } from './scalar';
import { Strided } from './strided';

export type List = ArrayLike<unknown>;

export function isList(value: unknown): value is List {
  return Array.isArray(value) || isTypedArray(value);
}

// A new typed array costs more than reading a tiny matrix, so tiny matrices are stored in
// pieces of one shared array. No piece is used twice.
const SLAB_LENGTH = 8192;
let slab = new Float64Array(0);
let used = 0;

/** Zeros to fill in. */
export function rowMajor(rows: number, cols: number, dtype: DType): Strided {
  const length = rows * cols;
  if (dtype !== 'float64' || length > SLAB_LENGTH / 8) {
    return new Strided(allocate(rows, cols, dtype), dtype, rows, cols, cols, 1);
  }
  if (used + length > slab.length) {
    slab = new Float64Array(SLAB_LENGTH);
    used = 0;
  }
  used += length;
  return new Strided(slab, dtype, rows, cols, cols, 1, used - length);
}

function checkRow(row: unknown, i: number, cols: number, name: string): List {
  if (!isList(row)) throw unexpected(`Row ${i} of ${name}`, 'an array', row);
  if (row.length === cols) return row;
  throw invalid(`Every row of ${name} must have ${cols} entries, but row ${i} has ${row.length}`);
}

/** Stops at the first entry that is not a number, and returns whether there was none. */
export function copyNumbers(row: List, count: number, data: Floats, at: number): boolean {
  for (let j = 0; j < count; j++) {
    const value = row[j];
    if (typeof value !== 'number') return false;
    data[at + j] = value;
  }
  return true;
}

/** The slow way, for complex entries and for naming a bad one. */
export function readEntries(
  rows: number,
  cols: number,
  entry: (i: number, j: number) => unknown,
  name: string,
): Strided {
  let view = rowMajor(rows, cols, 'float64');
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      const value = entry(i, j);
      if (typeof value === 'number') {
        view.data[view.index(i, j) * (view.dtype === 'float64' ? 1 : 2)] = value;
        continue;
      }
      if (!isComplexValue(value)) {
        throw invalid(
          `${name} must hold numbers or { re, im }, but has ${describe(value)} at row ${i}, column ${j}`,
        );
      }
      if (view.dtype === 'float64') view = widened(view, i * cols + j);
      setComplex(view.data, view.index(i, j), value);
    }
  }
  return view;
}

function widened(real: Strided, filled: number): Strided {
  const complex = rowMajor(real.rows, real.cols, 'complex128');
  for (let at = 0; at < filled; at++) complex.data[2 * at] = real.data[real.offset + at];
  return complex;
}

function setComplex(data: Floats, at: number, value: Complex): void {
  data[2 * at] = value.re;
  data[2 * at + 1] = value.im;
}

export function readRows(list: List, name: string, cols = (list[0] as List).length): Strided {
  const rows = list.length;
  let single = rows > 0;
  for (let i = 0; i < rows && single; i++) single = isFloat32Array(list[i]);
  const view = rowMajor(rows, cols, single ? 'float32' : 'float64');
  const { data, offset } = view;
  for (let i = 0; i < rows; i++) {
    const row = checkRow(list[i], i, cols, name);
    if (!Array.isArray(row) && (isFloat64Array(row) || isFloat32Array(row))) {
      data.set(row, offset + i * cols);
    } else if (!copyNumbers(row, cols, data, offset + i * cols)) {
      return readEntries(rows, cols, (r, c) => checkRow(list[r], r, cols, name)[c], name);
    }
  }
  return view;
}

/** A flat array as one column. Float arrays are not copied. */
export function readFlat(list: List, name: string): Strided {
  const { length } = list;
  if (isFloat64Array(list)) return new Strided(list, 'float64', length, 1, 1, length, 0, true);
  if (isFloat32Array(list)) return new Strided(list, 'float32', length, 1, 1, length, 0, true);
  let view = rowMajor(length, 1, 'float64');
  if (!copyNumbers(list, length, view.data, view.offset)) {
    view = readEntries(length, 1, (i) => list[i], name);
  }
  return new Strided(view.data, view.dtype, length, 1, 1, length, view.offset, true);
}
