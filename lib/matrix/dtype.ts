import { constants } from 'node:buffer';
import { tooLarge, unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { addon, reserve } from '../addon/loader';

/** The type of a matrix's entries. */
export type DType = 'float64' | 'float32' | 'complex128' | 'complex64';

export type ComplexDType = 'complex128' | 'complex64';
export type SingleDType = 'float32' | 'complex64';

/** A complex number. */
export interface Complex {
  re: number;
  im: number;
}

/** One entry of a matrix of that type. */
export type Scalar<D extends DType> = D extends ComplexDType ? Complex : number;

/** The array that holds a matrix of that type. */
export type Storage<D extends DType> = D extends SingleDType ? Float32Array : Float64Array;

export type ComplexOf<D extends DType> = D extends SingleDType ? 'complex64' : 'complex128';
export type RealOf<D extends DType> = D extends SingleDType ? 'float32' : 'float64';
type DoubleOf<D extends DType> = D extends ComplexDType ? 'complex128' : 'float64';

/** The narrowest type that holds both. */
export type Promote<A extends DType, B extends DType> = A extends 'float32'
  ? B
  : A extends 'float64'
    ? DoubleOf<B>
    : A extends 'complex64'
      ? ComplexOf<B>
      : 'complex128';

/** In the addon's order, where promotion is a bitwise or. */
export const DTYPES: readonly DType[] = ['float32', 'float64', 'complex64', 'complex128'];

export function isComplex(dtype: DType): boolean {
  return dtype === 'complex128' || dtype === 'complex64';
}

export function isSingle(dtype: DType): boolean {
  return dtype === 'float32' || dtype === 'complex64';
}

export function dtypeOf(single: boolean, complex: boolean): DType {
  return DTYPES[(single ? 0 : 1) + (complex ? 2 : 0)];
}

export function promote(a: DType, b: DType): DType {
  return a === b ? a : dtypeOf(isSingle(a) && isSingle(b), isComplex(a) || isComplex(b));
}

export function checkDType(dtype: unknown): DType {
  if (DTYPES.includes(dtype as DType)) return dtype as DType;
  throw unexpected('dtype', "'float64', 'float32', 'complex128' or 'complex64'", dtype);
}

/** The longest side that LAPACK's integers allow. */
export const LONGEST_SIDE = 2 ** 31 - 1;

/** Checks a number of rows or columns. */
export function checkSize(size: unknown, name: string): number {
  if (!Number.isInteger(size) || (size as number) < 0) {
    throw unexpected(name, 'a non-negative integer', size);
  }
  if ((size as number) <= LONGEST_SIDE) return size as number;
  throw tooLarge(`${name} may be up to ${LONGEST_SIDE}, but is ${size as number}`);
}

/** Zeros for a matrix, or ERR_TOO_LARGE before anything is allocated. */
export function allocate(rows: number, cols: number, dtype: DType): Floats {
  const length = rows * cols * (isComplex(dtype) ? 2 : 1);
  const Type = isSingle(dtype) ? Float32Array : Float64Array;
  if (length <= constants.MAX_LENGTH) {
    const bytes = length * Type.BYTES_PER_ELEMENT;
    reserve(bytes);
    try {
      const data = new Type(length);
      if (bytes >= 2 ** 22) addon().advise(data);
      return data;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw tooLarge(
    `A ${rows}×${cols} ${dtype} matrix needs ${length} numbers, which is past the limit of a ` +
      'typed array or of memory',
  );
}

/** Some vectors, one after another. */
export function concatenate(parts: readonly Float64Array[]): Float64Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const all = allocate(length, 1, 'float64') as Float64Array;
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}
