// native/binding/solver_operations.cc.
import type { Flag, Floats, Source } from './arguments';

export interface SolverOperations {
  /** The second array holds the residual norms and then the rank. */
  lstsq(...args: [...a: Source, ...b: Source, tol: number, refine: Flag]): [Floats, Float64Array];
  multiply(...args: [...a: Source, ...b: Source]): Floats;
  copy(...args: [...a: Source, dtype: number, rows: number]): Floats;
}
