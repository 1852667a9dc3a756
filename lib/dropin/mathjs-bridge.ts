// Dense matrices of numbers and Complex values, into and out of one mathjs instance.
import { type Complex, isComplex } from '../matrix/dtype';
import { copyNumbers, rowMajor } from '../matrix/nested';
import type { Strided } from '../matrix/strided';
import { plainRow } from './row-loops';
import { mapRows } from './views';

type Implementation = (...args: unknown[]) => unknown;
export type TypedFunction = Implementation & { signatures?: Record<string, Implementation> };

/** The parts of an instance that are used here. */
export interface Instance {
  import(functions: Record<string, unknown>, options: { override: boolean }): void;
  /** `relTol` was called `epsilon` before mathjs 13. */
  config(): { number: string; relTol?: number; epsilon?: number };
  typed: {
    (name: string, signatures: Record<string, unknown>): TypedFunction;
    referToSelf(make: (self: Implementation) => unknown): unknown;
  };
  version?: string;
  Complex: new (re: number, im: number) => Complex;
  DenseMatrix: new (parts: { data: unknown[]; size: number[]; datatype?: string }) => object;
}

/** Each returns undefined for what it leaves to mathjs. */
export type Accelerated = Record<string, (a: unknown, b?: unknown, c?: unknown) => unknown>;

interface DenseMatrix {
  isDenseMatrix: true;
  valueOf(): unknown[];
  datatype(): string | undefined;
}

export type Entry = number | Complex;

export function isDense(x: unknown): x is DenseMatrix {
  return (x as DenseMatrix | undefined)?.isDenseMatrix === true;
}

export function datatypeOf(x: unknown): string | undefined {
  return isDense(x) ? x.datatype() : undefined;
}

function isComplexEntry(x: unknown): x is Complex {
  return (x as { isComplex?: unknown } | null | undefined)?.isComplex === true;
}

/** The entries of a dense matrix or vector that starts with a number or a Complex. */
export function entriesOf(x: unknown): unknown[] | undefined {
  const data = isDense(x) ? x.valueOf() : x;
  if (!Array.isArray(data)) return undefined;
  const first: unknown = Array.isArray(data[0]) ? data[0][0] : data[0];
  return typeof first === 'number' || isComplexEntry(first) ? data : undefined;
}

/** 1 for a vector. */
export function widthOf(data: unknown[]): number {
  return Array.isArray(data[0]) ? data[0].length : 1;
}

/** A matrix or vector that has been read, with the places where it held a Complex. */
export interface Operand {
  /** A vector is one column. */
  view: Strided;
  isVector: boolean;
  hasNumbers: boolean;
  complexRows: boolean[];
  complexColumns: boolean[];
}

function readReal(rows: unknown[][], cols: number): Operand | undefined {
  const view = rowMajor(rows.length, cols, 'float64');
  const { data, offset } = view;
  for (let i = 0; i < rows.length; i++) {
    if (!copyNumbers(rows[i], cols, data, offset + i * cols)) return undefined;
  }
  return { view, isVector: false, hasNumbers: true, complexRows: [], complexColumns: [] };
}

function readComplex(rows: unknown[][], cols: number): Operand | undefined {
  const view = rowMajor(rows.length, cols, 'complex128');
  const { data } = view;
  const complexRows = new Array<boolean>(rows.length).fill(false);
  const complexColumns = new Array<boolean>(cols).fill(false);
  let hasNumbers = false;
  for (let i = 0, at = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < cols; j++, at += 2) {
      const entry = row[j];
      if (typeof entry === 'number') {
        data[at] = entry;
        hasNumbers = true;
      } else if (isComplexEntry(entry)) {
        data[at] = entry.re;
        data[at + 1] = entry.im;
        complexRows[i] = complexColumns[j] = true;
      } else {
        return undefined;
      }
    }
  }
  return { view, isVector: false, hasNumbers, complexRows, complexColumns };
}

/** Undefined for ragged rows, for an entry of any other type, and for a datatype that is untrue. */
export function read(x: unknown): Operand | undefined {
  const data = entriesOf(x);
  if (!data) return undefined;
  const isVector = !Array.isArray(data[0]);
  const rows = (isVector ? [data] : data) as unknown[][];
  const cols = rows[0].length;
  for (const row of rows) if (!Array.isArray(row) || row.length !== cols) return undefined;
  const found = readReal(rows, cols) ?? readComplex(rows, cols);
  if (!found) return undefined;
  const { view, hasNumbers, complexRows, complexColumns } = found;
  const type = !isComplex(view.dtype) ? 'number' : hasNumbers ? 'mixed' : 'Complex';
  if ((datatypeOf(x) ?? type) !== type) return undefined;
  if (!isVector) return found;
  const flipped = { complexRows: complexColumns, complexColumns: complexRows };
  return { view: view.transpose(), isVector, hasNumbers, ...flipped };
}

export function readSquare(x: unknown): Strided | undefined {
  const a = read(x);
  return a && !a.isVector && a.view.rows === a.view.cols ? a.view : undefined;
}

function complexRow({ Complex }: Instance, parts: Float64Array): Entry[] {
  const row = new Array<Entry>(parts.length / 2);
  for (let j = 0; j < row.length; j++) row[j] = new Complex(parts[2 * j], parts[2 * j + 1]);
  return row;
}

/** Rows of numbers for a real view, and of Complex values for a complex one. */
export function toRows(math: Instance, view: Strided): Entry[][] {
  return mapRows(view, (row) => (isComplex(view.dtype) ? complexRow(math, row) : plainRow(row)));
}

/** A Matrix around these entries if one is wanted, or else the array itself. */
export function toResult(
  math: Instance,
  asMatrix: boolean,
  data: Entry[] | Entry[][],
  datatype?: string,
): unknown {
  if (!asMatrix) return data;
  const size = Array.isArray(data[0]) ? [data.length, data[0].length] : [data.length];
  return new math.DenseMatrix({ data, size, datatype });
}
