// The public names of this folder.
export { Factorization, type SolveOptions } from './factorization';
export { Hessenberg, hessenberg, hessenbergAsync, type HessenbergOptions } from './hessenberg';
export { LQ, lq, lqAsync, type LqOptions } from './lq';
export { PivotedQR, QR, qr, qrAsync, type QrOptions, type Updated } from './qr';
export { RQ, rq, rqAsync, type RqOptions } from './rq';
