// The end of a fit, in the form that a least-squares fit gives.
import type { Task } from '../../addon/task';
import { normOf } from '../../matrix/arithmetic';
import { Matrix, wrap } from '../../matrix/matrix';
import type { Rows } from '../passes';
import type { Estimates } from '../summary';
import { type Information, informationOf, MOST_INFLATION } from './information';
import type { Scoring } from './scoring';
import { pearsonOf, recentered } from './sums';
import { rowNorms } from './vectors';

/** The information at the end, for all the columns that are not aliased, and to full accuracy. */
export function* finalInformation(scoring: Scoring, first: Information): Task<Information> {
  const { information, separation, here } = scoring;
  const isSeparated = information.columns.length < first.columns.length;
  if (!isSeparated && (here.sums.folded || information.inflation <= MOST_INFLATION.covariance))
    return information;
  if (!here.sums.folded) scoring.here = yield* scoring.visit(here, true);
  // The rows that stay say nothing about a fixed column. A ridge on it gives the infinite estimates
  // huge errors, and does not change those of the finite ones.
  const ridge = first.norms.map((norm, k) =>
    separation.isFixed(first.columns[k]) ? 1e-8 * norm : 0,
  );
  return (yield* informationOf(scoring.here.sums, first.columns, ridge)) as Information;
}

/** Undoes the centering, which changes only the first row of R and of its inverse. */
export function estimatesOf(
  rows: Rows,
  scoring: Scoring,
  information: Information,
  isExact: boolean,
): Estimates {
  const { names, intercept, count } = rows;
  const { columns, centers } = information;
  const rank = columns.length;
  const [r, compact] = [information.r.slice(), information.inverse.slice()];
  for (let k = 1; intercept && k < rank; k++) {
    const center = centers[columns[k] - 1];
    r[k * rank] += r[0] * center;
    for (let j = k; j < rank; j++) compact[j * rank] -= center * compact[k + j * rank];
  }
  const [values, errors] = [recentered(scoring.here), rowNorms(compact, rank)];
  const [coefficients, low, unitErrors] = [0, 1, 2].map(() =>
    new Float64Array(names.length).fill(NaN),
  );
  const inverse = Matrix.zeros(names.length, rank);
  columns.forEach((column, k) => {
    const place = column - +!intercept;
    [coefficients[place], low[place], unitErrors[place]] = [values[column], 0, errors[k]];
    for (let j = k; j < rank; j++) inverse.data[place + j * names.length] = compact[k + j * rank];
  });
  return {
    coefficients,
    low,
    unitErrors,
    r: wrap(r, rank, rank, 'float64'),
    inverse,
    residualNorm: Math.sqrt(pearsonOf(scoring.here.sums)),
    explainedNorm: normOf(information.times(scoring.here.coefficients).subarray(+intercept)),
    isExact,
    isConstant: false,
    rows: count,
    intercept,
  };
}
