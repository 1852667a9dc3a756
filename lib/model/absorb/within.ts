// Least squares with absorbed effects. By the Frisch-Waugh-Lovell theorem, the coefficients are those
// of y on X once the effects have been taken out of each. That takes two reads: one sums each variable
// by level, from which we solve for its effects, and one folds what is left of the rows.
import type { Task } from '../../addon/task';
import { Strided } from '../../matrix/strided';
import { Folded } from '../folded';
import { asColumn } from '../glm/working';
import type { Rows } from '../passes';
import { estimate } from '../regress';
import type { Estimates } from '../summary';
import { Demeaning, LevelSums } from './demean';
import { forEachBlock } from './loops';
import type { Solver } from './solver';

/** What is left of a variable is only rounding below this share of it. native/qr/rank.h has the same. */
const RANK_TOL = 1e-13;

/** The same for the residuals, for which the digits that a file has cut off are real. */
const EXACT_TOL = 8 * Number.EPSILON;

/** If less than this share of a variable is left, the error in its effects could matter. */
const REFINE_BELOW = 1e-4;

export interface Within {
  estimates: Estimates;
  demeaning: Demeaning;
}

export interface WithinSettings {
  tol?: number;
  /** Which columns are known to be aliased. */
  isAliased?: readonly boolean[];
}

function* foldDemeaned(rows: Rows, demeaning: Demeaning): Task<Folded> {
  const folded = new Folded();
  yield* forEachBlock(rows, (block) => {
    const packed = new Strided(demeaning.apply(block), 'float64', block.rows, block.x.length + 1);
    return folded.add(packed, block.weights && asColumn(block.weights, block.rows));
  });
  return folded;
}

/** The sum of |weights[k]|·sizes[k], in which an aliased column counts as 0. */
const sizeOfMix = (weights: Float64Array, sizes: number[]) =>
  weights.reduce((sum, weight, k) => sum + (Math.abs(weight) * sizes[k] || 0), 0);

/**
 * For each column that was kept, what is new in it after the effects and the earlier columns, as a
 * share of the effects that were taken out of them. A column of R⁻¹ is a mix with a norm of 1.
 */
function sharesLeft({ coefficients, inverse }: Estimates, sizes: number[]): Float64Array {
  const n = coefficients.length;
  let kept = 0;
  return coefficients.map((value) =>
    Number.isNaN(value)
      ? NaN
      : 1 / sizeOfMix(inverse.data.subarray(n * kept, n * ++kept) as Float64Array, sizes),
  );
}

/** The first column that the effects and the earlier columns account for, or −1. */
function firstAliased(fit: Estimates, sizes: number[], tol: number | undefined): number {
  if (tol === undefined) return sharesLeft(fit, sizes).findIndex((share) => share <= RANK_TOL);
  let kept = 0;
  return fit.coefficients.findIndex(
    (value, j) =>
      !Number.isNaN(value) && Math.abs(fit.r.data[(fit.r.rows + 1) * kept++]) <= tol * sizes[j],
  );
}

/** The effects that the first solution left in the rows. */
function* corrections(rows: Rows, solver: Solver, demeaning: Demeaning): Task<Float64Array[]> {
  const sums = new LevelSums(demeaning.levels, rows.names.length + 1);
  yield* forEachBlock(rows, (block) => sums.add(demeaning.of(block), demeaning.levels.of(block)));
  return yield* solver.solve(sums.values);
}

/** `rows` have no offset, and `sums` are those of their x and then their y. */
export function* fitWithin(
  rows: Rows,
  solver: Solver,
  sums: Float64Array[],
  { tol, isAliased = [] }: WithinSettings,
): Task<Within> {
  const { cells, levelWeights } = solver.equations;
  const demeaning = new Demeaning(cells.levels, yield* solver.solve(sums));
  const sizes = demeaning.norms(levelWeights);
  const ySize = sizes[rows.names.length];
  const places = rows.names.map((_, j) => (isAliased[j] ? undefined : j));
  const solve = (folded: Folded) =>
    estimate(folded.select(places, false), {
      ...{ intercept: false, refine: true, tol },
      ...{ rows: rows.count, foldedWeight: folded.weight },
    });

  let folded = yield* foldDemeaned(rows, demeaning);
  let fit = yield* solve(folded);
  const isDoubtful =
    sharesLeft(fit, sizes).some((share) => share < REFINE_BELOW) ||
    fit.residualNorm < REFINE_BELOW * (ySize + sizeOfMix(fit.coefficients, sizes));
  if (isDoubtful) {
    demeaning.refine(yield* corrections(rows, solver, demeaning));
    folded = yield* foldDemeaned(rows, demeaning);
    fit = yield* solve(folded);
  }
  for (let j; (j = firstAliased(fit, sizes, tol)) >= 0; fit = yield* solve(folded))
    places[j] = undefined;

  const rounding = EXACT_TOL * (ySize + sizeOfMix(fit.coefficients, sizes));
  const isExact = fit.isExact || fit.residualNorm <= rounding;
  // The null vector is that of the demeaned columns, so it says nothing about a new row.
  return { estimates: { ...fit, isExact, nullVector: undefined }, demeaning };
}
