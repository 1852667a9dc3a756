import type { Handle } from '../addon/handle';
import { now, step, type Task } from '../addon/task';
import { type Complex, type DType, promote } from '../matrix/dtype';
import { type AnyMatrix, viewOf, wrap } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import type { Operator, Side } from './operator';

/**
 * The Q of a dense handle, which holds a square unitary matrix as it is. It also ends with its
 * `owner`, if it is one part of a larger factorization.
 */
export function denseQ(
  handle: Handle,
  kind: string,
  order: number,
  dtype: DType,
  owner?: Handle,
): Operator {
  return new Reflectors(handle, kind, order, order, dtype, owner);
}

/** The Q of a native handle: `order` rows, and `count` columns in its thin form. */
export class Reflectors implements Operator {
  readonly thinShape: readonly [number, number];
  readonly handles: readonly Handle[];

  constructor(
    handle: Handle,
    readonly kind: string,
    readonly order: number,
    count: number,
    readonly dtype: DType,
    owner?: Handle,
  ) {
    this.thinShape = [order, count];
    this.handles = owner ? [handle, owner] : [handle];
  }

  *multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix> {
    const { native } = this.handles[0];
    const data = yield* step('applyQ', native, +(side === 'right'), +adjoint, ...operand.source());
    const dtype = promote(this.dtype, operand.dtype);
    return side === 'left'
      ? wrap(data, this.order, operand.cols, dtype)
      : wrap(data, operand.rows, this.order, dtype);
  }

  multiplyInPlace(b: AnyMatrix, adjoint: boolean): void {
    now('applyQInPlace', this.handles[0].native, +adjoint, ...viewOf(b).source());
  }

  form(rows: number, cols: number, adjoint: boolean): Task<AnyMatrix> | undefined {
    return (adjoint ? cols : rows) === this.order ? this.#form(rows, cols, adjoint) : undefined;
  }

  *#form(rows: number, cols: number, adjoint: boolean): Task<AnyMatrix> {
    const data = yield* step('formQ', this.handles[0].native, adjoint ? rows : cols, +adjoint);
    return wrap(data, rows, cols, this.dtype);
  }

  det(): Complex {
    const [re, im] = now('determinant', this.handles[0].native, 1, 0, 0);
    return { re, im };
  }
}
