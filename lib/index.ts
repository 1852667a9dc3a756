/// <reference lib="esnext.disposable" preserve="true" />
export { type ErrorCode, HouseholderError } from './addon/errors';
export { type Backend, backend, setThreads } from './addon/runtime';
export { Factorization } from './factor/factorization';
export {
  Hessenberg,
  hessenberg,
  hessenbergAsync,
  type HessenbergOptions,
} from './factor/hessenberg';
export { LQ, lq, lqAsync, type LqOptions } from './factor/lq';
export { PivotedQR, QR, qr, qrAsync, type QrOptions } from './factor/qr';
export type { Complex, DType, Promote, Scalar } from './matrix/dtype';
export { type AnyMatrix, Matrix, type Result, type Vector } from './matrix/matrix';
export type { AsyncOptions } from './matrix/options';
export type {
  DTypeOf,
  FlatInput,
  MatrixInput,
  Operand,
  StridedInput,
  VectorInput,
} from './matrix/types';
export { AbstractQ, AdjointQ } from './q/abstract';
export { LeastSquaresAccumulator } from './solve/accumulator';
export { lstsq, lstsqAsync, type LstsqOptions, type LstsqResult } from './solve/lstsq';
export { regress, regressAsync, type Regression, type RegressOptions } from './model/regress';
export { nullSpace, orth, type SubspaceOptions } from './solve/subspaces';
