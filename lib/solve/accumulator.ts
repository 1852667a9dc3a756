import { setImmediate } from 'node:timers/promises';
import { invalid, mismatch, tooLarge, unexpected } from '../addon/errors';
import { run, runAsync } from '../addon/task';
import { checkSize } from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { readOperand, readRealVector, requireReal } from '../matrix/input';
import { copyOf, Matrix, viewOf } from '../matrix/matrix';
import { ANYTHING, ASYNC, type AsyncOptions, readOptions, TOLERANCE } from '../matrix/options';
import { Strided } from '../matrix/strided';
import type { Operand } from '../matrix/types';
import { decode, encode } from './accumulator-bytes';
import { type Batch, BLOCK_ROWS, extendTriangle, MergeTree } from './merge-tree';
import { type LstsqResult, solveLeastSquares } from './lstsq';

export { extendTriangle };

/** The options of `add`. */
export interface AddOptions {
  /** What each row's squared residual counts for, 0 or more: one for each row, or one for all. */
  weights?: Operand | number;
}

const ADD = { weights: ANYTHING };

function readWeights(given: unknown, rows: number): Strided {
  const isShared = typeof given === 'number';
  const weights = readRealVector(isShared ? [given] : given, 'weights', isShared ? 1 : rows);
  weights.requireFinite('weights');
  for (let i = 0; i < weights.rows; i++) {
    const weight = weights.data[weights.index(i, 0)];
    if (weight < 0) throw invalid(`weights must be 0 or more, but has ${weight} at row ${i}`);
  }
  return isShared ? new Strided(weights.data, 'float64', rows, 1, 0, 0, weights.offset) : weights;
}

/**
 * A real least-squares problem that takes its rows in batches, and keeps triangular factors of
 * [A b] in place of them. Memory and rounding error grow only with the logarithm of the row count.
 */
export class LeastSquaresAccumulator {
  /** The number of unknowns. */
  readonly n: number;
  readonly #tree: MergeTree;
  #rows = 0;

  constructor(n: number) {
    this.n = checkSize(n, 'The number of columns');
    this.#tree = new MergeTree(Matrix.zeros(n + 1, n + 1));
  }

  /** Restores what `toBytes` stored. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): LeastSquaresAccumulator {
    const { rows, triangle } = decode(bytes);
    const restored = new LeastSquaresAccumulator(triangle.rows - 1);
    restored.#tree.addTriangle(triangle);
    restored.#rows = rows;
    return restored;
  }

  /** How many rows have been added, whatever their weights. */
  get rows(): number {
    return this.#rows;
  }

  /** A copy of the n×n triangular factor of the weighted A. Its rows' signs depend on the batches. */
  get R(): Matrix {
    return copyOf(viewOf(this.#tree.triangle).block(0, 0, this.n, this.n)) as Matrix;
  }

  #read(givenA: unknown, givenB: unknown, weights: unknown): Batch {
    const read = requireReal(readOperand(givenA, 'A'), 'A');
    const isOneRow = typeof givenB === 'number';
    const a = read.isVector && isOneRow ? read.transpose() : read;
    const b = readRealVector(isOneRow ? [givenB] : givenB, 'b', a.rows);
    if (a.cols !== this.n && !(a.isVector && a.rows === 0)) {
      throw mismatch(`A must have ${this.n} columns, but is ${a.size}`);
    }
    return { a, b, weights: weights === undefined ? undefined : readWeights(weights, a.rows) };
  }

  #rowsWith(more: number): number {
    if (Number.isSafeInteger(this.#rows + more)) return this.#rows + more;
    throw tooLarge(`An accumulator may have up to ${Number.MAX_SAFE_INTEGER} rows`);
  }

  #merge(tree: MergeTree, more: number): this {
    const rows = this.#rowsWith(more);
    this.#tree.merge(tree);
    this.#rows = rows;
    return this;
  }

  /** Adds the rows of A and b, or one flat row and a number. A batch that fails adds nothing. */
  add(a: Operand, b: Operand | number, options?: AddOptions): this {
    const batch = this.#read(a, b, readOptions(options, ADD).weights);
    const rows = this.#rowsWith(batch.a.rows);
    this.#tree.add(batch);
    this.#rows = rows;
    return this;
  }

  /** `add`, off the event loop. Any number may be in flight, and each counts once it resolves. */
  async addAsync(
    a: Operand,
    b: Operand | number,
    options?: AddOptions & AsyncOptions,
  ): Promise<this> {
    const { signal, weights } = readOptions(options, { ...ADD, ...ASYNC });
    signal?.throwIfAborted();
    const batch = this.#read(a, b, weights);
    const tree = new MergeTree(this.#tree.zero);
    if (batch.a.rows < BLOCK_ROWS) {
      tree.add(batch);
      // Like any other async call, this lets the event loop turn, and can be aborted until then.
      await setImmediate();
      signal?.throwIfAborted();
    } else {
      const task = extendTriangle(tree.zero, batch.a, batch.b, batch.weights);
      tree.addTriangle(await runAsync(task, signal));
    }
    return this.#merge(tree, batch.a.rows);
  }

  /** Adds the rows of another accumulator, which is left unchanged. */
  merge(other: LeastSquaresAccumulator): this {
    if (typeof other !== 'object' || other === null || !(#tree in other)) {
      throw unexpected('The other', 'a LeastSquaresAccumulator', other);
    }
    if (other.n !== this.n)
      throw mismatch(`The other must have ${this.n} columns, but has ${other.n}`);
    return this.#merge(other.#tree, other.#rows);
  }

  /** Multiplies the weight of every row so far by a factor in (0, 1], so that old rows fade. */
  decay(factor: number): this {
    if (typeof factor !== 'number' || !(factor > 0 && factor <= 1)) {
      throw unexpected('The factor', 'a number with 0 < factor ≤ 1', factor);
    }
    this.#tree.decay(factor);
    return this;
  }

  /** What `lstsq` gives for all the rows so far. */
  solve(options?: { tol?: number }): LstsqResult {
    const { n, rows } = this;
    const { tol } = readOptions(options, { tol: TOLERANCE });
    const { triangle } = this.#tree;
    const b = readOperand(triangle.data.subarray(n * (n + 1)), 'b');
    return run(solveLeastSquares(viewOf(triangle).block(0, 0, n + 1, n), b, { tol }, rows));
  }

  /** A portable copy of about 4n² bytes, with a version and a checksum. */
  toBytes(): Uint8Array {
    return encode({ rows: this.#rows, triangle: this.#tree.triangle });
  }

  /** @internal */
  [INSPECT](): string {
    return `LeastSquaresAccumulator of ${this.rows} rows and ${this.n} columns`;
  }
}
