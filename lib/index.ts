/// <reference lib="esnext.disposable" preserve="true" />
export { type ErrorCode, HouseholderError } from './addon/errors';
export { type Backend, backend, setThreads } from './addon/runtime';
export * from './curve';
export * from './factor';
export type { Span } from './matrix/arithmetic';
export type { Complex, DType, Promote, Scalar } from './matrix/dtype';
export { type AnyMatrix, Matrix, type Result, type Vector } from './matrix/matrix';
export type { AsyncOptions } from './matrix/options';
export type { NormKind } from './matrix/reductions';
export type {
  DTypeOf,
  FlatInput,
  MatrixInput,
  Operand,
  StridedInput,
  VectorInput,
} from './matrix/types';
export { AbstractQ, AdjointQ } from './q/abstract';
export { type AddOptions, LeastSquaresAccumulator } from './solve/accumulator';
export {
  lstsq,
  lstsqAsync,
  type LstsqOptions,
  type LstsqResult,
  type LstsqRoute,
} from './solve/lstsq';
export * from './model';
export { nullSpace, orth, type SubspaceOptions } from './solve/subspaces';
export { det, detAsync, inv, invAsync, solve, solveAsync } from './solve/square';
export { solveTriangular, solveTriangularAsync, type TriangularOptions } from './solve/triangular';
export {
  lstsqBatch,
  lstsqBatchAsync,
  type LstsqBatchOptions,
  type LstsqBatchResult,
  qrBatch,
  qrBatchAsync,
  type QrBatchOptions,
  type QrBatchResult,
  type Stack,
  type StackDType,
  type StackInput,
  type StackOperand,
} from './solve/batch';
export * from './solve/batch-spectra';
