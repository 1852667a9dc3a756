// The normal equations DᵀWD·a = DᵀW·x of the indicators D, whose solution is the effects in x.
//
// The block of the first and largest column is diagonal, so we eliminate it. What remains is
// S = B − Cᵀ·A⁻¹·C on the levels of the other columns, where DᵀWD = [A C; Cᵀ B]. Vectors here have an
// entry for every level all the same, and the first column's part is scratch space.
import type { Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import { type Cells, listByLevel, sumByLevel } from './cells';
import { inSlices, Meter } from './loops';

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

  /** Writes S out if that is less work than going through the cells for so many `solutions`. */
  static *of(cells: Cells, weights: Float64Array, solutions: number): Task<Equations> {
    const equations = new Equations(cells, weights, yield* sumByLevel(cells, weights));
    const { start } = equations;
    const [size, others] = [cells.levels.count - start, cells.columns.length - 1];
    const byCells = solutions * PRODUCTS * cells.count * others * (others + 1);
    const spare = byCells - solutions * PRODUCTS * size ** 2;
    if (size <= MOST_DENSE && spare > 0) yield* equations.#writeOut(spare);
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

  /** It does nothing if that would take more than `mostSteps`. */
  *#writeOut(mostSteps: number): Task<void> {
    const { cells, weights, levelWeights, start } = this;
    const [size, others] = [cells.levels.count - start, cells.columns.slice(1)];
    const lists = yield* listByLevel(cells, 1);
    let steps = 0;
    for (let level = 0; level < start; level++) {
      const entries = (lists.starts[level + 1] - lists.starts[level]) * others.length;
      steps += entries + Math.min(entries, size) ** 2 / 2;
    }
    if (steps > mostSteps) return;

    // Each pair of levels is summed on one side of the diagonal, whichever it comes on.
    const dense = new Float64Array(size * size);
    const [row, meter] = [new SparseRow(size), new Meter()];
    for (let level = 0; level < start; level++) {
      const [from, to] = [lists.starts[level], lists.starts[level + 1]];
      for (const column of others) row.gather(lists.cells, from, to, column, start, weights);
      if (meter.isFull(to - from + row.length ** 2)) yield* pauseIfDue();
      row.subtractSquare(dense, levelWeights[level]);
    }
    for (const [f, first] of others.entries()) {
      for (const second of others.slice(0, f)) {
        yield* inSlices(cells.count, (from, to) => {
          for (let cell = from; cell < to; cell++)
            dense[(first[cell] - start) * size + second[cell] - start] += weights[cell];
        });
      }
    }
    const mirror = (from: number, to: number) => {
      for (let i = from; i < to; i++) {
        dense[i * size + i] += levelWeights[start + i];
        for (let j = 0; j < i; j++)
          dense[j * size + i] = dense[i * size + j] += dense[j * size + i];
      }
    };
    yield* inSlices(size, mirror, size);
    this.#dense = dense;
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
  for (let cell = from; cell < to; cell++) out[targets[cell]] += weights[cell] * x[sources[cell]];
}

function multiplyDense(dense: Float64Array, x: Float64Array, out: Float64Array): Task<void> {
  const size = x.length;
  const multiplyRows = (from: number, to: number) => {
    for (let i = from; i < to; i++) {
      let sum = 0;
      for (let j = 0, at = i * size; j < size; j++, at++) sum += dense[at] * x[j];
      out[i] = sum;
    }
  };
  return inSlices(size, multiplyRows, size);
}

/** One row of C at a time. */
class SparseRow {
  length = 0;
  readonly #places: Int32Array;
  readonly #entries: Float64Array;
  /** The entries by place, while they are being gathered. */
  readonly #sums: Float64Array;

  constructor(private readonly size: number) {
    this.#places = new Int32Array(size);
    this.#entries = new Float64Array(size);
    this.#sums = new Float64Array(size);
  }

  gather(
    cells: Int32Array,
    from: number,
    to: number,
    column: Int32Array,
    start: number,
    weights: Float64Array,
  ): void {
    const [places, sums] = [this.#places, this.#sums];
    for (let at = from; at < to; at++) {
      const place = column[cells[at]] - start;
      const weight = weights[cells[at]];
      if (sums[place] === 0 && weight > 0) places[this.length++] = place;
      sums[place] += weight;
    }
  }

  /** Takes rowᵀ·row / `weight` from `dense`, each pair once, and empties the row. */
  subtractSquare(dense: Float64Array, weight: number): void {
    const [places, entries, sums] = [this.#places, this.#entries, this.#sums];
    for (let i = 0; i < this.length; i++) {
      entries[i] = sums[places[i]];
      sums[places[i]] = 0;
      const share = entries[i] / weight;
      const top = places[i] * this.size;
      for (let j = 0; j <= i; j++) dense[top + places[j]] -= share * entries[j];
    }
    this.length = 0;
  }
}
