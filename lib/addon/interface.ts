// The addon's one typed interface. The enums mirror those in native/factor, in the same order.

export enum Form {
  Qr,
  Hessenberg,
  Tridiagonal,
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
  geqp3,
}

export enum Pivoting {
  None,
  Greedy,
  Limited,
}

export enum Signs {
  Lapack,
  Positive,
  Linpack,
  Jama,
}

export type Floats = Float64Array | Float32Array;

/** 0 or 1. */
export type Flag = number;

/** A strided matrix. In `flags`, 1 is complex and 2 is conjugated. Strides count scalars. */
export type Source = [
  data: Floats,
  flags: number,
  rows: number,
  cols: number,
  rowStride: number,
  colStride: number,
  offset: number,
];

export interface NativeHandle {
  readonly method: Method;
}

type Shift = [re: number, im: number];

/** Each of these can run now or on the pool. Matrices come back column-major. */
export interface Operations {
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
      noise: number,
      signs: Signs,
      overwrite: Flag,
    ]
  ): NativeHandle | [NativeHandle, Int32Array];
  applyQ(handle: NativeHandle, right: Flag, adjoint: Flag, ...operand: Source): Floats;
  applyQInPlace(handle: NativeHandle, adjoint: Flag, ...b: Source): [];
  formQ(handle: NativeHandle, cols: number, adjoint: Flag): Floats;
  triangle(handle: NativeHandle, adjoint: Flag): Floats;
  solve(handle: NativeHandle, adjoint: Flag, tol: number, ...b: Source): Floats;
  project(handle: NativeHandle, residual: Flag, tol: number, ...b: Source): Floats;
  solveHessenberg(handle: NativeHandle, ...args: [...Shift, adjoint: Flag, ...b: Source]): Floats;
  /** [re, im, exponent], for (re + i im) 2^exponent. */
  determinant(handle: NativeHandle, ofQ: Flag, ...shift: Shift): Float64Array;

  /** The second array holds the residual norms and then the rank. */
  lstsq(...args: [...a: Source, ...b: Source, tol: number, refine: Flag]): [Floats, Float64Array];
  /** Weights with no columns stand for none. */
  regress(
    ...args: [
      ...x: Source,
      ...y: Source,
      ...weights: Source,
      intercept: Flag,
      tol: number,
      noise: number,
      refine: Flag,
    ]
  ): [
    coefficients: Float64Array,
    unitErrors: Float64Array,
    effects: Float64Array,
    fitted: Float64Array,
    residuals: Float64Array,
    leverage: Float64Array,
    residualNorm: Float64Array,
  ];
  accumulate(...args: [...a: Source, ...b: Source, ...triangle: Source]): Float64Array;
  multiply(...args: [...a: Source, ...b: Source]): Floats;
  copy(...args: [...a: Source, dtype: number, rows: number]): Floats;

  /** Step j exchanged row j with row `swaps[j] - 1`. */
  lu(...a: Source): [factors: Float64Array, swaps: Int32Array];
  /** The upper triangular U with A = Uᵀ·U. */
  cholesky(...a: Source): Float64Array;
  svd(
    ...args: [...a: Source, vectors: Flag]
  ): [s: Float64Array, u: Float64Array, vAdjoint: Float64Array];
  eigen(
    ...args: [...a: Source, symmetric: Flag]
  ): [re: Float64Array, im: Float64Array, vectors: Float64Array];
  /** With what `lu` gave, for a B whose rows are already exchanged; or with what `cholesky` gave. */
  solveFactored(...args: [...factors: Source, isCholesky: Flag, ...b: Source]): Float64Array;
}

export type Callback = (error: unknown, result?: unknown) => void;

export interface Addon {
  start(library: string, kernel: string, threads: number): void;
  backend(): { name: string; library: string; version: string; kernel: string; threads: number };
  setThreads(count: number): void;
  /** Throws unless that many bytes of memory are available. */
  reserve(bytes: number): void;
  /** Asks for huge pages under a fresh buffer. */
  advise(buffer: ArrayBufferLike): void;
  dispose(handle: NativeHandle): void;
  cancel(ticket: number): void;
  now: Operations;
  later: {
    [K in keyof Operations]: (done: Callback, ...args: Parameters<Operations[K]>) => number;
  };
}
