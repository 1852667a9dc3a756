// Standard errors that do not assume independent rows of equal variance. Each kind takes one read.
import type { Task } from '../../addon/task';
import type { Pass, Rows } from '../passes';
import { plainFitOf } from '../sandwich';
import type { Estimates, Robust, Uncertainty } from '../summary';
import { CLUSTER_SUMS } from './cluster-sums';
import { clusteredUncertainty } from './clustered';
import { independentUncertainty, SQUARED_SCORES } from './independent';
import type { CovarianceKind } from './kind';
import { neweyWestUncertainty, WINDOW_SUMS } from './newey-west';

export const COVARIANCE_PASSES: readonly Pass<never, unknown>[] = [
  SQUARED_SCORES,
  CLUSTER_SUMS,
  WINDOW_SUMS,
];

/** The uncertainty of `fit`, which was made from these rows. `kind` has passed `checkCovariance`. */
export function* robustUncertainty(
  rows: Rows,
  fit: Estimates,
  kind: CovarianceKind,
): Task<Uncertainty> {
  const { robust, clusters, hac, absorbedParameters } = kind;
  const scoring = { ...plainFitOf(fit), family: kind.glm.family, link: kind.glm.link };
  if (hac) return yield* neweyWestUncertainty(rows, fit, scoring, hac.lags);
  if (clusters.length > 0) return yield* clusteredUncertainty(rows, fit, scoring, kind);
  return yield* independentUncertainty(rows, fit, scoring, robust as Robust, absorbedParameters);
}
