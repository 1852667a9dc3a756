// native/binding/accumulator_operations.cc.
import type { Source } from './arguments';

export interface AccumulatorOperations {
  accumulate(...args: [...a: Source, ...b: Source, ...triangle: Source]): Float64Array;
}
