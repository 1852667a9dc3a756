// HC0 to HC3, where the rows are independent and each has a variance of its own.
import { addSquares } from '../../solve/merge-tree';
import { done, type Task } from '../../addon/task';
import { Matrix, viewOf } from '../../matrix/matrix';
import type { Pass, Rows } from '../passes';
import { addScores, heteroskedasticOf } from '../sandwich';
import type { Estimates, Robust, Uncertainty } from '../summary';
import { rowsToScore, type Scoring, squareOf } from './scores';

/** Gives the entries of T. */
export const SQUARED_SCORES: Pass<Scoring & { robust: Robust }, Float64Array> = {
  name: 'squared scores',
  start(question) {
    let t = Matrix.zeros(question.rank, question.rank);
    return {
      *add(block) {
        t = yield* addScores(t, yield* rowsToScore(block, question), question, question.robust);
      },
      finish: () => done(t.data),
    };
  },
  *merge(first, second) {
    const undefinedPart = [first, second].find((part) => Number.isNaN(part[0]));
    return undefinedPart ?? (yield* addSquares(squareOf(first), viewOf(squareOf(second)))).data;
  },
};

export function* independentUncertainty(
  rows: Rows,
  fit: Estimates,
  scoring: Scoring,
  robust: Robust,
  absorbedParameters?: number,
): Task<Uncertainty> {
  const t = squareOf(yield* rows.sum(SQUARED_SCORES, { ...scoring, robust }));
  return yield* heteroskedasticOf(fit, t, robust, absorbedParameters);
}
