// The rules for a Q's operands: which sizes are padded, and which can be overwritten.
import { isFloat32Array, isFloat64Array } from 'node:util/types';
import { invalid, mismatch, unexpected } from '../addon/errors';
import { run, type Task } from '../addon/task';
import { dtypeOf, isComplex, isSingle, promote } from '../matrix/dtype';
import { scaleColumn } from '../matrix/edit';
import { readOperand } from '../matrix/input';
import { type AnyMatrix, converted, likeInput, Matrix, wrap } from '../matrix/matrix';
import { isScalar, toFiniteComplex } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { form, multiply, operandName, type Operator, type Side } from './operator';

/** On the right of a product, a vector stands as a row. */
function readFor(side: Side, value: unknown, accepted: readonly number[]): Strided {
  const given = readOperand(value, operandName(side));
  const operand = side === 'right' && given.isVector ? given.transpose() : given;
  if (accepted.includes(side === 'left' ? operand.rows : operand.cols)) return operand;
  const sizes = [...new Set(accepted)].join(' or ');
  const lines = given.isVector ? 'entries' : side === 'left' ? 'rows' : 'columns';
  throw mismatch(`${operandName(side)} must have ${sizes} ${lines}, but is ${given.size}`);
}

function* scaled(q: Operator, value: unknown): Task<AnyMatrix> {
  const factor = toFiniteComplex(value, 'The scalar');
  const dtype = dtypeOf(isSingle(q.dtype), isComplex(q.dtype) || typeof value !== 'number');
  const result = converted(yield* form(q, q.order, q.order), dtype);
  for (let j = 0; j < q.order; j++) scaleColumn(result, j, factor);
  return result;
}

/** Q·value or value·Q. An operand fits the square Q, or else the thin one. */
export function* productWith(q: Operator, side: Side, value: unknown): Task<unknown> {
  if (isScalar(value)) return yield* scaled(q, value);
  const operand = readFor(side, value, [q.order, q.thinShape[side === 'left' ? 1 : 0]]);
  return likeInput(yield* multiply(q, side, false, operand), operand);
}

export function overwriteWith(q: Operator, side: Side, adjoint: boolean, target: unknown): void {
  const name = operandName(side);
  if (!(target instanceof Matrix || isFloat64Array(target) || isFloat32Array(target))) {
    throw unexpected(name, 'a Matrix, a Float64Array or a Float32Array', target);
  }
  const operand = readFor(side, target, [q.order]);
  const { data, rows, cols, dtype } = operand;
  if (isComplex(q.dtype) && !isComplex(dtype)) {
    throw invalid(
      `${name} must be complex to hold its product with a ${q.dtype} Q, but is ${dtype}`,
    );
  }
  const isDirect = promote(q.dtype, dtype) === dtype && isComplex(q.dtype) === isComplex(dtype);
  if (side === 'left' && isDirect && q.multiplyInPlace) {
    q.multiplyInPlace(wrap(data, rows, cols, dtype), adjoint);
  } else {
    data.set(run(multiply(q, side, adjoint, operand)).data);
  }
}
