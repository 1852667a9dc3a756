// native/operations/accumulator.cc.
import type { Source } from './arguments';

export interface AccumulatorOperations {
  /** Weights with no columns are all 1. `decay` is the weight of the triangle's own rows. */
  accumulate(
    ...args: [...a: Source, ...b: Source, ...triangle: Source, ...weights: Source, decay: number]
  ): Float64Array;
}
