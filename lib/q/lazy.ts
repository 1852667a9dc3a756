// Adjoints, conjugates, products and powers of operators. Making one does no arithmetic.
import { mismatch, tooLarge } from '../addon/errors';
import type { Handle } from '../addon/handle';
import { step, type Task } from '../addon/task';
import { type Complex, type DType, isSingle, promote } from '../matrix/dtype';
import { conjugateInPlace } from '../matrix/edit';
import { type AnyMatrix, copyOf, viewOf, wrap } from '../matrix/matrix';
import { conjugate, sign, times } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { form, multiply, operandName, type Operator, type Side } from './operator';

export function adjointOf(inner: Operator, kind = `adjoint of ${inner.kind}`): Operator {
  const { order, thinShape, dtype, handles, takesComplex } = inner;
  return {
    kind,
    order,
    thinShape: [thinShape[1], thinShape[0]],
    dtype,
    handles,
    takesComplex,
    multiply: (side, adjoint, operand) => inner.multiply(side, !adjoint, operand),
    det: () => conjugate(inner.det()),
    form: (rows, cols, adjoint) => inner.form?.(rows, cols, !adjoint),
    multiplyInPlace:
      inner.multiplyInPlace && ((b, adjoint) => inner.multiplyInPlace?.(b, !adjoint)),
  };
}

/** Qᵀ X = conj (Qᴴ conj X). */
export function transposeOf(inner: Operator): Operator {
  return {
    ...adjointOf(inner, `transpose of ${inner.kind}`),
    *multiply(side, adjoint, operand) {
      return conjugateInPlace(yield* inner.multiply(side, !adjoint, operand.conjugate()));
    },
    det: () => inner.det(),
    form: undefined,
    multiplyInPlace: undefined,
  };
}

const MOST_FACTORS = 2 ** 20;

/** The factors are listed with no recursion, so a long chain of products needs no deep stack. */
export class Product implements Operator {
  readonly kind: string;
  readonly order: number;
  readonly thinShape: readonly [number, number];
  readonly dtype: DType;
  readonly handles: readonly Handle[];
  readonly takesComplex = true;
  readonly #sides: [right: Operator, left: Operator];
  readonly #count: number;

  constructor(left: Operator, right: Operator) {
    if (left.order !== right.order) {
      throw mismatch(
        `A product of Qs needs two of one order, but got ${left.order} and ${right.order}`,
      );
    }
    const count = [left, right].reduce((sum, q) => sum + (#count in q ? q.#count : 1), 0);
    if (count > MOST_FACTORS) {
      throw tooLarge(
        `A lazy product may have up to ${MOST_FACTORS} factors, but this has ${count}`,
      );
    }
    this.#sides = [right, left];
    this.#count = count;
    this.kind = `product of ${count} Qs`;
    this.order = left.order;
    this.thinShape = [left.thinShape[0], right.thinShape[1]];
    this.dtype = promote(left.dtype, right.dtype);
    this.handles = left.handles.concat(right.handles.filter((h) => !left.handles.includes(h)));
  }

  get #factors(): Operator[] {
    const [factors, waiting]: Operator[][] = [[], [this]];
    for (let q = waiting.pop(); q; q = waiting.pop()) {
      if (#sides in q) waiting.push(...q.#sides);
      else factors.push(q);
    }
    return factors;
  }

  *multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix> {
    const factors = (side === 'left') === adjoint ? this.#factors : this.#factors.toReversed();
    const dtype = promote(this.dtype, operand.dtype);
    // A single-precision operand is widened first, or the early factors would round it.
    const start =
      isSingle(dtype) === isSingle(operand.dtype) ? operand : viewOf(copyOf(operand, dtype));
    let result = yield* multiply(factors[0], side, adjoint, start);
    for (const factor of factors.slice(1))
      result = yield* multiply(factor, side, adjoint, viewOf(result));
    return result;
  }

  det(): Complex {
    return sign(this.#factors.reduce((z, factor) => times(z, factor.det()), { re: 1, im: 0 }));
  }
}

function* productTask(a: Strided, b: Strided): Task<AnyMatrix> {
  const data = yield* step('multiply', ...a.source(), ...b.source());
  return wrap(data, a.rows, b.cols, promote(a.dtype, b.dtype));
}

/** Q^exponent, for an exponent of 0 or more. */
export class Power implements Operator {
  readonly kind: string;
  readonly order: number;
  readonly thinShape: readonly [number, number];
  readonly dtype: DType;
  readonly handles: readonly Handle[];
  readonly takesComplex = true;
  readonly #base: Operator;
  readonly #exponent: number;

  constructor(base: Operator, exponent: number) {
    this.#base = #base in base ? base.#base : base;
    this.#exponent = #base in base ? base.#exponent * exponent : exponent;
    // Q's rounding error is multiplied by the exponent. Past this, few digits would be left.
    const most = isSingle(base.dtype) ? 2 ** 16 : 2 ** 40;
    if (this.#exponent > most) {
      throw tooLarge(
        `A ${base.dtype} Q takes powers up to ${most} in size, but got ${this.#exponent}`,
      );
    }
    this.kind = `power ${this.#exponent} of ${this.#base.kind}`;
    this.order = base.order;
    this.thinShape = exponent === 0 ? [base.order, base.order] : base.thinShape;
    this.dtype = base.dtype;
    this.handles = base.handles;
  }

  *multiply(side: Side, adjoint: boolean, operand: Strided): Task<AnyMatrix> {
    const { order } = this;
    const exponent = this.#exponent;
    operand.requireFinite(operandName(side));
    const dtype = promote(this.dtype, operand.dtype);
    let result =
      side === 'left'
        ? copyOf(operand, dtype, order)
        : copyOf(operand.transpose(), dtype, order).transpose();
    if (result.data.length === 0) return result;

    const vectors = side === 'left' ? operand.cols : operand.rows;
    // In flops. An application also copies its operand, and has a fixed cost.
    const repeating = exponent * (order * vectors * (4 * Math.min(...this.thinShape) + 100) + 1e5);
    const squaring = Math.log2(exponent) * order ** 2 * (2 * order + vectors);
    if (exponent <= 64 || repeating <= squaring) {
      for (let i = 0; i < exponent; i++)
        result = yield* multiply(this.#base, side, adjoint, viewOf(result));
      return result;
    }
    let square = viewOf(yield* form(this.#base, order, order, adjoint));
    for (let left = exponent; left > 0; left = Math.floor(left / 2)) {
      if (left % 2 === 1) {
        const x = viewOf(result);
        result = yield* side === 'left' ? productTask(square, x) : productTask(x, square);
      }
      if (left > 1) square = viewOf(yield* productTask(square, square));
    }
    return result;
  }

  det(): Complex {
    let result = { re: 1, im: 0 };
    let square = this.#base.det();
    for (let left = this.#exponent; left > 0; left = Math.floor(left / 2)) {
      if (left % 2 === 1) result = times(result, square);
      square = sign(times(square, square));
    }
    return result;
  }
}
