// What lib/design gives a fit: the model matrix and the columns beside it, some rows at a time.

/** The categories of a column that only groups the rows, such as clusters. */
export interface Grouping {
  /** For each row, an index into `levels`. */
  codes: Float64Array;
  /** It may grow during the first read. Some levels may have no row. */
  levels: readonly string[];
}

/**
 * Rows with no missing value, all finite. The arrays may be the user's own memory, or be used again
 * for the next block, so they are neither written to nor kept.
 */
export interface Block {
  /** At least 1. */
  rows: number;
  /** The columns of the model matrix, without the intercept's. */
  x: Float64Array[];
  /** For `cbind(successes, failures)`, the share of successes, or 0 if there were no trials. */
  y: Float64Array;
  /** For `cbind`, successes + failures. */
  trials?: Float64Array;
  /** As the user gave them, times `trials`. A row of weight 0 is no observation. */
  weights?: Float64Array;
  /** The sum of the formula's offsets. */
  offset?: Float64Array;
  clusters: Grouping[];
  absorbed: Grouping[];
  /** Where a row is in the user's data, such as "row 17" or "line 19", for an error. */
  placeOf(row: number): string;
}
