// native/operations/glm.cc.
import type { Flag, Source } from './arguments';

/** Where the working weights and residuals come from, as in native/kernels/glm.h. */
export const [GIVEN, BINOMIAL_LOGIT, POISSON_LOG] = [0, 1, 2];

export interface GlmOperations {
  /**
   * The sums of native/regression/glm.h. `vectors` is the `Source` of each of these in turn: y, the
   * weights, the offset, the centers, the coefficients, and then each column.
   */
  glmSums(
    kind: number,
    rows: number,
    cols: number,
    ...vectors: Source[number][]
  ): [gram: Float64Array, deviance: Float64Array];
  /**
   * An upper triangle R and its inverse. It is given R, or the upper triangle of RᵀR. If that is not
   * positive definite, the inverse is all zeros.
   */
  invertFactor(...args: [...a: Source, isGram: Flag]): [r: Float64Array, inverse: Float64Array];
}
