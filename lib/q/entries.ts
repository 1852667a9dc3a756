import { unexpected } from '../addon/errors';
import { run } from '../addon/task';
import type { Complex } from '../matrix/dtype';
import { isList } from '../matrix/nested';
import { type AnyMatrix, Matrix, viewOf } from '../matrix/matrix';
import { checkIndex } from '../matrix/options';
import type { Operator } from './operator';

/** Columns of the square Q, by applying it to columns of the identity. */
export function columnsOf(q: Operator, indices: unknown): AnyMatrix {
  if (!isList(indices)) throw unexpected('The columns', 'an array of indices', indices);
  const units = Matrix.zeros(q.order, indices.length, { dtype: q.dtype });
  for (let c = 0; c < units.cols; c++)
    units.set(checkIndex(indices[c], q.order, 'The column'), c, 1);
  return run(q.multiply('left', false, viewOf(units)));
}

export function rowOf(q: Operator, i: number): AnyMatrix {
  checkIndex(i, q.order, 'The row');
  const unit = Matrix.zeros(1, q.order, { dtype: q.dtype }).set(0, i, 1);
  return run(q.multiply('right', false, viewOf(unit)));
}

/** Keeps the last column and row, so that a loop along either costs one application or two. */
export class EntryCache {
  #column?: { j: number; entries: AnyMatrix };
  #row?: { i: number; entries: AnyMatrix };
  #lastRow = -1;

  get(q: Operator, i: number, j: number): number | Complex {
    checkIndex(i, q.order, 'The row');
    checkIndex(j, q.order, 'The column');
    const isAlongRow = i === this.#lastRow;
    this.#lastRow = i;
    if (this.#column?.j === j) return this.#column.entries.get(i, 0);
    if (this.#row?.i !== i && isAlongRow) this.#row = { i, entries: rowOf(q, i) };
    if (this.#row?.i === i) return this.#row.entries.get(0, j);
    this.#column = { j, entries: columnsOf(q, [j]) };
    return this.#column.entries.get(i, 0);
  }
}
