// The normal equations DᵀWD·a = DᵀW·x of the indicators D, whose solution is the effects in x.
//
// The block of the first and largest column is diagonal, so we eliminate it. What remains is
// S = B − Cᵀ·A⁻¹·C on the levels of the other columns, where DᵀWD = [A C; Cᵀ B]. Vectors here have an
// entry for every level all the same, and the first column's part is scratch space.
import type { Task } from '../../addon/task';
import { type Cells, sumByLevel } from './cells';
import { multiplyDense, writeOut } from './dense';
import { inSlices } from './loops';

/** S is never written out for more levels than this. */
const MOST_DENSE = 2048;

/** About how many products with S one solution takes. */
const PRODUCTS = 12;

export class Equations {
  /** The first level that is not eliminated. */
  readonly start: number;
  #dense: Float64Array | undefined;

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
    if (size <= MOST_DENSE && spare > 0) equations.#dense = yield* writeOut(equations, spare);
    return equations;
  }

  /** Adds the block of DᵀWD for columns f and g, times `x`, to `out`. */
  #addBlock(f: number, g: number, x: Float64Array, out: Float64Array): Task<void> {
    const { cells, weights } = this;
    const [targets, sources] = [cells.columns[f], cells.columns[g]];
    return inSlices(cells.count, (from, to) =>
      addProducts(out, targets, weights, x, sources, from, to),
    );
  }

  /** Sets the first column's effects in `x` to those that go with the others: A⁻¹·(sums − C·x). */
  *backSubstitute(x: Float64Array, sums?: Float64Array): Task<void> {
    const { start, levelWeights } = this;
    x.fill(0, 0, start);
    for (let g = 1; g < this.cells.columns.length; g++) yield* this.#addBlock(0, g, x, x);
    for (let level = 0; level < start; level++) {
      const weight = levelWeights[level];
      x[level] = weight > 0 ? ((sums ? sums[level] : 0) - x[level]) / weight : 0;
    }
  }

  /** The right-hand side for S, given DᵀW·x. */
  *reduce(sums: Float64Array): Task<Float64Array> {
    const { start, levelWeights } = this;
    const reduced = sums.slice();
    for (let level = 0; level < start; level++)
      reduced[level] = levelWeights[level] > 0 ? -sums[level] / levelWeights[level] : 0;
    for (let f = 1; f < this.cells.columns.length; f++)
      yield* this.#addBlock(f, 0, reduced, reduced);
    return reduced.fill(0, 0, start);
  }

  /** out = S·x. */
  *multiply(x: Float64Array, out: Float64Array): Task<void> {
    const { start, levelWeights } = this;
    if (this.#dense)
      return yield* multiplyDense(this.#dense, x.subarray(start), out.subarray(start));
    const { length } = this.cells.columns;
    yield* this.backSubstitute(x);
    for (let level = start; level < x.length; level++) out[level] = levelWeights[level] * x[level];
    for (let f = 1; f < length; f++)
      for (let g = 0; g < length; g++) if (g !== f) yield* this.#addBlock(f, g, x, out);
  }
}

function addProducts(
  out: Float64Array,
  targets: Int32Array,
  weights: Float64Array,
  x: Float64Array,
  sources: Int32Array,
  from: number,
  to: number,
): void {
  let cell = from;
  // Four in a turn, as in demean.ts.
  for (; cell + 3 < to; cell += 4) {
    const a = weights[cell] * x[sources[cell]];
    const b = weights[cell + 1] * x[sources[cell + 1]];
    const c = weights[cell + 2] * x[sources[cell + 2]];
    const d = weights[cell + 3] * x[sources[cell + 3]];
    out[targets[cell]] += a;
    out[targets[cell + 1]] += b;
    out[targets[cell + 2]] += c;
    out[targets[cell + 3]] += d;
  }
  for (; cell < to; cell++) out[targets[cell]] += weights[cell] * x[sources[cell]];
}
