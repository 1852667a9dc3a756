// native/operations/dense.cc.
import type { Flag, Source } from './arguments';

export interface DenseOperations {
  /** Step j exchanged row j with row `swaps[j] - 1`. */
  lu(...a: Source): [factors: Float64Array, swaps: Int32Array];
  /** The upper triangular U with A = Uᵀ·U. */
  cholesky(...a: Source): Float64Array;
  dropinSvd(
    ...args: [...a: Source, vectors: Flag]
  ): [s: Float64Array, u: Float64Array, vAdjoint: Float64Array];
  eigen(
    ...args: [...a: Source, symmetric: Flag]
  ): [re: Float64Array, im: Float64Array, vectors: Float64Array];
  /** With what `lu` gave, for a B whose rows are already exchanged; or with what `cholesky` gave. */
  solveFactored(...args: [...factors: Source, isCholesky: Flag, ...b: Source]): Float64Array;
}
