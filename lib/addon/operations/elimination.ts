// native/operations/elimination.cc and square.cc.
import type { Flag, Floats, Source } from './arguments';
import type { NativeHandle } from './factor';

export interface EliminationOperations {
  /**
   * Step j exchanged row j with row `swaps[j] - 1`. With `forSolving`, a matrix in mixed units
   * also gets a second factorization, with its rows and columns scaled.
   */
  factorLu(
    ...args: [...a: Source, onLapack: Flag, forSolving: Flag]
  ): [plain: NativeHandle, swaps: Int32Array, scaled?: NativeHandle];
  factorCholesky(...args: [...a: Source, onLapack: Flag]): NativeHandle;
  /** `tol` judges whether the matrix is singular, and may be `USE_RANK_RULE`. */
  solveByElimination(handle: NativeHandle, adjoint: Flag, tol: number, ...b: Source): Floats;
  eliminationRcond(handle: NativeHandle, adjoint: Flag): Float64Array;
  /** [re, im, exponent], for (re + i im) 2^exponent. */
  eliminationDeterminant(handle: NativeHandle): Float64Array;
  /** L, U, or with both flags the two in one matrix. */
  eliminationFactor(handle: NativeHandle, lower: Flag, upper: Flag): Floats;
  solveSquare(...args: [...a: Source, onLapack: Flag, ...b: Source]): Floats;
  invertSquare(...args: [...a: Source, onLapack: Flag]): Floats;
  squareDeterminant(...args: [...a: Source, onLapack: Flag]): Float64Array;
}
