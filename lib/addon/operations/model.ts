// native/operations/model.cc.
import type { Flag, Source } from './arguments';

/** Weights with no columns stand for none. */
export type ModelRows = [...x: Source, ...y: Source, ...weights: Source, intercept: Flag];

export type Fitted = [...coefficients: Source, ...low: Source, ...r: Source];

export interface ModelOperations {
  /** With k = min(m, n), `r` is k×k and `inverse` n×k. Only their first `rank` columns count. */
  regress(
    ...args: [...rows: ModelRows, tol: number, refine: Flag, centered: Flag, foldedRows: number]
  ): [
    coefficients: Float64Array,
    low: Float64Array,
    unitErrors: Float64Array,
    r: Float64Array,
    inverse: Float64Array,
    fitted: Float64Array,
    residuals: Float64Array,
    leverage: Float64Array,
    /** The residual norm, the explained norm, and flags for an exact fit and for a constant y. */
    spread: Float64Array,
  ];
  /** The triangle and the means of native/regression/fold.h, with these rows added. */
  fold(
    ...args: [...rows: Source, ...weights: Source, ...triangle: Source, ...means: Source]
  ): [triangle: Float64Array, means: Float64Array];
  /** The triangle T of native/regression/sandwich.h, with these rows added. */
  scores(...args: [...rows: ModelRows, ...fit: Fitted, ...t: Source, power: number]): Float64Array;
  /** The score of each row, one after another. */
  rowScores(...args: [...rows: ModelRows, ...fit: Fitted]): Float64Array;
  /** `kept` holds the coefficients that are not NaN. */
  sandwich(
    ...args: [...r: Source, ...t: Source, ...kept: Source, intercept: Flag]
  ): [root: Float64Array, waldRoot: Float64Array];
}
