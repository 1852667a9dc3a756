// native/operations/factor.cc and system_operations.cc. The enums mirror those in
// native/factor, which a test checks.
import type { Flag, Floats, Source } from './arguments';

export enum Form {
  Qr,
  Hessenberg,
  Tridiagonal,
  Dense,
}

export enum Method {
  auto,
  geqrt,
  geqrf,
  tsqr,
  gelqf,
  /** `auto` without the tall path, so that the full Q is LAPACK's too. */
  flat,
  gehrd,
  lapack,
  geqp3,
  /** An updated QR. */
  givens,
}

export enum Pivoting {
  None,
  Greedy,
  Limited,
}

/** What decides the rank of a pivoted QR. With `Nothing`, it is min(m, n). */
export enum RankBy {
  Tol,
  Rule,
  Nothing,
}

export enum Signs {
  Lapack,
  Positive,
  Linpack,
  Jama,
}

export const ON_LAPACK = 256;

export interface NativeHandle {
  /** A `Method`, plus `ON_LAPACK` if LAPACK did the arithmetic. */
  readonly method: number;
}

type Shift = [re: number, im: number];

export interface FactorOperations {
  /** With pivoting, the array holds the pivots and then the rank. */
  factor(
    ...args: [
      ...a: Source,
      adjoint: Flag,
      form: Form,
      method: Method,
      blockSize: number,
      pivoting: Pivoting,
      tol: number,
      rankBy: RankBy,
      signs: Signs,
      overwrite: Flag,
    ]
  ): NativeHandle | [NativeHandle, Int32Array];
  applyQ(handle: NativeHandle, right: Flag, adjoint: Flag, ...operand: Source): Floats;
  applyQInPlace(handle: NativeHandle, adjoint: Flag, ...b: Source): [];
  formQ(handle: NativeHandle, cols: number, adjoint: Flag): Floats;
  triangle(handle: NativeHandle, adjoint: Flag): Floats;
  /** `tol` judges whether the matrix is singular, and may be `USE_RANK_RULE`. */
  solve(handle: NativeHandle, adjoint: Flag, tol: number, ...b: Source): Floats;
  project(handle: NativeHandle, residual: Flag, ...b: Source): Floats;
  solveHessenberg(
    handle: NativeHandle,
    ...args: [...Shift, adjoint: Flag, tol: number, ...b: Source]
  ): Floats;
  rcond(handle: NativeHandle, ...args: [...Shift, adjoint: Flag]): Float64Array;
  /** [re, im, exponent], for (re + i im) 2^exponent. */
  determinant(handle: NativeHandle, ofQ: Flag, ...shift: Shift): Float64Array;
}
