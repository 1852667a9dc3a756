// Recognizing each form of input. Every property is read once, so that a getter cannot give one
// value to a check and another to its use.
import { HouseholderError, invalid, mismatch, unexpected } from '../addon/errors';
import { allocate, checkSize, type DType, DTYPES, isComplex, isSingle } from './dtype';
import { layoutOf, refuseForeign } from './foreign';
import { isList, type List, readEntries, readFlat, readRows } from './nested';
import { Strided } from './strided';

/** Marks a Q, which this layer has to recognize without knowing its class. */
export const OPERATOR: unique symbol = Symbol('householder.operator');

type Fields = Record<string | symbol, unknown>;

function isDetached(data: unknown): boolean {
  if (!ArrayBuffer.isView(data) || data.byteLength > 0) return false;
  try {
    return new Uint8Array(data.buffer).length < 0;
  } catch {
    return true;
  }
}

export function requireAttached(data: unknown, name: string): void {
  if (!isDetached(data)) return;
  throw new HouseholderError(
    'ERR_DISPOSED',
    `${name} must have its data, but that was given away, by overwrite: true or by a transfer`,
  );
}

function readList(list: List, name: string): Strided {
  if (list.length === 0) requireAttached(list, name);
  const first = list[0];
  return isList(first) ? readRows(list, name, first.length) : readFlat(list, name);
}

/** The scalars of a `data` field, as one column. A complex `dtype` pairs up real entries. */
function readData(data: unknown, declared: unknown, name: string): Strided {
  if (!isList(data)) throw unexpected(`${name}.data`, 'an array or a typed array', data);
  if (data.length === 0) requireAttached(data, name);
  const flat = readFlat(data, `${name}.data`);
  // An ndarray has other words there, such as 'array' and 'int32'.
  const dtype = declared as DType;
  if (dtype === flat.dtype || !DTYPES.includes(dtype)) return flat;
  if (isComplex(flat.dtype) && !isComplex(dtype)) {
    throw invalid(`${name} is declared ${dtype}, so it must be real, but has complex entries`);
  }
  const count = flat.rows * (isComplex(flat.dtype) ? 2 : 1);
  if (isComplex(dtype) && count % 2 === 1) {
    throw invalid(`Complex ${name}.data must hold pairs, but has ${count} numbers`);
  }
  const scalars = isComplex(dtype) ? count / 2 : count;
  const numbers = flat.data.subarray(flat.offset, flat.offset + count);
  if (isSingle(dtype) === isSingle(flat.dtype)) return new Strided(numbers, dtype, scalars, 1);
  const converted = allocate(scalars, 1, dtype);
  converted.set(numbers);
  return new Strided(converted, dtype, scalars, 1);
}

function integer(value: unknown, name: string): number {
  if (Number.isSafeInteger(value)) return value as number;
  throw unexpected(name, 'an integer', value);
}

function readShaped(fields: Fields, shape: unknown, name: string): Strided {
  const axes = isList(shape) ? shape.length : 0;
  if (axes !== 1 && axes !== 2) {
    throw invalid(`${name}.shape must be [rows, columns] or [length], but has ${axes} entries`);
  }
  const isVector = axes === 1;
  const rows = checkSize((shape as List)[0], 'The number of rows');
  const cols = isVector ? 1 : checkSize((shape as List)[1], 'The number of columns');
  const { order, dtype: declared, data: given } = fields;
  if (!isList(given)) refuseForeign(fields, name);
  const { data, dtype, rows: length, offset } = readData(given, declared, name);
  const sides = isVector ? [rows] : [rows, cols];
  const { stride, start = 0 } = layoutOf(
    fields,
    { sides, length, order, data: given as List },
    name,
  );

  if (stride === undefined) {
    if (order !== 'row-major' && order !== 'column-major' && !(isVector && order === undefined)) {
      throw unexpected(`With flat data, ${name}.order`, "'row-major' or 'column-major'", order);
    }
    if (start !== 0) throw invalid(`${name}.offset must come with a stride, but there is none`);
    if (length !== rows * cols) {
      throw invalid(
        `${name} is ${rows}×${cols}, so its data must have ${rows * cols} entries, but has ${length}`,
      );
    }
    return order === 'row-major'
      ? new Strided(data, dtype, rows, cols, cols, 1, offset, isVector)
      : new Strided(data, dtype, rows, cols, 1, rows, offset, isVector);
  }

  if (!isList(stride) || stride.length !== axes) {
    throw unexpected(`${name}.stride`, `an array of ${axes} integers`, stride);
  }
  const rowStride = integer(stride[0], `${name}.stride[0]`);
  const colStride = isVector ? 0 : integer(stride[1], `${name}.stride[1]`);
  const first = integer(start, `${name}.offset`);
  if (rows * cols === 0) return new Strided(data, dtype, rows, cols, 1, rows, 0, isVector);
  const [down, across] = [(rows - 1) * rowStride, (cols - 1) * colStride];
  const least = first + Math.min(down, 0) + Math.min(across, 0);
  const most = first + Math.max(down, 0) + Math.max(across, 0);
  if (least < 0 || most >= length) {
    throw invalid(
      `${name} must lie within its ${length} entries of data, but spans ${least} to ${most}`,
    );
  }
  return new Strided(data, dtype, rows, cols, rowStride, colStride, offset + first, isVector);
}

