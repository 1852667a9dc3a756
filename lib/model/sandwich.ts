// What every robust covariance has in common. It is R⁻¹·M·R⁻ᵀ, where M is a sum of squares of the
// rows' scores, and is kept as Tᵀ·T. native/regression/sandwich.h derives this.
import type { Fitted, ModelRows } from '../addon/operations/model';
import { step, type Task } from '../addon/task';
import { Matrix, viewOf, wrap } from '../matrix/matrix';
import { Strided } from '../matrix/strided';
import type { Estimates, Robust, Uncertainty } from './summary';

/** What the scores need of a fit, as plain data. */
export interface PlainFit extends Pick<Estimates, 'coefficients' | 'low' | 'intercept'> {
  rank: number;
  r: Float64Array;
}

export function plainFitOf({ coefficients, low, intercept, r }: Estimates): PlainFit {
  return { coefficients, low, intercept, rank: r.rows, r: r.data };
}

const column = (values: Float64Array) => new Strided(values, 'float64', values.length, 1);

export function fittedOf({ coefficients, low, rank, r }: PlainFit): Fitted {
  const triangle = new Strided(r, 'float64', rank, rank);
  return [...column(coefficients).source(), ...column(low).source(), ...triangle.source()];
}

/** A squared residual is divided by 1 − leverage to this power. */
const LEVERAGE_POWER: Record<Robust, number> = { HC0: 0, HC1: 0, HC2: 1, HC3: 2 };

/** T, with the scores of these rows added. It is NaN if they are undefined. */
export function* addScores(
  t: Matrix,
  rows: ModelRows,
  fit: PlainFit,
  robust: Robust,
): Task<Matrix> {
  const power = LEVERAGE_POWER[robust];
  const data = yield* step('scores', ...rows, ...fittedOf(fit), ...viewOf(t).source(), power);
  return wrap(data, fit.rank, fit.rank, 'float64');
}

/** The square root of Σ signsⱼ·rootᵢⱼ², with no overflow. It is NaN if that is negative. */
function standardError({ data, rows, cols }: Matrix, i: number, signs?: Float64Array): number {
  let [most, sum] = [0, 0];
  for (let j = 0; j < cols; j++) most = Math.max(most, Math.abs(data[i + j * rows]));
  if (most === 0) return 0;
  for (let j = 0; j < cols; j++) sum += (signs ? signs[j] : 1) * (data[i + j * rows] / most) ** 2;
  return most * Math.sqrt(sum);
}

export function standardErrorsOf(fit: Estimates, root: Matrix, signs?: Float64Array): Float64Array {
  return fit.coefficients.map((x, i) => (Number.isNaN(x) ? NaN : standardError(root, i, signs)));
}

/**
 * R⁻¹·Tᵀ for the columns that were kept, from `first` on, and the square root of Wald's statistic
 * for all of those but the intercept.
 */
export function* solveSandwich(fit: Estimates, t: Matrix, first = 0): Task<[Float64Array, number]> {
  const kept = fit.coefficients.filter((x) => !Number.isNaN(x)).subarray(first);
  const [root, [waldRoot]] = yield* step(
    'sandwich',
    ...viewOf(fit.r).block(first, first, t.rows, t.rows).source(),
    ...viewOf(t).source(),
    ...column(kept).source(),
    +(fit.intercept && first === 0),
  );
  return [root, waldRoot];
}

/** How many coefficients F tests. */
export const testedCount = (fit: Estimates): number => fit.r.rows - +fit.intercept;

export type Sandwiched = Pick<Uncertainty, 'root' | 'standardErrors' | 'fStatistic'>;

/** The covariance for M = `inflation`·Tᵀ·T. F is NaN if that is singular. */
export function* sandwichOf(fit: Estimates, t: Matrix, inflation: number): Task<Sandwiched> {
  const { coefficients } = fit;
  const [n, rank, scale] = [coefficients.length, t.rows, Math.sqrt(inflation)];
  const [compact, waldRoot] = yield* solveSandwich(fit, t);
  const root = Matrix.zeros(n, rank);
  for (let j = 0, at = 0; j < rank; j++) {
    for (let i = 0; i < n; i++) {
      if (!Number.isNaN(coefficients[i])) root.data[i + j * n] = compact[at++] * scale;
    }
  }
  const fStatistic = (waldRoot / scale) ** 2 / testedCount(fit);
  return { root, standardErrors: standardErrorsOf(fit, root), fStatistic };
}

/** The note on a singular covariance, if there is any coefficient for F to test. */
export function notesOnF(fit: Estimates, fStatistic: number, reason: string): string[] {
  return Number.isNaN(fStatistic) && testedCount(fit) > 0
    ? [`There is no F, since ${reason}.`]
    : [];
}

export const SINGULAR =
  'the robust covariance is singular, as when several categories have one row each';

/** The rows less the parameters, or NaN if none is left, since such a fit has no errors. */
export function spareRows(fit: Estimates, absorbedParameters = 0): number {
  const spare = fit.rows - fit.r.rows - absorbedParameters;
  return spare > 0 ? spare : NaN;
}

/** The covariance of rows that are independent, from the T of `addScores`. */
export function* heteroskedasticOf(
  fit: Estimates,
  t: Matrix,
  robust: Robust,
  absorbedParameters?: number,
): Task<Uncertainty> {
  const spare = spareRows(fit, absorbedParameters);
  const result = yield* sandwichOf(fit, t, (robust === 'HC1' ? fit.rows : spare) / spare);
  const notes = Number.isNaN(t.data[0])
    ? [
        `${robust} is undefined, since a row has a leverage of 1, as the only row of a category does. HC1 allows that.`,
      ]
    : notesOnF(fit, result.fStatistic, SINGULAR);
  return { ...result, notes, description: `robust (${robust})` };
}

/** The same, for rows that are all at hand. */
export function* robustOf(
  fit: Estimates,
  rows: ModelRows,
  robust: Robust,
): Task<Uncertainty & { robust: Robust }> {
  const t = yield* addScores(Matrix.zeros(fit.r.rows, fit.r.rows), rows, plainFitOf(fit), robust);
  return { ...(yield* heteroskedasticOf(fit, t, robust)), robust };
}
