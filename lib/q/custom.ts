import { isPromise } from 'node:util/types';
import { unexpected } from '../addon/errors';
import { Form, Method, type NativeHandle, Pivoting, Signs } from '../addon/interface';
import { now, run, type Task } from '../addon/task';
import { type Complex, type DType, promote } from '../matrix/dtype';
import { type AnyMatrix, copyOf, viewOf } from '../matrix/matrix';
import { sign, toComplex } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { form, operandName, type Operator, type Side } from './operator';

/** What the author of a custom Q supplies or inherits. */
export interface CustomMethods {
  applyLeft(b: AnyMatrix, adjoint: boolean): unknown;
  applyRight?(a: AnyMatrix, adjoint: boolean): unknown;
  det(): number | Complex;
}

/** A Q whose arithmetic is the user's JavaScript. It runs on the calling thread, async or not. */
export class Custom implements Operator {
  readonly thinShape: readonly [number, number];
  readonly handles = [];

  constructor(
    private readonly q: CustomMethods,
    readonly kind: string,
    readonly order: number,
    readonly dtype: DType,
  ) {
    this.thinShape = [order, order];
  }

  #call(name: 'applyLeft' | 'applyRight', matrix: AnyMatrix, adjoint: boolean): AnyMatrix {
    const method = this.q[name];
    if (typeof method !== 'function') throw unexpected(`${this.kind}.${name}`, 'a method', method);
    const returned = method.call(this.q, matrix, adjoint);
    if (isPromise(returned)) {
      throw unexpected(`${this.kind}.${name}`, 'synchronous', 'async');
    }
    return matrix;
  }

  // eslint-disable-next-line require-yield
  *multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix> {
    operand.requireFinite(operandName(side));
    const dtype = promote(this.dtype, operand.dtype);
    if (side === 'left')
      return this.#call('applyLeft', copyOf(operand, dtype, this.order), adjoint);
    const flipped = copyOf(operand.adjoint(), dtype, this.order);
    if (this.q.applyRight) return this.#call('applyRight', flipped.adjoint(), adjoint);
    return this.#call('applyLeft', flipped, !adjoint).adjoint();
  }

  det(): Complex {
    return toComplex(this.q.det(), `${this.kind}.det()`);
  }
}

/** The determinant of a Q that knows no better way: by factoring its matrix, in O(n³). */
export function denseDeterminant(operator: Operator): Complex {
  const q = viewOf(run(form(operator, operator.order, operator.order)));
  const plain = [Form.Qr, Method.auto, 0, Pivoting.None, 0, 0, Signs.Lapack] as const;
  const handle = now('factor', ...q.source(), 0, ...plain, 0) as NativeHandle;
  const [re, im] = now('determinant', handle, 0, 0, 0);
  return sign({ re, im });
}
