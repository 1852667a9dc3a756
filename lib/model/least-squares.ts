// A linear fit in one pass over the rows, wherever they are.
import { done, type Task } from '../addon/task';
import type { Block } from '../design/block';
import { Folded, type FoldedData } from './folded';
import { asColumn, lessOffset, packColumns } from './glm/working';
import type { Pass, Rows } from './passes';
import { estimate } from './regress';
import type { Estimates } from './summary';

/** Adds a block's model matrix to the triangle, with this response and these weights. */
export function foldBlock(
  folded: Folded,
  { x, rows }: Block,
  response: Float64Array,
  weights: Float64Array | undefined,
): Task<void> {
  return folded.add(packColumns([...x, response], rows), weights && asColumn(weights, rows));
}

export function* mergeFolds(first: FoldedData, second: FoldedData): Task<FoldedData> {
  const folded = Folded.from(first);
  yield* folded.merge(second);
  return folded.toData();
}

/** Reduces the model matrix and y − offset to a triangle. It has no question. */
export const FOLD: Pass<null, FoldedData> = {
  name: 'fold',
  start() {
    const folded = new Folded();
    return {
      add: (block) => foldBlock(folded, block, lessOffset(block), block.weights),
      finish: () => done(folded.toData()),
    };
  },
  merge: mergeFolds,
};

/** The fit of y − offset on the model matrix. `tol` is as for `regress`. */
export function* leastSquares(rows: Rows, tol?: number): Task<Estimates> {
  const { names, intercept, count } = rows;
  const folded = Folded.from(yield* rows.sum(FOLD, null));
  const places = Array.from({ length: names.length - +intercept }, (_, j) => j);
  const settings = { intercept, refine: true, tol, rows: count, foldedWeight: folded.weight };
  return yield* estimate(folded.select(places, intercept), settings);
}
