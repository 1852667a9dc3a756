// native/operations/curve.cc.

/** As `ColumnLoop` in native/kernels/glm.h. */
export const [DOT, SUBTRACT, SCALE_AND_SHIFT, ADD_SCALED, MULTIPLY, EXPONENTIAL] = [
  0, 1, 2, 3, 4, 5,
];

export interface CurveOperations {
  /** In place, and only as a sync call. `numbers` has the factor and the shift, and gets any sum. */
  columnLoop(
    loop: number,
    numbers: Float64Array,
    a: Float64Array,
    b: Float64Array,
    out: Float64Array,
  ): unknown;
}
