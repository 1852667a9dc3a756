// The score of a row is its row of Q times its weighted residual. In these coordinates a large offset
// in a column costs no digits. Every family has scores, through its least-squares rows at the estimate.
import type { ModelRows } from '../../addon/operations/model';
import { step, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { type Matrix, wrap } from '../../matrix/matrix';
import { Strided } from '../../matrix/strided';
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

/** A square matrix, from the entries that a pass gave. */
export function squareOf(entries: Float64Array): Matrix {
  const order = Math.sqrt(entries.length);
  return wrap(entries, order, order, 'float64');
}
