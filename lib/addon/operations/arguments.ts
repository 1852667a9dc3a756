// What the arguments and results of native operations are made of.

export type Floats = Float64Array | Float32Array;

/** 0 or 1. */
export type Flag = number;

/** Stands for a `tol` that the caller has not given, so that the rank rule decides. */
export const USE_RANK_RULE = -1;

/** A strided matrix. In `flags`, 1 is complex and 2 is conjugated. Strides count scalars. */
export type Source = [
  data: Floats,
  flags: number,
  rows: number,
  cols: number,
  rowStride: number,
  colStride: number,
  offset: number,
];
