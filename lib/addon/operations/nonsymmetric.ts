// native/operations/nonsymmetric.cc. Eigenvalues and eigenvectors come back complex.
import type { Flag, Floats, Source } from './arguments';
import type { NativeHandle } from './factor';

/** The names of `EigenRoute` in native/eigen/schur.h, in its order. */
export const EIGEN_ROUTES = ['triangular', 'double-shift', 'multishift', 'lapack'] as const;

/** What found the eigenvalues of a general matrix. */
export type EigenRoute = (typeof EIGEN_ROUTES)[number];

export interface NonsymmetricOperations {
  /** The vectors are those that were asked for: right, and then left. */
  eig(
    ...args: [...a: Source, balance: Flag, right: Flag, left: Flag, onLapack: Flag]
  ): [route: Int32Array, values: Floats, ...vectors: Floats[]];
  /** In double precision, whatever the type of A. */
  schur(
    ...args: [...a: Source, complex: Flag, onLapack: Flag]
  ): [route: Int32Array, values: Float64Array, t: Float64Array, z: Float64Array];
  /** Moves the eigenvalues whose marks are not 0 to the top. `dtype` is an index into DTYPES. */
  orderSchur(
    ...args: [...t: Source, ...z: Source, ...marks: Source, dtype: number, onLapack: Flag]
  ): [q: NativeHandle, selected: Int32Array, values: Floats, t: Floats];
  balance(...a: Source): [matrix: Floats, scale: Floats];
}
