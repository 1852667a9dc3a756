// Finding the new rows that a fit with aliased columns can say nothing about.
//
// Suppose that b = 2a in every row of the data. The fit gives a all of their joint effect, and b none,
// but any other split would fit as well. All splits agree on a new row in which b = 2a too, and they
// disagree on any other. So a prediction at x is determined only if x·v = 0 for every v with X·v = 0.
//
// One such v is enough, if it mixes all the aliased columns in irregular proportions: a row that
// breaks any of the relations then gives x·v ≠ 0, short of a coincidence.
import { step, type Task } from '../addon/task';
import { quoted } from '../io/wording';
import { viewOf } from '../matrix/matrix';
import { Strided } from '../matrix/strided';
import type { Observations, Settings } from './regress';
import type { Estimates, NullVector, Statistics } from './summary';

/** How much of x·v is put down to rounding, as a share of the size of its terms. */
const ROUNDING = 1e-9;

/** v is corrected until X·v is this small a share of its terms, or this many times. */
const [CONVERGED, MOST_CORRECTIONS] = [1e-14, 4];

function* times(a: Strided, vector: Float64Array): Task<Float64Array> {
  const column = new Strided(vector, 'float64', vector.length, 1);
  return (yield* step('multiply', ...a.source(), ...column.source())) as Float64Array;
}

/** x·v for each row. With `hasOnes`, v starts with the intercept, whose column is not in `x`. */
function* rowsTimes(x: Strided, v: Float64Array, hasOnes: boolean): Task<Float64Array> {
  const products = yield* times(x, v.subarray(+hasOnes));
  if (hasOnes) for (let i = 0; i < products.length; i++) products[i] += v[0];
  return products;
}

/** The largest size among the entries of column j, in the rows whose weight is not 0. */
function largestIn(x: Strided, j: number, weights: Strided | undefined): number {
  const { data, rows, rowStride } = x;
  let largest = 0;
  for (let i = 0, at = x.index(0, j); i < rows; i++, at += rowStride) {
    const size = Math.abs(data[at]);
    if (!(size <= largest) && weights?.data[weights.index(i, 0)] !== 0) largest = size;
  }
  return largest;
}

/** A number from 1 to 2 for column j. Those of different columns have no simple relation. */
const proportionOf = (j: number) => 1 + ((1e4 * Math.sqrt(j + 2.5)) % 1);

/**
 * Starts from the mix of the aliased columns, and takes out its least-squares fit on the others:
 * v −= R⁻¹·R⁻ᵀ·Xᵀ·W·X·v. That step is inexact if R is ill conditioned, so it is repeated.
 *
 * It is undefined if no such v was found. That happens if the caller of an async fit has changed
 * the rows or given their memory away, which `isIntact` detects.
 */
export function* findNullVector(
  { x, weights }: Observations,
  { coefficients, inverse }: Estimates,
  { intercept, foldedWeight, rows, tol = 0 }: Settings,
  isIntact: () => boolean,
): Task<NullVector | undefined> {
  const hasOnes = intercept && foldedWeight === undefined;
  // A folded triangle has the norms of the columns, which this turns into the size of one row.
  const unit = Math.sqrt(foldedWeight ?? 1);
  const sizes = coefficients.map((_, j) =>
    j < +hasOnes ? 1 : largestIn(x, j - +hasOnes, weights) / unit || 1,
  );
  const v = coefficients.map((value, j) => (Number.isNaN(value) ? proportionOf(j) / sizes[j] : 0));
  for (let corrections = 0; isIntact(); corrections++) {
    const rest = yield* rowsTimes(x, v, hasOnes);
    const largest = largestIn(new Strided(rest, 'float64', x.rows, 1), 0, weights);
    // Of a folded triangle, only the norm is known, and one row may account for all of it.
    const left = foldedWeight === undefined ? largest : (largest / unit) * Math.sqrt(rows);
    const scale = v.reduce((sum, entry, j) => sum + Math.abs(entry) * sizes[j], 0);
    if (left <= CONVERGED * scale || corrections === MOST_CORRECTIONS) {
      const isFound = left <= Math.max(1e-3, tol * rows) * scale && Number.isFinite(scale);
      const tolerance = Math.max(ROUNDING * scale, 4 * left);
      return isFound ? { entries: v, sizes, tolerance } : undefined;
    }
    if (!isIntact()) break;
    if (weights) for (let i = 0; i < x.rows; i++) rest[i] *= weights.data[weights.index(i, 0)];
    const gradient = new Float64Array(v.length);
    if (hasOnes) gradient[0] = rest.reduce((sum, entry) => sum + entry, 0);
    gradient.set(yield* times(x.transpose(), rest), +hasOnes);
    const half = yield* times(viewOf(inverse).transpose(), gradient);
    (yield* times(viewOf(inverse), half)).forEach((entry, j) => (v[j] -= entry));
  }
  return undefined;
}

/** The models with no null vector that have been warned about. Once is enough, as it names no row. */
const warned = new WeakSet<Statistics>();

function warn(message: string): void {
  process.emitWarning(message, { code: 'HOUSEHOLDER_NOT_ESTIMABLE' });
}

/** Counts the rows of one call of `predict` whose predictions the data did not determine. */
export class EstimabilityCheck {
  #rows = 0;
  #failed = 0;
  #firstFailed = 0;

  constructor(private readonly model: Statistics) {}

  /** `x` has the next rows, without the intercept's column. Those predicted as NaN do not count. */
  *add(x: Strided, predicted: Float64Array): Task<void> {
    const { nullVector, intercept } = this.model;
    const top = this.#rows;
    this.#rows += x.rows;
    if (!nullVector) return;
    const { entries, sizes, tolerance } = nullVector;
    const products = yield* rowsTimes(x, entries, intercept);
    for (let i = 0; i < x.rows; i++) {
      // Rounding grows with the row, so a row far beyond the data is allowed more.
      const excess = Math.abs(products[i]) / tolerance;
      let fails = excess > 1 && !Number.isNaN(predicted[i]);
      for (let j = 0; fails && j < x.cols; j++)
        fails = excess > Math.abs(x.data[x.index(i, j)]) / sizes[j + +intercept];
      if (fails && this.#failed++ === 0) this.#firstFailed = top + i;
    }
  }

  /** Says what it found through `note`, or else as a warning of the process. */
  report(note: ((message: string) => void) | undefined): void {
    const { model } = this;
    if (model.root.cols === model.names.length || this.#rows === 0) return;
    if (model.nullVector ? this.#failed === 0 : !note && warned.has(model)) return;
    warned.add(model);
    const aliased = model.names.filter((_, j) => Number.isNaN(model.coefficients[j]));
    const names =
      aliased.slice(0, 5).map(quoted).join(', ') + (aliased.length > 5 ? ' and more' : '');
    const consequence = model.nullVector
      ? `That does not hold in ${this.#failed} of the ${this.#rows} new rows, first in row ${this.#firstFailed} (counting from 0). The data say nothing about such a row`
      : 'The data say nothing about a new row in which that does not hold';
    (note ?? warn)(
      `In the data that were fitted, ${names} followed from the other terms. ${consequence}, so its prediction is arbitrary.`,
    );
  }
}
