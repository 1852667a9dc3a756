// Reversing the order of rows and columns, which turns an LQ into an RQ.
import { step, type Task } from '../addon/task';
import { type AnyMatrix, viewOf, wrap } from '../matrix/matrix';
import { times } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { operandName, type Operator } from './operator';

interface Reversal {
  /** How many leading rows, and leading columns, to reverse. */
  down?: number;
  across?: number;
  /** The result's size, padded with zeros. */
  rows?: number;
  cols?: number;
  /** Take the adjoint first. */
  adjoint?: boolean;
  /** What the user calls it, if it has yet to be checked for NaN. */
  name?: string;
}

export function* reversed(given: Strided, how: Reversal): Task<AnyMatrix> {
  const { adjoint = false, name, down = 0, across = 0 } = how;
  const view = adjoint ? given.adjoint() : given;
  const { rows = view.rows, cols = view.cols } = how;
  const named = name === undefined ? 0 : name === 'A' ? 1 : 2;
  const data = yield* step(
    'reversed',
    named,
    ...given.source(),
    +adjoint,
    rows,
    cols,
    down,
    across,
  );
  return wrap(data, rows, cols, view.dtype);
}

/** Q with all its columns, and the rows of its thin form, in reverse order. */
export function reversalOf(inner: Operator, kind: string): Operator {
  const { order, thinShape, dtype, handles } = inner;
  const k = thinShape[0];
  return {
    kind,
    order,
    thinShape,
    dtype,
    handles,
    *multiply(side, adjoint, operand) {
      const [first, last] = (side === 'left') === adjoint ? [k, order] : [order, k];
      const along = (count: number): Reversal =>
        side === 'left' ? { down: count, rows: order } : { across: count, cols: order };
      const start = yield* reversed(operand, { ...along(first), name: operandName(side) });
      const product = yield* inner.multiply(side, adjoint, viewOf(start));
      return yield* reversed(viewOf(product), along(last));
    },
    det: () => times(inner.det(), { re: (-1) ** ((order >> 1) + (k >> 1)), im: 0 }),
  };
}
