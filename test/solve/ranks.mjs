// Every solver that judges a rank.
import { LeastSquaresAccumulator, lstsq, Matrix, nullSpace, orth, qr, regress } from 'householder';
import { dense, isComplex } from '../support/dense.mjs';
import { LIMITED, PIVOTED } from '../support/paths.mjs';
import { randomVector } from '../support/random.mjs';

export function accumulated(a, b) {
  const accumulator = new LeastSquaresAccumulator(a.cols);
  const [rows, values] = [a.toArray(), dense(b).re];
  for (let i = 0; i < a.rows; i += 7) accumulator.add(rows.slice(i, i + 7), values.slice(i, i + 7));
  return accumulator.solve();
}

/** The rank that each solver finds. */
export function ranksOf(a, b = randomVector(a.rows)) {
  const ranks = [
    lstsq(a, Matrix.from(b, { dtype: a.dtype })).rank,
    orth(a).cols,
    a.cols - nullSpace(a).cols,
  ];
  ranks.push(...[...PIVOTED, ...LIMITED].map((options) => qr(a, options).rank));
  if (!isComplex(a.dtype)) ranks.push(regress(a, b, { intercept: false }).rank);
  if (a.dtype === 'float64') ranks.push(accumulated(a, b).rank);
  return ranks;
}
