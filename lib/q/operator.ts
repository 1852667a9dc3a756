// The small core behind every Q. The public classes add the checks, the padding rules and the rest.
import type { Handle } from '../addon/handle';
import { step, type Task } from '../addon/task';
import { type Complex, type DType, DTYPES, isComplex } from '../matrix/dtype';
import { asComplexRows, asRealRows } from '../matrix/edit';
import { type AnyMatrix, copyOf, Matrix, viewOf, wrap } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';

/** Q·X or X·Q. */
export type Side = 'left' | 'right';

export interface Operator {
  /** What `console.log` calls it. */
  readonly kind: string;
  readonly order: number;
  readonly thinShape: readonly [number, number];
  readonly dtype: DType;
  /** The factorizations that it needs alive. */
  readonly handles: readonly Handle[];
  /** True if a real operator takes complex operands itself. */
  readonly takesComplex?: boolean;

  /** A fresh product, in the promoted type. A short operand is padded with zeros. */
  multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix>;
  det(): Complex;

  /** A faster way to the leading block of Q or its adjoint, where there is one. */
  form?(rows: number, cols: number, adjoint: boolean): Task<AnyMatrix> | undefined;
  /** Q·B or Qᴴ·B with no copy, for a B of the full size and the result's type. */
  multiplyInPlace?(b: AnyMatrix, adjoint: boolean): void;
}

export function operandName(side: Side): string {
  return side === 'left' ? 'B' : 'A';
}

export function* copyTask(view: Strided): Task<AnyMatrix> {
  const data = yield* step('copy', ...view.source(), DTYPES.indexOf(view.dtype), view.rows);
  return wrap(data, view.rows, view.cols, view.dtype);
}

/** `operator.multiply`, where a real Q meets a complex operand as its real and imaginary parts. */
export function* multiply(
  operator: Operator,
  side: Side,
  adjoint: boolean,
  operand: Strided,
): Task<AnyMatrix> {
  if (operator.takesComplex || isComplex(operator.dtype) || !isComplex(operand.dtype)) {
    return yield* operator.multiply(side, adjoint, operand);
  }
  operand.requireFinite(operandName(side));
  if (side === 'right') {
    const parts = viewOf(asRealRows(copyOf(operand)));
    return asComplexRows(yield* operator.multiply(side, adjoint, parts));
  }
  const parts = viewOf(asRealRows(copyOf(operand.transpose()))).transpose();
  const result = yield* operator.multiply(side, adjoint, parts);
  return asComplexRows(result.transpose()).transpose();
}

/** The leading rows and columns of Q or its adjoint, as a matrix. */
export function* form(
  operator: Operator,
  rows: number,
  cols: number,
  adjoint = false,
): Task<AnyMatrix> {
  const direct = operator.form?.(rows, cols, adjoint);
  if (direct) return yield* direct;
  const size = Math.min(rows, cols);
  const identity = viewOf(Matrix.identity(size, size, { dtype: operator.dtype }));
  const whole = yield* operator.multiply(cols <= rows ? 'left' : 'right', adjoint, identity);
  if (whole.rows === rows && whole.cols === cols) return whole;
  return yield* copyTask(viewOf(whole).block(0, 0, rows, cols));
}
