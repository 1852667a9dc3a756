// The statistics of a linear model, from what the factorization leaves.
import { formatNumber, formatTable, printable } from '../matrix/format';
import { twoSidedP } from './student';

/** A linear model's table, as R's `summary(lm(...))` has it. An aliased column has `NaN` throughout. */
export interface Summary {
  /** One for each coefficient, with `'(Intercept)'` first. */
  readonly names: string[];
  readonly coefficients: Float64Array;
  readonly standardErrors: Float64Array;
  readonly tValues: Float64Array;
  /** Two-sided. */
  readonly pValues: Float64Array;
  /** The residual standard error. */
  readonly sigma: number;
  /** About the mean with an intercept, and about zero without. `NaN` if y does not vary. */
  readonly rSquared: number;
  readonly adjustedRSquared: number;
  /** Rows of non-zero weight, less the rank. */
  readonly degreesOfFreedom: number;
  readonly rank: number;
}

export interface Estimates {
  coefficients: Float64Array;
  /** Standard errors for a sigma of 1. */
  unitErrors: Float64Array;
  /** What each column takes from y, after those before it. */
  effects: Float64Array;
  residualNorm: number;
}

export const INTERCEPT = '(Intercept)';

export function summarize(
  fit: Estimates,
  names: string[],
  rows: number,
  intercept: boolean,
): Summary {
  const { coefficients, residualNorm } = fit;
  const rank = coefficients.filter((x) => !Number.isNaN(x)).length;
  const degreesOfFreedom = rows - rank;
  const sigma = degreesOfFreedom > 0 ? residualNorm / Math.sqrt(degreesOfFreedom) : NaN;
  const standardErrors = fit.unitErrors.map((x) => x * sigma);

  // Norms stand in for sums of squares, which could overflow.
  const explained = fit.effects.subarray(+intercept).reduce((sum, x) => Math.hypot(sum, x || 0), 0);
  const spread = Math.hypot(explained, residualNorm);
  // A constant y leaves only rounding error to explain, and any ratio of that would be made up.
  const rounding = (8 + Math.sqrt(rows)) * Number.EPSILON * Math.abs(fit.effects[0]);
  const isConstant = intercept && spread <= rounding;
  const total = isConstant ? NaN : spread;
  const tValues = coefficients.map((x, j) => (isConstant && j > 0 ? NaN : x / standardErrors[j]));
  const hasPredictors = rank > +intercept;
  const inflation = degreesOfFreedom > 0 ? (rows - +intercept) / degreesOfFreedom : NaN;
  return {
    names,
    coefficients,
    standardErrors,
    tValues,
    pValues: tValues.map((t) => twoSidedP(t, degreesOfFreedom)),
    sigma,
    rSquared: hasPredictors ? (explained / total) ** 2 : 0,
    adjustedRSquared: hasPredictors ? 1 - (residualNorm / total) ** 2 * inflation : 0,
    degreesOfFreedom,
    rank,
  };
}

export function formatSummary(model: Summary): string {
  const rows = model.names.map((name, j) => [
    printable(name),
    ...(Number.isNaN(model.coefficients[j])
      ? ['aliased']
      : [
          formatNumber(model.coefficients[j], 7),
          formatNumber(model.standardErrors[j], 5),
          formatNumber(model.tValues[j], 4),
          formatNumber(model.pValues[j], 3),
        ]),
  ]);
  return [
    ...formatTable([['', 'Estimate', 'Std. error', 't', 'p'], ...rows], 1),
    '',
    `Residual standard error ${formatNumber(model.sigma)} on ${model.degreesOfFreedom} degrees of freedom`,
    `R² ${formatNumber(model.rSquared)}, adjusted ${formatNumber(model.adjustedRSquared)}, ` +
      `rank ${model.rank} of ${model.names.length}`,
  ].join('\n');
}
