import { mismatch, unexpected } from '../addon/errors';
import { run, runAsync, step, type Task } from '../addon/task';
import { defaultTolerance } from '../factor/tolerance';
import { checkSize } from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { readOperand, readRealVector, requireReal } from '../matrix/input';
import { copyOf, Matrix, viewOf, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions, TOLERANCE } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { Operand } from '../matrix/types';
import { decode, encode, type State } from './accumulator-bytes';
import { type LstsqResult, solveLeastSquares } from './lstsq';

/** The triangle of [A b] for the rows so far and these. The old one is left as it is. */
export function* extendTriangle(triangle: Matrix, a: Strided, b: Strided): Task<Matrix> {
  const data = yield* step(
    'accumulate',
    ...a.source(),
    ...b.source(),
    ...viewOf(triangle).source(),
  );
  return wrap(data, triangle.rows, triangle.cols, 'float64');
}

/**
 * A real least-squares problem that takes its rows in batches, in O(n²) memory. It keeps only the
 * triangular factor of [A b], so it is as accurate as a QR of all the rows at once.
 */
export class LeastSquaresAccumulator {
  /** The number of unknowns. */
  readonly n: number;
  #state: State;

  constructor(n: number) {
    this.n = checkSize(n, 'The number of columns');
    this.#state = { rows: 0, triangle: Matrix.zeros(n + 1, n + 1) };
  }

  /** Restores what `toBytes` stored. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): LeastSquaresAccumulator {
    const state = decode(bytes);
    const restored = new LeastSquaresAccumulator(state.triangle.rows - 1);
    restored.#state = state;
    return restored;
  }

  /** How many rows have been added. */
  get rows(): number {
    return this.#state.rows;
  }

  /** A copy of the n×n triangular factor of A. The signs of its rows depend on the batches. */
  get R(): Matrix {
    return copyOf(viewOf(this.#state.triangle).block(0, 0, this.n, this.n)) as Matrix;
  }

  *#extend(state: State, givenA: unknown, givenB: unknown): Task<State> {
    const read = requireReal(readOperand(givenA, 'A'), 'A');
    const isOneRow = typeof givenB === 'number';
    const a = read.isVector && isOneRow ? read.transpose() : read;
    const b = readRealVector(isOneRow ? [givenB] : givenB, 'b', a.rows);
    if (a.isVector && a.rows === 0) return state;
    if (a.cols !== this.n) throw mismatch(`A must have ${this.n} columns, but is ${a.size}`);
    return { rows: state.rows + a.rows, triangle: yield* extendTriangle(state.triangle, a, b) };
  }

  #absorb(other: State): this {
    const { n } = this;
    const rows = viewOf(other.triangle);
    const task = extendTriangle(
      this.#state.triangle,
      rows.block(0, 0, n + 1, n),
      rows.block(0, n, n + 1, 1),
    );
    this.#state = { rows: this.rows + other.rows, triangle: run(task) };
    return this;
  }

  /** Adds the rows of A and b, or one flat row and a number. A batch that fails adds nothing. */
  add(a: Operand, b: Operand | number): this {
    this.#state = run(this.#extend(this.#state, a, b));
    return this;
  }

  /** `add`, off the event loop. Any number may be in flight, and each counts once it resolves. */
  async addAsync(a: Operand, b: Operand | number, options?: AsyncOptions): Promise<this> {
    const { signal } = readOptions(options, ASYNC);
    const empty = new LeastSquaresAccumulator(this.n).#state;
    return this.#absorb(await runAsync(this.#extend(empty, a, b), signal));
  }

  /** Adds the rows of another accumulator, which is left unchanged. */
  merge(other: LeastSquaresAccumulator): this {
    if (typeof other !== 'object' || other === null || !(#state in other)) {
      throw unexpected('The other', 'a LeastSquaresAccumulator', other);
    }
    if (other.n !== this.n)
      throw mismatch(`The other must have ${this.n} columns, but has ${other.n}`);
    return this.#absorb(other.#state);
  }

  /** What `lstsq` gives for all the rows so far. */
  solve(options?: { tol?: number }): LstsqResult {
    const { n, rows } = this;
    const { tol = defaultTolerance(rows, n, 'float64') } = readOptions(options, { tol: TOLERANCE });
    const { triangle } = this.#state;
    const b = readOperand(triangle.data.subarray(n * (n + 1)), 'b');
    return run(solveLeastSquares(viewOf(triangle).block(0, 0, n + 1, n), b, { tol }));
  }

  /** A portable copy of about 4n² bytes, with a version and a checksum. */
  toBytes(): Uint8Array {
    return encode(this.#state);
  }

  /** @internal */
  [INSPECT](): string {
    return `LeastSquaresAccumulator of ${this.rows} rows and ${this.n} columns`;
  }
}
