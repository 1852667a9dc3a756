// The public names of this folder.
export { balance, balanceAsync, type Balanced } from './balance';
export {
  type Eig,
  eig,
  eigAsync,
  type EigOptions,
  eigvals,
  eigvalsAsync,
  type EigvalsOptions,
} from './eig';
export { Cholesky, cholesky, choleskyAsync } from './cholesky';
export type { EliminationOptions } from './elimination';
export { Factorization, type SolveOptions } from './factorization';
export { Hessenberg, hessenberg, hessenbergAsync, type HessenbergOptions } from './hessenberg';
export { LQ, lq, lqAsync, type LqOptions } from './lq';
export { LU, lu, luAsync } from './lu';
export { PivotedQR, QR, qr, qrAsync, type QrOptions, type Updated } from './qr';
export { RQ, rq, rqAsync, type RqOptions } from './rq';
export { Schur, schur, schurAsync, type SchurOptions } from './schur';
export type { SpectralRouteName } from './spectral';
export {
  pinv,
  pinvAsync,
  SVD,
  svd,
  svdAsync,
  type SvdOptions,
  svdvals,
  svdvalsAsync,
  type SvdvalsOptions,
} from './svd';
export { eigh, eighAsync, type EighOptions, eigvalsh, eigvalshAsync, HermitianEigen } from './eigh';
