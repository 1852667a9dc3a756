// The statistics of a model, computed from the results of its factorization.
import type { Matrix } from '../matrix/matrix';
import type { Estimated } from '../inference/coefficients';
import { fTail, twoSidedP } from '../inference/distributions';

/** Standard errors that allow each row a variance of its own, as in R's `sandwich::vcovHC`. */
export type Robust = 'HC0' | 'HC1' | 'HC2' | 'HC3';

/** A linear model's table, as R's `summary(lm(...))` has it. An aliased column has `NaN` throughout. */
export interface Summary {
  /** One for each coefficient, with `'(Intercept)'` first. */
  readonly names: string[];
  readonly coefficients: Float64Array;
  readonly standardErrors: Float64Array;
  /** `NaN` if the fit is exact, as are the p-values and F. */
  readonly tValues: Float64Array;
  /** Two-sided. */
  readonly pValues: Float64Array;
  /** The residual standard error. */
  readonly sigma: number;
  /** About the mean with an intercept, and about zero without. `NaN` if y does not vary. */
  readonly rSquared: number;
  readonly adjustedRSquared: number;
  /** Tests that every coefficient but the intercept is 0. `NaN` if there is no other. */
  readonly fStatistic: number;
  readonly fPValue: number;
  /** Rows of non-zero weight, less the rank. */
  readonly degreesOfFreedom: number;
  readonly rank: number;
  /** What a reader of the table should know. They are printed under it. */
  readonly notes: string[];
}

/** How uncertain the coefficients are. */
export interface Uncertainty {
  standardErrors: Float64Array;
  /**
   * The covariance is root·rootᵀ, with zeros for an aliased column. We keep the root because, when x
   * has a large offset, a variance computed from it loses half as many digits.
   */
  root: Matrix;
  /**
   * Set if the covariance is indefinite, as one with two-way clusters can be. Each is 1 or −1, and
   * the covariance is then root·diag(signs)·rootᵀ.
   */
  signs?: Float64Array;
  fStatistic: number;
  /** Those of the tests and intervals, if they are not the residuals': the fewest clusters, less 1. */
  testDegreesOfFreedom?: number;
  /** Ends the sentence "Standard errors and tests are", as `robust (HC3)` does. */
  description?: string;
  notes: string[];
}

/** A vector v with X·v = 0, for a design X with aliased columns. estimability.ts explains its use. */
export interface NullVector {
  /** One for each coefficient. */
  entries: Float64Array;
  /** How large each column's values were. */
  sizes: Float64Array;
  /** The most that |x·v| can be for a row like those that were fitted. */
  tolerance: number;
}

/** All that a model keeps. Everything else follows from it. */
export interface Statistics
  extends
    Uncertainty,
    Pick<
      Summary,
      'names' | 'coefficients' | 'sigma' | 'rSquared' | 'adjustedRSquared' | 'degreesOfFreedom'
    > {
  intercept: boolean;
  robust: Robust | undefined;
  isExact: boolean;
  nullVector?: NullVector;
  /** The tests are by the normal distribution, since the family fixes the variance. */
  hasFixedDispersion?: boolean;
  /** The places of the coefficients whose estimate is infinite. */
  infinite?: number[];
}

/** What native/regression/regress.h gives, for the columns that were kept. */
export interface Estimates {
  coefficients: Float64Array;
  /** What the coefficients lost when they were rounded to doubles. */
  low: Float64Array;
  /** Standard errors for a sigma of 1. */
  unitErrors: Float64Array;
  r: Matrix;
  inverse: Matrix;
  residualNorm: number;
  explainedNorm: number;
  isExact: boolean;
  isConstant: boolean;
  /** How many rows have a weight above 0. */
  rows: number;
  intercept: boolean;
  nullVector?: NullVector;
}

function classical(fit: Estimates, sigma: number): Uncertainty {
  const root = fit.inverse;
  for (let at = 0; at < root.data.length; at++) root.data[at] *= sigma;
  return {
    standardErrors: fit.unitErrors.map((x) => x * sigma),
    root,
    fStatistic: (fit.explainedNorm / sigma) ** 2 / (root.cols - +fit.intercept),
    notes: [],
  };
}

function notesOn(fit: Estimates, degreesOfFreedom: number): string[] {
  if (degreesOfFreedom <= 0)
    return ['The fit is exact, with a coefficient for each row, so it has no standard errors.'];
  if (!fit.isExact) return [];
  const cause = fit.isConstant
    ? 'the response is constant, to rounding. So there is no R², and no'
    : 'the residuals are no more than the rounding of the data. So there is no';
  return [`The fit is exact: ${cause} t, F or p-value.`];
}

