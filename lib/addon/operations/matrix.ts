// native/operations/matrix.cc.
import type { Flag, Floats, Source } from './arguments';

export interface MatrixOperations {
  /** Aᴴ·B. */
  adjointProduct(...args: [...a: Source, ...b: Source]): Floats;
  /** A complex mean takes two numbers. */
  columnMeans(...a: Source): Float64Array;
  columnNorms(...a: Source): Float64Array;
  /** The largest sum of magnitudes in a column, or in a row. */
  largestSum(...args: [...a: Source, ofRows: Flag]): Float64Array;
}
