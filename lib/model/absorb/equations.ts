// The normal equations DᵀWD·a = DᵀW·x of the indicators D, whose solution is the effects in x.
//
// The block of the first and largest column is diagonal, so we eliminate it. What remains is
// S = B − Cᵀ·A⁻¹·C on the levels of the other columns, where DᵀWD = [A C; Cᵀ B]. Vectors here have an
// entry for every level all the same, and the first column's part is scratch space.
import { step, type Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import { Strided } from '../../matrix/strided';
import { asColumn } from '../glm/working';
import { addSparse, interleave, separate } from '../sparse';
import { type Cells, startsByLevel, sumByLevel } from './cells';
import { inSlices } from './loops';

/** S is never written out for more levels than this. */
const MOST_DENSE = 2048;

/** About how many products with S one solution takes. */
const PRODUCTS = 12;

/** Each level of the first column adds to S for every pair of the levels that it meets. */
function* stepsToWriteOut(cells: Cells): Task<number> {
  const start = cells.levels.starts[1];
  const [size, others] = [cells.levels.count - start, cells.columns.length - 1];
  const starts = yield* startsByLevel(cells, 1);
  let steps = 0;
  for (let level = 0; level < start; level++) {
    const entries = (starts[level + 1] - starts[level]) * others;
    steps += entries + Math.min(entries, size) ** 2 / 2;
  }
  return steps;
}

export class Equations {
  /** The first level that is not eliminated. */
  readonly start: number;
  #dense: Strided | undefined;

  private constructor(
    readonly cells: Cells,
    /** Of the cells. */
    readonly weights: Float64Array,
    readonly levelWeights: Float64Array,
  ) {
    this.start = cells.levels.starts[1];
  }

  /**
   * Writes S out if that is less work than going through the cells for so many `solutions`. B's
   * diagonal grows by the share `damping`.
   */
  static *of(cells: Cells, weights: Float64Array, solutions: number, damping = 0): Task<Equations> {
    const levelWeights = yield* sumByLevel(cells, weights);
    const equations = new Equations(cells, weights, levelWeights);
    const { start } = equations;
    for (let level = start; level < levelWeights.length; level++)
      levelWeights[level] *= 1 + damping;
    const [size, others] = [cells.levels.count - start, cells.columns.length - 1];
    const byCells = solutions * PRODUCTS * cells.count * others * (others + 1);
    const spare = byCells - solutions * PRODUCTS * size ** 2;
    if (size > 0 && size <= MOST_DENSE && spare > 0 && (yield* stepsToWriteOut(cells)) <= spare) {
      const sizes = [cells.count, start, size, others + 1] as const;
      const dense = yield* step(
        'eliminateEffects',
        ...sizes,
        weights,
        levelWeights,
        ...cells.columns,
      );
      equations.#dense = new Strided(dense, 'float64', size, size);
    }
    return equations;
  }

  /** Adds the block of DᵀWD for columns f and g, times `x`, to `out`. Each has `width` vectors, interleaved. */
  #addBlock(f: number, g: number, x: Float64Array, out: Float64Array, width = 1): Task<void> {
    const { cells, weights } = this;
    const add = (from: number, to: number) => {
      const [rows, cols] = [f, g].map((column) => cells.columns[column].subarray(from, to));
      addSparse(
        { count: to - from, rows, cols, values: weights.subarray(from, to) },
        x,
        out,
        width,
      );
    };
    return inSlices(cells.count, add, width / 16);
  }

  /** Sets the first column's effects in each x to those that go with the others: A⁻¹·(sums − C·x). */
  *backSubstitute(vectors: Float64Array[], allSums: Float64Array[] = []): Task<void> {
    const { start, levelWeights } = this;
    const table = interleave(vectors.map((x) => x.fill(0, 0, start)));
    for (let g = 1; g < this.cells.columns.length; g++)
      yield* this.#addBlock(0, g, table, table, vectors.length);
    separate(table, vectors);
    for (const [k, x] of vectors.entries()) {
      const sums = allSums.at(k);
      for (let level = 0; level < start; level++) {
        const weight = levelWeights[level];
        x[level] = weight > 0 ? ((sums ? sums[level] : 0) - x[level]) / weight : 0;
      }
      yield* pauseIfDue();
    }
  }

  /** Turns each DᵀW·x into its right-hand side for S. */
  *reduce(vectors: Float64Array[]): Task<void> {
    const { start, levelWeights } = this;
    for (const sums of vectors) {
      for (let level = 0; level < start; level++)
        sums[level] = levelWeights[level] > 0 ? -sums[level] / levelWeights[level] : 0;
      yield* pauseIfDue();
    }
    const table = interleave(vectors);
    for (let f = 1; f < this.cells.columns.length; f++)
      yield* this.#addBlock(f, 0, table, table, vectors.length);
    for (const sums of separate(table, vectors)) sums.fill(0, 0, start);
  }

  /** out = S·x. */
  *multiply(x: Float64Array, out: Float64Array): Task<void> {
    const { start, levelWeights } = this;
    if (this.#dense) {
      const vector = asColumn(x.subarray(start)).source();
      return out.set(yield* step('multiply', ...this.#dense.source(), ...vector), start);
    }
    const { length } = this.cells.columns;
    yield* this.backSubstitute([x]);
    for (let level = start; level < x.length; level++) out[level] = levelWeights[level] * x[level];
    for (let f = 1; f < length; f++)
      for (let g = 0; g < length; g++) if (g !== f) yield* this.#addBlock(f, g, x, out);
  }
}