/** Views and subclasses keep their entries in their own ways, and only `get` is sure to be right. */
export function readMlMatrix(matrix: object, name: string): Strided {
  const fields = matrix as Fields;
  const rows = checkSize(fields.rows, 'The number of rows');
  const cols = checkSize(fields.columns, 'The number of columns');
  const { data, get } = fields as { data: unknown; get: (i: number, j: number) => unknown };
  const prototype = Object.getPrototypeOf(matrix) as Fields | null;
  const isPlain = prototype && Object.hasOwn(prototype, 'removeRow') && prototype.get === get;
  if (isPlain && Array.isArray(data) && data.length === rows) return readRows(data, name, cols);
  return readEntries(rows, cols, (i, j) => get.call(matrix, i, j), name);
}

function readMathjs(matrix: { size(): number[]; valueOf(): List }, name: string): Strided {
  const size = matrix.size();
  if (size.length === 1) return readFlat(matrix.valueOf(), name);
  if (size.length === 2)
    return readRows(matrix.valueOf(), name, checkSize(size[1], 'The number of columns'));
  throw invalid(`${name} must have one or two dimensions, but has ${size.length}`);
}

/** Reads a matrix, or a vector as one column. */
export function readOperand(value: unknown, name: string): Strided {
  if (isList(value)) return readList(value, name);
  if (typeof value === 'object' && value !== null) {
    const fields = value as Fields;
    if (OPERATOR in value) {
      throw invalid(
        `${name} must be a matrix, but is a lazy Q. Copy it with toMatrix() or toMatrix('full')`,
      );
    }
    const { shape } = fields;
    if (shape !== undefined) return readShaped(fields, shape, name);
    if (fields.klass === 'Matrix' && typeof fields.get === 'function')
      return readMlMatrix(value, name);
    if (fields.isDenseMatrix === true && typeof fields.size === 'function') {
      return readMathjs(value as Parameters<typeof readMathjs>[0], name);
    }
    refuseForeign(fields, name);
  }
  throw unexpected(
    name,
    'a Matrix, an array of rows, { data, shape, order } or a dense vector',
    value,
  );
}

/** A flat array here is more likely a matrix that lost its shape than a column, so it is refused. */
export function readMatrixInput(value: unknown, name: string): Strided {
  const view = readOperand(value, name);
  if (!view.isVector) return view;
  if (view.rows === 0) return new Strided(view.data, view.dtype, 0, 0);
  throw invalid(
    `${name} must be a matrix, but is ${view.size}. Pass an array of rows, or { data, shape, order }`,
  );
}

/** Reads a square matrix. `advice` tells the caller what to use for another shape. */
export function readSquare(value: unknown, name: string, advice?: string): Strided {
  const view = readMatrixInput(value, name);
  if (view.rows === view.cols) return view;
  throw mismatch(`${name} must be square, but is ${view.size}${advice ? `. ${advice}` : ''}`);
}

/** Reads an operand that must have this many rows. */
export function readWithRows(value: unknown, name: string, rows: number): Strided {
  const view = readOperand(value, name);
  if (view.rows === rows) return view;
  throw mismatch(`${name} must have ${rows} rows, but is ${view.size}`);
}

/** Reads a real vector, or one real column, of this length. */
export function readRealVector(value: unknown, name: string, length: number): Strided {
  const view = requireReal(readWithRows(value, name, length), name);
  if (view.cols === 1) return view;
  throw mismatch(`${name} must be a vector of length ${length}, but is ${view.size}`);
}

export function requireReal(view: Strided, name: string): Strided {
  if (isComplex(view.dtype)) throw invalid(`${name} must be real, but is ${view.dtype}`);
  return view;
}
