// Reading a stack of matrices, or of vectors, as one matrix with a column for each member.
import { HouseholderError, invalid, mismatch, tooLarge, unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import type { Members } from '../addon/operations/batch';
import { allocate, checkSize, type DType, isComplex, LONGEST_SIDE, promote } from '../matrix/dtype';
import { readMatrixInput, readOperand } from '../matrix/input';
import { copyOf } from '../matrix/matrix';
import { isList, type List } from '../matrix/nested';
import { Strided } from '../matrix/strided';

export interface ReadStack {
  /** A column for each member, which holds it row after row. */
  flat: Strided;
  rows: number;
  cols: number;
  /** The members are vectors, each read as one column. */
  ofVectors: boolean;
}

export function membersOf({ flat, rows, cols }: ReadStack): Members {
  return [...flat.source(), rows, cols];
}

function sizeOf(rows: number, cols: number, name: string): number {
  if (rows * cols <= LONGEST_SIDE) return rows * cols;
  throw tooLarge(
    `A member of ${name} may have up to ${LONGEST_SIDE} entries, but is ${rows}×${cols}`,
  );
}

/** Copies a member, row after row, into data of a type that holds it. */
function pack(member: Strided, to: Floats, dtype: DType, start: number): void {
  const { data, rows, cols, colStride } = member;
  const [parts, toParts] = [isComplex(member.dtype) ? 2 : 1, isComplex(dtype) ? 2 : 1];
  for (let i = 0, at = start * toParts; i < rows; i++) {
    for (let j = 0, from = member.index(i, 0) * parts; j < cols; j++, from += colStride * parts) {
      to[at] = data[from];
      if (parts === 2) to[at + 1] = data[from + 1];
      at += toParts;
    }
  }
}

function readMember(list: List, at: number, name: string, mayBeVector: boolean): Strided {
  try {
    return (mayBeVector ? readOperand : readMatrixInput)(list[at], name);
  } catch (error) {
    if (!(error instanceof HouseholderError)) throw error;
    throw new HouseholderError(error.code, `Member ${at} of the stack: ${error.message}`);
  }
}

function readArray(list: List, name: string, mayBeVector: boolean): ReadStack {
  const count = checkSize(list.length, 'The number of members');
  const first =
    count > 0
      ? readMember(list, 0, name, mayBeVector)
      : new Strided(new Float64Array(0), 'float64', 0, +mayBeVector, 1, 0, 0, mayBeVector);
  const { rows, cols, isVector } = first;
  const size = sizeOf(rows, cols, name);
  let flat = new Strided(allocate(size, count, first.dtype), first.dtype, size, count);
  for (let at = 0; at < count; at++) {
    const member = at === 0 ? first : readMember(list, at, name, mayBeVector);
    if (member.rows !== rows || member.cols !== cols || member.isVector !== isVector) {
      throw mismatch(
        `Every member of ${name} must be ${first.size}, but member ${at} is ${member.size}`,
      );
    }
    const dtype = promote(flat.dtype, member.dtype);
    if (dtype !== flat.dtype) flat = new Strided(copyOf(flat, dtype).data, dtype, size, count);
    pack(member, flat.data, dtype, at * size);
  }
  return { flat, rows, cols, ofVectors: isVector };
}

function readFlatStack(fields: Record<string, unknown>, shape: List, name: string): ReadStack {
  const count = checkSize(shape[0], 'The number of members');
  const rows = checkSize(shape[1], 'The number of rows');
  const cols = checkSize(shape[2], 'The number of columns');
  const size = sizeOf(rows, cols, name);
  const { data, dtype, order, stride, strides, offset = 0 } = fields;
  const steps = stride ?? strides;
  const isPacked =
    steps === undefined ||
    (isList(steps) && steps.length === 3 && [size, cols, 1].every((x, at) => steps[at] === x));
  if (!isPacked || offset !== 0) {
    throw invalid(
      `${name} must hold its members one after another and row by row, but has other strides or ` +
        'an offset. Pass a packed copy, or an array of its matrices',
    );
  }
  if (order !== 'row-major' && (order !== undefined || steps === undefined)) {
    throw unexpected(`For a stack, ${name}.order`, "'row-major'", order);
  }
  const asRows = { data, dtype, order: 'row-major', shape: [count, size] };
  try {
    return { flat: readOperand(asRows, name).transpose(), rows, cols, ofVectors: false };
  } catch (error) {
    if (error instanceof HouseholderError) {
      error.message = error.message.replace(`${count}×${size}`, `${count}×${rows}×${cols}`);
    }
    throw error;
  }
}

function isVector(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (!Array.isArray(value)) {
    const { shape } = value as Record<string, unknown>;
    return isList(value) || (isList(shape) && shape.length === 1);
  }
  const [first] = value as unknown[];
  return (
    typeof first === 'number' || (typeof first === 'object' && first !== null && 're' in first)
  );
}

/** A stack of one member as a stack of `count`, with no copy. */
export function repeated(stack: ReadStack, count: number): ReadStack {
  const { data, dtype, rows, rowStride, offset, conjugated } = stack.flat;
  const flat = new Strided(data, dtype, rows, count, rowStride, 0, offset, false, conjugated);
  return { ...stack, flat };
}

/** With `mayBeVector`, a matrix is a stack too: that of its rows. A vector is a stack of one. */
export function readStack(value: unknown, name: string, mayBeVector = false): ReadStack {
  if (mayBeVector && isVector(value)) {
    const flat = readOperand(value, name);
    return { flat, rows: flat.rows, cols: 1, ofVectors: true };
  }
  if (Array.isArray(value)) return readArray(value, name, mayBeVector);
  if (typeof value === 'object' && value !== null && !isList(value)) {
    const fields = value as Record<string, unknown>;
    const { shape } = fields;
    if (isList(shape) && shape.length === 3) return readFlatStack(fields, shape, name);
    if (mayBeVector) {
      const flat = readMatrixInput(value, name).transpose();
      return { flat, rows: flat.rows, cols: 1, ofVectors: true };
    }
  }
  throw unexpected(
    name,
    "an array of matrices, or { data, shape: [count, m, n], order: 'row-major' }",
    value,
  );
}
