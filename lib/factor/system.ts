// The few operations that each kind of factorization must supply. `Factorization` builds its public
// methods on them, and the adjoint and transpose of any of them are derived here.
import type { Handle } from '../addon/handle';
import type { Task } from '../addon/task';
import type { Complex, DType, Scalar } from '../matrix/dtype';
import { conjugateInPlace } from '../matrix/edit';
import type { AnyMatrix } from '../matrix/matrix';
import { conjugate, toScalar } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';

/** mantissa × 2^exponent. */
export interface Determinant {
  mantissa: Complex;
  exponent: number;
}

/** In two steps, since 2^exponent alone may overflow or underflow where the product does not. */
function scaleByPowerOfTwo(x: number, exponent: number): number {
  const half = Math.trunc(exponent / 2);
  return x === 0 ? 0 : x * 2 ** half * 2 ** (exponent - half);
}

/** From the addon's [re, im, exponent]. */
export function readDeterminant([re, im, exponent]: Float64Array): Determinant {
  return { mantissa: { re, im }, exponent };
}

export function determinantValue<D extends DType>(
  { mantissa, exponent }: Determinant,
  dtype: D,
): Scalar<D> {
  const [re, im] = [mantissa.re, mantissa.im].map((x) => scaleByPowerOfTwo(x, exponent));
  return toScalar({ re, im }, dtype);
}

export interface System {
  /** What `console.log` calls it. */
  readonly kind: string;
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly handle: Handle;
  /** Without a `tol`, the rank rule decides what is singular. */
  solve(b: Strided, adjoint: boolean, tol?: number): Task<AnyMatrix>;
  rcond(adjoint: boolean): number;
  toMatrix(): AnyMatrix;
  determinant(): Determinant;
}

export function adjointSystem(inner: System, kind = `Adjoint of ${inner.kind}`): System {
  return {
    kind,
    rows: inner.cols,
    cols: inner.rows,
    dtype: inner.dtype,
    handle: inner.handle,
    solve: (b, adjoint, tol) => inner.solve(b, !adjoint, tol),
    rcond: (adjoint) => inner.rcond(!adjoint),
    toMatrix: () => inner.toMatrix().adjoint(),
    determinant() {
      const { mantissa, exponent } = inner.determinant();
      return { mantissa: conjugate(mantissa), exponent };
    },
  };
}

export function transposeSystem(inner: System): System {
  return {
    ...adjointSystem(inner, `Transpose of ${inner.kind}`),
    *solve(b, adjoint, tol) {
      return conjugateInPlace(yield* inner.solve(b.conjugate(), !adjoint, tol));
    },
    toMatrix: () => inner.toMatrix().transpose(),
    determinant: () => inner.determinant(),
  };
}
