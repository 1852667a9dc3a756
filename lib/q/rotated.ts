// Q·diag(W, I): a long Q whose leading columns are mixed by a small square W. The left singular
// vectors of a tall matrix have this form, with the Q of its QR.
import type { Task } from '../addon/task';
import { isComplex, promote } from '../matrix/dtype';
import { type AnyMatrix, copyOf, viewOf } from '../matrix/matrix';
import { times } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { form, operandName, type Operator, type Side } from './operator';

/** The part of an operand that meets W. */
function headOf(operand: Strided, side: Side, count: number): Strided {
  const { rows, cols } = operand;
  return side === 'left' ? operand.block(0, 0, count, cols) : operand.block(0, 0, rows, count);
}

/** Writes `head` over the top left corner of a matrix of the same type. */
function overwriteCorner(matrix: AnyMatrix, head: AnyMatrix): AnyMatrix {
  const parts = isComplex(matrix.dtype) ? 2 : 1;
  const [height, stride] = [head.rows * parts, matrix.rows * parts];
  for (let j = 0; j < head.cols; j++) {
    matrix.data.set(head.data.subarray(j * height, (j + 1) * height), j * stride);
  }
  return matrix;
}

export function rotated(q: Operator, w: Operator): Operator {
  function* mixHead(side: Side, adjoint: boolean, matrix: AnyMatrix): Task<AnyMatrix> {
    const head = headOf(viewOf(matrix), side, w.order);
    return overwriteCorner(matrix, yield* w.multiply(side, adjoint, head));
  }

  function* multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix> {
    if ((side === 'left') === adjoint) {
      return yield* mixHead(side, adjoint, yield* q.multiply(side, adjoint, operand));
    }
    // A short operand stands for one with zeros after it, which W leaves as they are.
    if ((side === 'left' ? operand.rows : operand.cols) <= w.order) {
      return yield* q.multiply(side, adjoint, viewOf(yield* w.multiply(side, adjoint, operand)));
    }
    const copy = copyOf(operand, promote(q.dtype, operand.dtype));
    headOf(operand, side, w.order).requireFinite(operandName(side));
    return yield* q.multiply(side, adjoint, viewOf(yield* mixHead(side, adjoint, copy)));
  }

  function* formThin(cols: number): Task<AnyMatrix> {
    return yield* q.multiply('left', false, viewOf(yield* form(w, w.order, cols)));
  }

  const { kind, order, thinShape, dtype } = q;
  return {
    kind,
    order,
    thinShape,
    dtype,
    handles: w.handles,
    multiply,
    det: () => times(q.det(), w.det()),
    form: (rows, cols, adjoint) =>
      !adjoint && rows === order && cols <= w.order ? formThin(cols) : undefined,
  };
}
