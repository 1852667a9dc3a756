// The score of a row is its row of Q times its weighted residual. In these coordinates a large offset
// in a column costs no digits. Every family has scores, through its least-squares rows at the estimate.
import type { ModelRows } from '../../addon/operations/model';
import { step, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { type Matrix, viewOf, wrap } from '../../matrix/matrix';
import { ABSENT, Strided } from '../../matrix/strided';
import type { Glm } from '../glm/families';
import { workingRows } from '../glm/working';
import { argumentsOf } from '../regress';
import { fittedOf, type PlainFit } from '../sandwich';

/** What a pass needs to score a row. */
export type Scoring = PlainFit & Glm;

export function* rowsToScore(block: Block, scoring: Scoring): Task<ModelRows> {
  return argumentsOf(yield* workingRows(block, scoring), scoring.intercept);
}

/** `rank` numbers for each row, one row after another. */
export function* scoresOf(block: Block, scoring: Scoring): Task<Float64Array> {
  return yield* step('rowScores', ...(yield* rowsToScore(block, scoring)), ...fittedOf(scoring));
}

/** Scores, or sums of them, as the rows of a matrix. */
export function asRows(scores: Float64Array, count: number, rank: number): Strided {
  return new Strided(scores, 'float64', count, rank, rank, 1);
}

/** The triangle whose Tᵀ·T is that of `t` plus rowsᵀ·rows. */
export function* addSquares(t: Matrix, rows: Strided): Task<Matrix> {
  const rank = t.rows;
  if (rank === 0 || rows.rows === 0) return t;
  // The accumulator's operation takes the last column apart, as a right-hand side.
  const data = yield* step(
    'accumulate',
    ...rows.block(0, 0, rows.rows, rank - 1).source(),
    ...rows.block(0, rank - 1, rows.rows, 1).source(),
    ...viewOf(t).source(),
    ...ABSENT.source(),
    1,
  );
  return wrap(data, rank, rank, 'float64');
}

/** A square matrix, from the entries that a pass gave. */
export function squareOf(entries: Float64Array): Matrix {
  const order = Math.sqrt(entries.length);
  return wrap(entries, order, order, 'float64');
}
