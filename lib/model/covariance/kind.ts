// Which covariance a fit was asked for.
import { invalid } from '../../addon/errors';
import type { Glm } from '../glm/families';
import type { Robust } from '../summary';

export interface CovarianceKind {
  robust?: Robust;
  /** The names of the blocks' `clusters`, of which there are at most two. */
  clusters: readonly string[];
  hac?: { lags: number };
  glm: Glm;
  /** Set if the rows are demeaned. So many parameters count beside the fit's own. */
  absorbedParameters?: number;
}

/** Refuses the types that divide by a leverage, where a row's own leverage is not the right one. */
export function checkCovariance(
  { robust, clusters }: Pick<CovarianceKind, 'robust' | 'clusters'>,
  isAbsorbed: boolean,
): void {
  const isClustered = clusters.length > 0;
  if ((robust === 'HC2' || robust === 'HC3') && (isClustered || isAbsorbed)) {
    throw invalid(
      `robust: '${robust}' cannot be used with ${isClustered ? 'cluster' : 'absorb'}. Use 'HC0' or 'HC1'`,
    );
  }
}
