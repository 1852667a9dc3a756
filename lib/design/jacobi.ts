// What a column's orthogonal polynomials depend on, gathered in one read and in flat memory.
//
// The orthonormal polynomials of some values obey a recurrence,
//   b[k] p[k+1](x) = (x − a[k]) p[k](x) − b[k−1] p[k−1](x),
// whose coefficients form the tridiagonal "Jacobi matrix". a[0] is the mean and b[0] the standard
// deviation. Its first m rows say as much as the sums of x^0 … x^(2m−1), but unlike those sums they
// lose no digits. One value is a Jacobi matrix of order 1. To join several, put them along a
// diagonal, and run Lanczos's method from the vector that has the root of each one's count in its
// first row.
import { invalid } from '../addon/errors';

/** Values are joined this many at a time, so that the result does not depend on the batches. */
const CHUNK = 2048;

export interface JacobiMatrix {
  /** How many values it describes. */
  count: number;
  /** It was subtracted from each value, so that a large offset costs no digits. */
  origin: number;
  diagonal: number[];
  /** One shorter than the diagonal. */
  offDiagonal: number[];
}

export class JacobiAccumulator {
  #matrix: JacobiMatrix = { count: 0, origin: 0, diagonal: [], offDiagonal: [] };
  /** Up to `order` different values. The matrix has a row for each, and any more would be noise. */
  readonly #distinct = new Set<number>();
  readonly #pending = new Float64Array(CHUNK);
  #pendingCount = 0;

  constructor(private readonly order: number) {}

  add(values: Float64Array): void {
    const pending = this.#pending;
    for (let i = 0; i < values.length; i++) {
      if (values[i] !== values[i]) continue;
      pending[this.#pendingCount++] = values[i];
      if (this.#pendingCount === CHUNK) this.#flush();
    }
  }

  /** Its order is less than was asked for if there are too few different values. */
  matrix(): JacobiMatrix {
    this.#flush();
    return this.#matrix;
  }

  summary(): Float64Array {
    const { count, origin, diagonal, offDiagonal } = this.matrix();
    return Float64Array.of(
      count,
      origin,
      diagonal.length,
      ...diagonal,
      ...offDiagonal,
      ...this.#distinct,
    );
  }

  merge(summary: Float64Array): void {
    const [count, origin, order, ...rest] = summary;
    if (count === 0) return;
    if (!(count > 0 && order >= 1 && order <= this.order && rest.length >= 3 * order - 1))
      throw invalid('The summary of a column is damaged');
    this.#flush();
    if (this.#matrix.count === 0) this.#matrix.origin = origin;
    const shift = origin - this.#matrix.origin;
    const block = this.#extended(order);
    const first = block.diagonal.length - order;
    block.diagonal.set(
      rest.slice(0, order).map((a) => a + shift),
      first,
    );
    block.offDiagonal.set(rest.slice(order, 2 * order - 1), first);
    block.start[first] = Math.sqrt(count);
    this.#join(block, count, rest.slice(2 * order - 1));
  }

  #flush(): void {
    const values = this.#pending.subarray(0, this.#pendingCount);
    const count = values.length;
    this.#pendingCount = 0;
    if (count === 0) return;
    if (this.#matrix.count === 0) this.#matrix.origin = values.toSorted()[count >> 1];
    const { origin } = this.#matrix;
    const block = this.#extended(count);
    const first = block.diagonal.length - count;
    for (let i = 0; i < count; i++) block.diagonal[first + i] = values[i] - origin;
    block.start.fill(1, first);
    this.#join(block, count, values);
  }

  /** The matrix so far, with empty rows after it. */
  #extended(rows: number): Tridiagonal {
    const { count, diagonal, offDiagonal } = this.#matrix;
    const zeros = () => new Float64Array(diagonal.length + rows);
    const block = { diagonal: zeros(), offDiagonal: zeros(), start: zeros() };
    block.diagonal.set(diagonal);
    block.offDiagonal.set(offDiagonal);
    block.start[0] = Math.sqrt(count);
    return block;
  }

  #join(block: Tridiagonal, count: number, values: ArrayLike<number>): void {
    const distinct = this.#distinct;
    for (let i = 0; i < values.length && distinct.size < this.order; i++) distinct.add(values[i]);
    this.#matrix = {
      ...this.#matrix,
      count: this.#matrix.count + count,
      ...lanczos(block, distinct.size),
    };
  }
}

/** A symmetric matrix, whose off-diagonal ends in an extra 0, and the vector to start from. */
interface Tridiagonal {
  diagonal: Float64Array;
  offDiagonal: Float64Array;
  start: Float64Array;
}

function lanczos(
  matrix: Tridiagonal,
  steps: number,
): Pick<JacobiMatrix, 'diagonal' | 'offDiagonal'> {
  const unit = scaleDown(matrix);
  const diagonal: number[] = [];
  const offDiagonal: number[] = [];
  const basis = [matrix.start];
  normalize(matrix.start);
  for (let k = 0; ; k++) {
    const next = multiply(matrix, basis[k]);
    diagonal.push(dot(next, basis[k]) * unit);
    if (k + 1 === steps) break;
    // The second pass removes what rounding left in the first.
    for (let pass = 0; pass < 2; pass++) for (const earlier of basis) projectOut(earlier, next);
    const length = normalize(next);
    if (!(length > 0)) break;
    offDiagonal.push(length * unit);
    basis.push(next);
  }
  return { diagonal, offDiagonal };
}

/** Divides by a power of two, and returns it, so that no square overflows or underflows. */
function scaleDown({ diagonal, offDiagonal }: Tridiagonal): number {
  let largest = 1e-300;
  for (let i = 0; i < diagonal.length; i++)
    largest = Math.max(largest, Math.abs(diagonal[i]), offDiagonal[i]);
  const unit = 2 ** Math.floor(Math.log2(largest));
  const factor = 1 / unit;
  for (let i = 0; i < diagonal.length; i++) {
    diagonal[i] *= factor;
    offDiagonal[i] *= factor;
  }
  return unit;
}

function multiply({ diagonal, offDiagonal }: Tridiagonal, x: Float64Array): Float64Array {
  const y = new Float64Array(x.length);
  y[0] = diagonal[0] * x[0];
  for (let i = 1; i < x.length; i++) {
    y[i - 1] += offDiagonal[i - 1] * x[i];
    y[i] = diagonal[i] * x[i] + offDiagonal[i - 1] * x[i - 1];
  }
  return y;
}

function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

function projectOut(direction: Float64Array, x: Float64Array): void {
  const share = dot(direction, x);
  for (let i = 0; i < x.length; i++) x[i] -= share * direction[i];
}

/** Returns the length that it had. */
function normalize(x: Float64Array): number {
  const length = Math.sqrt(dot(x, x));
  const factor = 1 / length;
  for (let i = 0; i < x.length; i++) x[i] *= factor;
  return length;
}
