// native/binding/model_operations.cc.
import type { Flag, Source } from './arguments';

export interface ModelOperations {
  /** Weights with no columns stand for none. */
  regress(
    ...args: [
      ...x: Source,
      ...y: Source,
      ...weights: Source,
      intercept: Flag,
      tol: number,
      noise: number,
      refine: Flag,
    ]
  ): [
    coefficients: Float64Array,
    unitErrors: Float64Array,
    effects: Float64Array,
    fitted: Float64Array,
    residuals: Float64Array,
    leverage: Float64Array,
    residualNorm: Float64Array,
  ];
}
