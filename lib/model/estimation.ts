// From the rows of a model to its statistics: the choice of an estimator, and of standard errors.
import type { Task } from '../addon/task';
import { parseFormula } from '../design/parse';
import { copyOf, type Matrix, viewOf } from '../matrix/matrix';
import { type AbsorbedFit, fitAbsorbed } from './absorb';
import { robustUncertainty } from './covariance';
import { FAMILIES, isLinear } from './glm/families';
import { fitGlm, type GlmFit } from './glm/fit';
import { leastSquares } from './least-squares';
import { criteriaOf, gaussianLogLikelihood, LOG_WEIGHTS } from './likelihood';
import { fitNonlinear } from './nonlinear';
import type { Specification } from './options';
import type { Rows } from './passes';
import type { Estimation } from './state';
import { type Estimates, glmStatisticsOf, statisticsOf, type Uncertainty } from './summary';

/** What any estimator but the nonlinear one gives. */
export type Solution = Omit<GlmFit, 'route'> & Partial<GlmFit & AbsorbedFit>;

/** `logWeights` is the sum of the logs of the weights above 0. */
export function linearSolution(estimates: Estimates, logWeights: number): Solution {
  const { residualNorm, explainedNorm, rows } = estimates;
  const deviance = residualNorm ** 2;
  return {
    estimates,
    deviance,
    nullDeviance: deviance + explainedNorm ** 2,
    pearson: deviance,
    logLikelihood: gaussianLogLikelihood(residualNorm, rows, logWeights),
    iterations: 1,
    infinite: [],
    notes: [],
  };
}

function* logWeightsOf(rows: Rows, { design }: Specification): Task<number> {
  return design.weights === undefined ? 0 : yield* rows.sum(LOG_WEIGHTS, null);
}

export function* solve(
  rows: Rows,
  specification: Specification,
  skipsNull = false,
): Task<Solution> {
  const { design, glm, tol, onIteration } = specification;
  const settings = { ...glm, tol, onStep: onIteration, skipsNull };
  if (design.absorb.length > 0) return yield* fitAbsorbed(rows, settings);
  if (!isLinear(glm)) return yield* fitGlm(rows, settings);
  return linearSolution(yield* leastSquares(rows, tol), yield* logWeightsOf(rows, specification));
}

/** Whether the standard errors take a read of their own. */
export const needsSandwich = ({ robust, hac, design }: Specification): boolean =>
  robust !== undefined || hac !== undefined || design.cluster.length > 0;

function* sandwichOf(
  rows: Rows,
  solution: Solution,
  specification: Specification,
): Task<Uncertainty | undefined> {
  if (!needsSandwich(specification)) return undefined;
  const { robust, hac, glm, design } = specification;
  const clusters = design.cluster;
  const absorbedParameters =
    clusters.length > 0 ? solution.clusteredParameters : solution.parameters;
  const kind = { robust, hac, clusters, glm, absorbedParameters };
  return yield* robustUncertainty(solution.rows ?? rows, solution.estimates, kind);
}

/** R·β, whose entry j is the part of y that column j explains beyond the earlier ones. */
function sequentialOf({ r, coefficients }: Estimates): Float64Array {
  const kept = coefficients.filter((x) => !Number.isNaN(x));
  const parts = new Float64Array(kept.length);
  kept.forEach((x, j) => {
    for (let i = 0; i <= j; i++) parts[i] += r.data[i + j * r.rows] * x;
  });
  let at = 0;
  return coefficients.map((x) => (Number.isNaN(x) ? 0 : parts[at++]));
}

/** Adds the standard errors and all else that follows from a solution. `allRows` counts weights of 0 too. */
export function* describe(
  rows: Rows,
  solution: Solution,
  specification: Specification,
  allRows: number,
): Task<Estimation> {
  const { glm, robust } = specification;
  const { estimates, deviance, nullDeviance, logLikelihood, iterations, effects } = solution;
  const { hasFixedDispersion } = FAMILIES[glm.family];
  const parameters = estimates.r.rows + (solution.parameters ?? 0);
  const degreesOfFreedom = estimates.rows - parameters;
  const dispersion = hasFixedDispersion
    ? 1
    : degreesOfFreedom > 0
      ? solution.pearson / degreesOfFreedom
      : NaN;

  const sandwich = yield* sandwichOf(rows, solution, specification);
  const isScaled = !sandwich && dispersion > 1e-200 && dispersion < 1e200;
  const unscaledRoot = isScaled ? undefined : (copyOf(viewOf(estimates.inverse)) as Matrix);
  const names = [...rows.names];
  const statistics = isLinear(glm)
    ? statisticsOf(estimates, names, sandwich, effects && (solution as AbsorbedFit))
    : glmStatisticsOf(
        solution,
        names,
        { degreesOfFreedom, dispersion, hasFixedDispersion },
        sandwich,
      );
  statistics.robust = robust;
  statistics.notes = [...solution.notes, ...statistics.notes];

  // R's BIC counts the rows of weight 0 for glm, and not for lm.
  const observations = isLinear(glm) ? estimates.rows : allRows;
  const criteria = criteriaOf(logLikelihood, parameters + +!hasFixedDispersion, observations);
  return {
    statistics,
    glm,
    likelihood: { deviance, nullDeviance, dispersion, logLikelihood, iterations, ...criteria },
    unscaledRoot,
    sequential: isLinear(glm) ? sequentialOf(estimates) : undefined,
    effects,
  };
}

function* estimateCurve(rows: Rows, specification: Specification): Task<Estimation> {
  const { start, settings } = specification.nonlinear as NonNullable<Specification['nonlinear']>;
  const { text, right } = parseFormula(specification.design.formula as string);
  const fit = yield* fitNonlinear(rows, { text, expression: right, start }, settings);
  const { names, coefficients, standardErrors, root, sigma, degreesOfFreedom, notes } = fit;
  const logWeights = yield* logWeightsOf(rows, specification);
  const logLikelihood = gaussianLogLikelihood(fit.residualNorm, rows.count, logWeights);
  return {
    statistics: {
      ...{ names, coefficients, standardErrors, root, sigma, degreesOfFreedom, notes },
      ...{ rSquared: NaN, adjustedRSquared: NaN, fStatistic: NaN },
      ...{ intercept: false, robust: undefined, isExact: fit.isExact || degreesOfFreedom <= 0 },
    },
    glm: specification.glm,
    unseen: fit.unseen,
    likelihood: {
      deviance: fit.residualNorm ** 2,
      nullDeviance: NaN,
      dispersion: sigma ** 2,
      logLikelihood,
      iterations: fit.iterations,
      ...criteriaOf(logLikelihood, rows.count - degreesOfFreedom + 1, rows.count),
    },
  };
}

/** The whole fit, by passes alone. */
export function* estimateByPasses(
  rows: Rows,
  specification: Specification,
  allRows: number,
): Task<Estimation> {
  if (specification.nonlinear) return yield* estimateCurve(rows, specification);
  return yield* describe(rows, yield* solve(rows, specification), specification, allRows);
}
