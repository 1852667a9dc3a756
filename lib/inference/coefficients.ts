// What models and curves say about their coefficients: intervals, a covariance, and a table.
import { unexpected } from '../addon/errors';
import { formatNumber, formatTable, printable } from '../matrix/format';
import { Matrix, product, viewOf } from '../matrix/matrix';
import type { Rule } from '../matrix/options';
import { twoSidedQuantile } from './distributions';

/** Coefficients, and how uncertain each one is. */
export interface Estimated {
  names: readonly string[];
  coefficients: Float64Array;
  standardErrors: Float64Array;
  /** Those of the t distribution behind tests and intervals. `Infinity` for the normal one. */
  testDegreesOfFreedom: number;
}

/** One coefficient's test, and the ends of its confidence interval. */
export interface CoefficientRow {
  term: string;
  estimate: number;
  standardError: number;
  /** The estimate over its standard error: t, or z if the scale of the errors is known. */
  statistic: number;
  /** Two-sided. */
  pValue: number;
  lower: number;
  upper: number;
}

/** `'confidence'` bounds the mean of y at a row, and `'prediction'` one new y of weight 1. */
export type Interval = 'confidence' | 'prediction';

/** The ends of some intervals. */
export interface Bounds {
  lower: Float64Array;
  upper: Float64Array;
}

/** Predictions, each with its interval. */
export interface Predictions extends Bounds {
  fit: Float64Array;
}

export const LEVEL: Rule = {
  expected: 'a number between 0 and 1, such as 0.95',
  accepts: (x) => typeof x === 'number' && x > 0 && x < 1,
};

export function confidenceIntervals(estimated: Estimated, level: unknown = 0.95): Bounds {
  if (!LEVEL.accepts(level)) throw unexpected('The level', LEVEL.expected, level);
  const t = twoSidedQuantile(level as number, estimated.testDegreesOfFreedom);
  const end = (sign: number) =>
    estimated.coefficients.map((x, j) => x + sign * t * estimated.standardErrors[j]);
  return { lower: end(-1), upper: end(1) };
}

/** root·diag(signs)·rootᵀ, with NaN in the row and column of each coefficient whose entry in `known` is NaN. */
export function covarianceOf(root: Matrix, known: Float64Array, signs?: Float64Array): Matrix {
  const signed = signs ? root.mul(Matrix.diag(signs)) : root;
  const covariance = product(viewOf(signed), viewOf(root).transpose()) as Matrix;
  const { data, rows: n } = covariance;
  for (let j = 0; j < n; j++) {
    for (let i = 0; i <= j; i++) {
      const isUnknown = Number.isNaN(known[i]) || Number.isNaN(known[j]);
      data[i + j * n] = data[j + i * n] = isUnknown ? NaN : data[i + j * n];
    }
  }
  return covariance;
}

export function coefficientTable(
  estimated: Estimated,
  statistics: Float64Array,
  pValues: Float64Array,
  level?: unknown,
): CoefficientRow[] {
  const { lower, upper } = confidenceIntervals(estimated, level);
  return estimated.names.map((term, j) => ({
    term,
    estimate: estimated.coefficients[j],
    standardError: estimated.standardErrors[j],
    statistic: statistics[j],
    pValue: pValues[j],
    lower: lower[j],
    upper: upper[j],
  }));
}

/** Below this, a p-value has lost digits to underflow, or is 0. */
const LEAST_P = 1e-300;

export const formatP = (p: number): string => (p < LEAST_P ? `<${LEAST_P}` : formatNumber(p, 3));

/** The lines of the printed table. A coefficient that is NaN is shown as aliased. */
export function formatCoefficients(
  estimated: Estimated,
  statistics: Float64Array,
  pValues: Float64Array,
): string[] {
  const { names, coefficients, standardErrors, testDegreesOfFreedom } = estimated;
  const rows = names.map((name, j) => [
    printable(name),
    ...(Number.isNaN(coefficients[j])
      ? ['aliased']
      : [
          formatNumber(coefficients[j], 7),
          formatNumber(standardErrors[j], 5),
          formatNumber(statistics[j], 4),
          formatP(pValues[j]),
        ]),
  ]);
  const statistic = testDegreesOfFreedom === Infinity ? 'z' : 't';
  return formatTable([['', 'Estimate', 'Std. error', statistic, 'p'], ...rows], 1);
}

/** The lines that go under a printed table. */
export const formatNotes = (notes: readonly string[]): string[] =>
  notes.map((note) => `Note: ${printable(note)}`);
