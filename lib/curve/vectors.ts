// Arithmetic on a fit's short vectors. They are plain arrays, since making a typed array takes longer
// than most of these loops.

export type Vector = readonly number[];

export const EPS = Number.EPSILON;

export function filled(length: number, value: number): number[] {
  // A fraction first, so that every vector holds doubles and the loops see one kind of array.
  const vector = [0.5];
  vector.pop();
  for (let i = 0; i < length; i++) vector.push(value);
  return vector;
}

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Adds factor·x to `sum`, in place. */
export function addMultiple(sum: number[], factor: number, x: Vector): number[] {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * x[i];
  return sum;
}

export function times(factor: number, x: Vector): number[] {
  const product = x.slice();
  for (let i = 0; i < x.length; i++) product[i] *= factor;
  return product;
}

/** The norm of `x`, given the plain sum of its squares, which may have overflowed or underflowed. */
export function normFromSquares(squares: number, x: ArrayLike<number>): number {
  if (squares > 1e-280 && squares < 1e280) return Math.sqrt(squares);
  let largest = 0;
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i]));
  if (!(largest > 0 && largest < Infinity)) return largest;
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (x[i] / largest) ** 2;
  return largest * Math.sqrt(sum);
}

export const norm = (x: Vector): number => normFromSquares(dot(x, x), x);

/**
 * Numbers between 0.5 and 1 in size, of both signs, with no pattern that a problem could share. They
 * serve where random ones would, and keep a fit repeatable.
 */
export function irregular(index: number): number {
  const fraction = ((index + 1) ** 2 * Math.SQRT2 + index * Math.PI) % 1;
  return fraction < 0.5 ? fraction - 1 : fraction;
}
