// All that a `Model` keeps, and saves. It holds none of the rows.
import type { Design } from '../design/design';
import type { Matrix } from '../matrix/matrix';
import type { Effects } from './absorb';
import type { Glm } from './glm/families';
import type { Statistics } from './summary';

/** How well a model fits, as R's `glm` has it. */
export interface Likelihood {
  deviance: number;
  nullDeviance: number;
  dispersion: number;
  logLikelihood: number;
  aic: number;
  bic: number;
  iterations: number;
}

/** What a fit finds. */
export interface Estimation {
  statistics: Statistics;
  glm: Glm;
  /** Absent for a saved model that is older than this field. */
  likelihood?: Likelihood;
  /** The root of (XᵀWX)⁻¹, where that does not follow from the covariance. Leverages need it. */
  unscaledRoot?: Matrix;
  /** For least squares: the square root of what each column takes off the deviance, in their order. */
  sequential?: Float64Array;
  /** For a curve: changes of the parameters that leave the fit as it is. */
  unseen?: (readonly number[])[];
  /** One for each absorbed column. */
  effects?: Effects[];
}

export interface ModelState extends Estimation {
  design: Design;
  rows: number;
  droppedRows: number;
}

/** An older saved model has only what follows from its table. */
export function likelihoodOf({ likelihood, statistics }: ModelState): Likelihood {
  if (likelihood) return likelihood;
  const { sigma, degreesOfFreedom, rSquared } = statistics;
  const deviance = sigma ** 2 * degreesOfFreedom;
  const known = { deviance, nullDeviance: deviance / (1 - rSquared), dispersion: sigma ** 2 };
  return { ...known, logLikelihood: NaN, aic: NaN, bic: NaN, iterations: 1 };
}
