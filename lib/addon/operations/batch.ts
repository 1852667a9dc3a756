// native/operations/batch.cc.
import type { Flag, Floats, Source } from './arguments';

/** Each column of the source is one member, row after row. Results are laid out in the same way. */
export type Members = [...flat: Source, rows: number, cols: number];

export interface StackOperations {
  /** The thin SVD. With `hermitian`, the eigenvalues and eigenvectors, and `u` is empty. */
  spectralBatch(...args: [...a: Members, hermitian: Flag]): [values: Floats, u: Floats, v: Floats];
  /** Without `q`, the second array is empty. */
  qrBatch(...args: [...a: Members, q: Flag, positive: Flag]): [r: Floats, q: Floats];
  /** `tol` may be `USE_RANK_RULE`. */
  lstsqBatch(
    ...args: [...a: Members, ...b: Members, tol: number]
  ): [x: Floats, ranks: Int32Array, residualNorms: Float64Array];
}
