// native/operations/solver.cc.
import type { Flag, Floats, Source } from './arguments';
import type { NativeHandle } from './factor';

export interface SolverOperations {
  /**
   * `tol` may be `USE_RANK_RULE`. `priorRows` counts the rows that A stands for, if it
   * is a triangle of them. The second array holds the residual norms, the rank and the route.
   */
  lstsq(
    ...args: [...a: Source, ...b: Source, tol: number, refine: Flag, priorRows: number]
  ): [Floats, Float64Array];
  /** Weights, a ridge and bounds with no columns, and a C or G with no rows, stand for none. */
  lstsqWith(
    ...args: [
      ...a: Source,
      ...b: Source,
      tol: number,
      refine: Flag,
      ...weights: Source,
      ...ridge: Source,
      ...c: Source,
      ...d: Source,
      ...g: Source,
      ...h: Source,
      ...lower: Source,
      ...upper: Source,
    ]
  ): [Floats, Float64Array];
  nullSpace(pivoted: NativeHandle): Floats;
  multiply(...args: [...a: Source, ...b: Source]): Floats;
  copy(...args: [...a: Source, dtype: number, rows: number]): Floats;
  /** `name` is 1 for A and 2 for B, which must be finite, or else 0. */
  reversed(
    ...args: [
      name: number,
      ...a: Source,
      adjoint: Flag,
      rows: number,
      cols: number,
      down: number,
      across: number,
    ]
  ): Floats;
}
