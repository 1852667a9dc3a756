// native/operations/spectral.cc.
import type { Flag, Floats, Source } from './arguments';
import type { NativeHandle } from './factor';

export enum SpectralRoute {
  DivideAndConquer,
  Jacobi,
  QrIteration,
  Lapack,
}

export interface SpectralOperations {
  /**
   * A, or its adjoint if it is wide, is Q·[L; 0]·diag(values)·Vᴴ. The summary holds the route,
   * whether there is a Q at all, and the rank if that was wanted.
   */
  svd(
    ...args: [...a: Source, onLapack: Flag, wantsRank: Flag]
  ): [q: NativeHandle, l: NativeHandle, v: NativeHandle, values: Floats, summary: Int32Array];
  svdvals(...args: [...a: Source, onLapack: Flag]): [values: Floats, route: Int32Array];
  /** Least squares with the Q and R that `svd` left. */
  svdSolve(q: NativeHandle, rank: number, adjoint: Flag, ...b: Source): Floats;
  /** The vectors are a handle, or with a B, a matrix. */
  eigh(
    ...args: [...a: Source, ...b: Source, hasB: Flag, wantsVectors: Flag, onLapack: Flag]
  ): [values: Floats, route: Int32Array, vectors?: NativeHandle | Floats];
}
