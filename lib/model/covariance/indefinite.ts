// A covariance whose M is a difference, as with two-way clusters. It can have negative eigenvalues,
// above all if there are few clusters.
import { step, type Task } from '../../addon/task';
import { eighTask } from '../../factor/eigh';
import { Matrix, viewOf, wrap } from '../../matrix/matrix';
import type { Strided } from '../../matrix/strided';
import { notesOnF, sandwichOf, solveSandwich, standardErrorsOf, testedCount } from '../sandwich';
import type { Estimates, Uncertainty } from '../summary';

/** Fᵀ·diag(signs)·F, for an F with a sign for each row. */
interface Signed {
  factor: Strided;
  signs: Float64Array;
}

/** The same matrix as U·diag(values)·Uᵀ, after its row and column j are divided by `units[j]`. */
function* eigenOf({ factor, signs }: Signed, units: Float64Array): Task<[Float64Array, Matrix]> {
  const { rows, cols, data } = factor;
  const [scaled, flipped] = [Matrix.zeros(rows, cols), Matrix.zeros(rows, cols)];
  for (let j = 0, at = 0; j < cols; j++) {
    for (let i = 0; i < rows; i++, at++) {
      scaled.data[at] = data[factor.index(i, j)] / (units[j] || 1);
      flipped.data[at] = scaled.data[at] * signs[i];
    }
  }
  const square = yield* step(
    'adjointProduct',
    ...viewOf(scaled).source(),
    ...viewOf(flipped).source(),
  );
  // After cancellation, the two triangles' rounding errors could look like a lack of symmetry.
  for (let j = 0; j < cols; j++) {
    for (let i = 0; i < j; i++) square[j + i * cols] = square[i + j * cols];
  }
  const eigen = yield* eighTask(wrap(square, cols, cols, 'float64'), {});
  const { values, vectors } = eigen;
  eigen.dispose();
  return [values as Float64Array, vectors as Matrix];
}

/**
 * The same matrix with a square F. The columns are scaled alike first, so that a small variance is
 * not lost beside a large one. An eigenvalue that is only rounding error becomes 0.
 */
function* compressed(m: Signed): Task<{ t: Matrix; signs: Float64Array }> {
  const order = m.factor.cols;
  const units = yield* step('columnNorms', ...m.factor.source());
  const [values, vectors] = yield* eigenOf(m, units);
  const kept = values.map((x) => (Math.abs(x) > 16 * order * Number.EPSILON ? x : 0));
  const t = Matrix.zeros(order, order);
  for (let i = 0; i < order; i++) {
    const size = Math.sqrt(Math.abs(kept[i]));
    for (let j = 0; j < order; j++)
      t.data[i + j * order] = size * vectors.data[j + i * order] * units[j];
  }
  return { t, signs: kept.map((x) => (x < 0 ? -1 : 1)) };
}

/** Pᵀ·P − Nᵀ·N. */
function differenceOf(plus: Matrix, minus: Matrix): Signed {
  const order = plus.rows;
  const stacked = Matrix.zeros(2 * order, order);
  for (let j = 0; j < order; j++) {
    stacked.data.set(plus.data.subarray(j * order, (j + 1) * order), 2 * j * order);
    stacked.data.set(minus.data.subarray(j * order, (j + 1) * order), (2 * j + 1) * order);
  }
  return { factor: viewOf(stacked), signs: new Float64Array(2 * order).fill(1).fill(-1, order) };
}

/** Wald's F needs only the corner of M without the intercept to be positive definite. */
function* fOfIndefinite(
  fit: Estimates,
  { factor, signs }: Signed,
  inflation: number,
): Task<number> {
  const count = testedCount(fit);
  if (!fit.intercept || count === 0) return NaN;
  const corner = yield* compressed({ factor: factor.block(0, 1, factor.rows, count), signs });
  if (corner.signs.includes(-1)) return NaN;
  const [, waldRoot] = yield* solveSandwich(fit, corner.t, 1);
  return waldRoot ** 2 / inflation / count;
}

const NOT_DEFINITE = 'the clustered covariance is not positive definite';

function notesOn(fit: Estimates, standardErrors: Float64Array, fStatistic: number): string[] {
  const lacksOne = standardErrors.some(
    (x, j) => Number.isNaN(x) && !Number.isNaN(fit.coefficients[j]),
  );
  const note =
    'A standard error is NaN where two-way clustering gives a negative variance, as it can with few clusters.';
  return [...(lacksOne ? [note] : []), ...notesOnF(fit, fStatistic, NOT_DEFINITE)];
}

/** The covariance for M = `inflation`·(Pᵀ·P − Nᵀ·N). */
export function* uncertaintyOfDifference(
  fit: Estimates,
  plus: Matrix,
  minus: Matrix,
  inflation: number,
): Task<Uncertainty> {
  const m = differenceOf(plus, minus);
  const { t, signs } = yield* compressed(m);
  const result = yield* sandwichOf(fit, t, inflation);
  if (!signs.includes(-1) || Number.isNaN(inflation)) {
    return { ...result, notes: notesOnF(fit, result.fStatistic, NOT_DEFINITE) };
  }
  const { root } = result;
  const standardErrors = standardErrorsOf(fit, root, signs);
  const fStatistic = yield* fOfIndefinite(fit, m, inflation);
  return {
    root,
    signs,
    standardErrors,
    fStatistic,
    notes: notesOn(fit, standardErrors, fStatistic),
  };
}

/** The covariance with its negative eigenvalues set to 0. As in fixest, that depends on the units. */
export function* repaired(fit: Estimates, indefinite: Uncertainty): Task<Uncertainty> {
  const { rows: n, cols: rank, data } = indefinite.root;
  const unit = data.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const covariance = {
    factor: viewOf(indefinite.root).transpose(),
    signs: indefinite.signs as Float64Array,
  };
  const [values, vectors] = yield* eigenOf(covariance, new Float64Array(n).fill(unit));
  const root = Matrix.zeros(n, rank);
  // The values ascend, and by Sylvester's law no more of them are positive than of the signs.
  const positive = covariance.signs.filter((sign) => sign > 0).length;
  for (let j = 0; j < positive; j++) {
    const from = n - 1 - j;
    const size = Math.sqrt(Math.max(values[from], 0)) * unit;
    for (let i = 0; i < n; i++) {
      if (!Number.isNaN(fit.coefficients[i]))
        root.data[i + j * n] = vectors.data[i + from * n] * size;
    }
  }
  // If nothing is left of a variance, an error of 0 would claim certainty.
  const standardErrors = standardErrorsOf(fit, root).map((x) => x || NaN);
  const notes = [
    'The clustered covariance had negative eigenvalues, which were set to 0.',
    ...notesOn(fit, standardErrors, NaN),
  ];
  return { root, standardErrors, fStatistic: NaN, notes };
}
