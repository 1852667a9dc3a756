// native/operations/triangular.cc.
import type { Flag, Floats, Source } from './arguments';

export interface TriangularOperations {
  solveTriangular(
    ...args: [...t: Source, ...b: Source, lower: Flag, adjoint: Flag, unitDiagonal: Flag]
  ): Floats;
}
