// native/operations/effects.cc.

export interface EffectOperations {
  /**
   * out += factor·M·x, in place and only as a sync call, for `width` vectors. M is a list of
   * entries, as in native/regression/effects.h, in which an empty array stands for null.
   */
  addSparse(
    count: number,
    rows: Int32Array,
    cols: Int32Array,
    values: Float64Array,
    factor: number,
    width: number,
    /** For x and then for out: 1 and the interleaved vectors, or 0 and an array for each. */
    ...vectors: (number | Float64Array)[]
  ): unknown;
  /** The normal equations of the `order` levels from `start` on, once the earlier ones are eliminated. */
  eliminateEffects(
    cells: number,
    start: number,
    order: number,
    columns: number,
    weights: Float64Array,
    levelWeights: Float64Array,
    ...levelsOfCells: Int32Array[]
  ): Float64Array;
}