/** It overwrites `fit.inverse`. `absorbed` describes effects that were taken out before the fit. */
export function statisticsOf(
  fit: Estimates,
  names: string[],
  sandwich?: Uncertainty & { robust?: Robust },
  absorbed?: { parameters: number; nullNorm?: number },
): Statistics {
  const { coefficients, residualNorm, rows, intercept } = fit;
  const parameters = fit.r.rows + (absorbed?.parameters ?? 0);
  const constants = +(intercept || absorbed !== undefined);
  const degreesOfFreedom = rows - parameters;
  const sigma = degreesOfFreedom > 0 ? residualNorm / Math.sqrt(degreesOfFreedom) : NaN;
  const uncertainty = sandwich ?? classical(fit, sigma);
  const isExact = fit.isExact || degreesOfFreedom <= 0;
  const explainedNorm = absorbed?.nullNorm
    ? absorbed.nullNorm * Math.sqrt(Math.max(1 - (residualNorm / absorbed.nullNorm) ** 2, 0))
    : fit.explainedNorm;
  const total = fit.isConstant ? NaN : Math.hypot(explainedNorm, residualNorm);
  const hasPredictors = parameters > constants;
  const inflation = degreesOfFreedom > 0 ? (rows - constants) / degreesOfFreedom : NaN;
  return {
    ...uncertainty,
    names,
    coefficients,
    sigma,
    rSquared: hasPredictors ? (explainedNorm / total) ** 2 : 0,
    adjustedRSquared: hasPredictors ? 1 - (residualNorm / total) ** 2 * inflation : 0,
    fStatistic: fit.r.rows > +intercept && !isExact ? uncertainty.fStatistic : NaN,
    degreesOfFreedom,
    intercept,
    robust: sandwich?.robust,
    isExact,
    nullVector: fit.nullVector,
    notes: isExact ? notesOn(fit, degreesOfFreedom) : uncertainty.notes,
  };
}

/** The same for a model that is not linear, which has no R² and no F. */
export function glmStatisticsOf(
  fit: { estimates: Estimates; deviance: number; infinite: number[] },
  names: string[],
  spread: { degreesOfFreedom: number; dispersion: number; hasFixedDispersion: boolean },
  sandwich?: Uncertainty,
): Statistics {
  const { estimates, deviance, infinite } = fit;
  const { degreesOfFreedom, dispersion, hasFixedDispersion } = spread;
  const uncertainty = sandwich ?? classical(estimates, Math.sqrt(dispersion));
  const isExact =
    estimates.isExact || ((sandwich !== undefined || !hasFixedDispersion) && degreesOfFreedom <= 0);
  return {
    ...uncertainty,
    names,
    coefficients: estimates.coefficients,
    // That of an infinite estimate would only show where the fit stopped.
    standardErrors: uncertainty.standardErrors.map((x, j) => (infinite.includes(j) ? NaN : x)),
    sigma: degreesOfFreedom > 0 ? Math.sqrt(deviance / degreesOfFreedom) : NaN,
    rSquared: NaN,
    adjustedRSquared: NaN,
    fStatistic: NaN,
    degreesOfFreedom,
    intercept: estimates.intercept,
    robust: undefined,
    isExact,
    nullVector: estimates.nullVector,
    hasFixedDispersion,
    infinite: infinite.length > 0 ? infinite : undefined,
    notes: isExact
      ? notesOn(estimates, degreesOfFreedom)
      : uncertainty.notes.filter((note) => !note.startsWith('There is no F')),
  };
}

export function estimatedOf(model: Statistics): Estimated {
  const { names, coefficients, standardErrors, degreesOfFreedom, hasFixedDispersion } = model;
  const testDegreesOfFreedom =
    model.testDegreesOfFreedom ?? (hasFixedDispersion ? Infinity : degreesOfFreedom);
  return { names, coefficients, standardErrors, testDegreesOfFreedom };
}

/** The table, in arrays of its own. */
export function summaryOf(model: Statistics): Summary {
  const { coefficients, standardErrors, fStatistic, degreesOfFreedom } = model;
  const rank = model.root.cols;
  const { testDegreesOfFreedom } = estimatedOf(model);
  const tValues = coefficients.map((x, j) => (model.isExact ? NaN : x / standardErrors[j]));
  return {
    names: model.names.slice(),
    coefficients: coefficients.slice(),
    standardErrors: standardErrors.slice(),
    tValues,
    pValues: tValues.map((t) => twoSidedP(t, testDegreesOfFreedom)),
    sigma: model.sigma,
    rSquared: model.rSquared,
    adjustedRSquared: model.adjustedRSquared,
    fStatistic,
    fPValue: fTail(fStatistic, rank - +model.intercept, testDegreesOfFreedom),
    degreesOfFreedom,
    rank,
    notes: model.notes.slice(),
  };
}
