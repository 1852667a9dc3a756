import { HouseholderError, unexpected } from '../addon/errors';
import { type Complex, type DType, isComplex, type Scalar } from './dtype';

export function isComplexValue(value: unknown): value is Complex {
  return (
    typeof value === 'object' &&
    value !== null &&
    typeof (value as Complex).re === 'number' &&
    typeof (value as Complex).im === 'number'
  );
}

export function isScalar(value: unknown): value is number | Complex {
  return typeof value === 'number' || isComplexValue(value);
}

export function toComplex(value: unknown, name: string): Complex {
  if (typeof value === 'number') return { re: value, im: 0 };
  if (isComplexValue(value)) return { re: value.re, im: value.im };
  throw unexpected(name, 'a number or { re, im }', value);
}

export function toFiniteComplex(value: unknown, name: string): Complex {
  const z = toComplex(value, name);
  if (Number.isFinite(z.re) && Number.isFinite(z.im)) return z;
  const bad = Number.isFinite(z.re) ? z.im : z.re;
  throw new HouseholderError('ERR_NOT_FINITE', `${name} must be finite, but has ${bad}`);
}

/** The value as users of that type get it. Adding 0 turns a negative zero into a plain one. */
export function toScalar<D extends DType>(z: Complex, dtype: D): Scalar<D> {
  return (isComplex(dtype) ? { re: z.re + 0, im: z.im + 0 } : z.re + 0) as Scalar<D>;
}

export function conjugate(z: Complex): Complex {
  return { re: z.re, im: -z.im };
}

export function times(a: Complex, b: Complex): Complex {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

/** z / |z|, and 0 for 0. */
export function sign(z: Complex): Complex {
  const size = Math.hypot(z.re, z.im) || 1;
  return { re: z.re / size, im: z.im / size };
}
