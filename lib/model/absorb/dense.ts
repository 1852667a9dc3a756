// The matrix S of equations.ts, written out. With few levels outside the first column, that is less
// work than going through the cells at each step.
import type { Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import { type Cells, startsByLevel } from './cells';
import { inSlices, Meter } from './loops';

interface Weighted {
  cells: Cells;
  weights: Float64Array;
  levelWeights: Float64Array;
}

/** The rows of C. The entry at `at` has its place in `pairs[2·at]`, and then its value. */
function* rowsOfC({ cells, weights }: Weighted, starts: Int32Array): Task<Float64Array> {
  const [first, ...others] = cells.columns;
  const start = cells.levels.starts[1];
  const pairs = new Float64Array(2 * cells.count * others.length);
  const nexts = starts.map((at) => 2 * at * others.length);
  for (const column of others) {
    yield* inSlices(cells.count, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        const at = nexts[first[cell]];
        nexts[first[cell]] = at + 2;
        pairs[at] = column[cell] - start;
        pairs[at + 1] = weights[cell];
      }
    });
  }
  return pairs;
}

/** Sums Cᵀ·A⁻¹·C a row at a time. Each pair of levels goes to one side of the diagonal or the other. */
class Squares {
  readonly sums: Float64Array;
  readonly #places: Int32Array;
  readonly #entries: Float64Array;
  readonly #byPlace: Float64Array;

  constructor(private readonly size: number) {
    this.sums = new Float64Array(size * size);
    this.#places = new Int32Array(size);
    this.#entries = new Float64Array(size);
    this.#byPlace = new Float64Array(size);
  }

  /** Gives the number of steps that it took. */
  subtract(pairs: Float64Array, from: number, to: number, weight: number): number {
    const { sums, size } = this;
    const places = this.#places;
    const entries = this.#entries;
    const byPlace = this.#byPlace;
    let length = 0;
    for (let at = from; at < to; at += 2) {
      const place = pairs[at] | 0;
      if (byPlace[place] === 0 && pairs[at + 1] > 0) places[length++] = place;
      byPlace[place] += pairs[at + 1];
    }
    for (let i = 0; i < length; i++) {
      entries[i] = byPlace[places[i]];
      byPlace[places[i]] = 0;
      const share = entries[i] / weight;
      const top = places[i] * size;
      let j = 0;
      // Four in a turn, as in demean.ts.
      for (; j + 3 <= i; j += 4) {
        sums[top + places[j]] -= share * entries[j];
        sums[top + places[j + 1]] -= share * entries[j + 1];
        sums[top + places[j + 2]] -= share * entries[j + 2];
        sums[top + places[j + 3]] -= share * entries[j + 3];
      }
      for (; j <= i; j++) sums[top + places[j]] -= share * entries[j];
    }
    return to - from + length * length;
  }
}

/** Adds B, and joins the two sides of the diagonal. */
function* complete({ cells, weights, levelWeights }: Weighted, dense: Float64Array): Task<void> {
  const start = cells.levels.starts[1];
  const [size, others] = [cells.levels.count - start, cells.columns.slice(1)];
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
      for (let j = 0; j < i; j++) dense[j * size + i] = dense[i * size + j] += dense[j * size + i];
    }
  };
  yield* inSlices(size, mirror, size);
}

/** It is undefined if it would take more than `mostSteps`. */
export function* writeOut(given: Weighted, mostSteps: number): Task<Float64Array | undefined> {
  const { cells, levelWeights } = given;
  const start = cells.levels.starts[1];
  const [size, others] = [cells.levels.count - start, cells.columns.length - 1];
  const starts = yield* startsByLevel(cells, 1);
  let steps = 0;
  for (let level = 0; level < start; level++) {
    const entries = (starts[level + 1] - starts[level]) * others;
    steps += entries + Math.min(entries, size) ** 2 / 2;
  }
  if (steps > mostSteps) return undefined;

  const pairs = yield* rowsOfC(given, starts);
  const [squares, meter] = [new Squares(size), new Meter()];
  for (let level = 0; level < start; level++) {
    const from = 2 * others * starts[level];
    const to = 2 * others * starts[level + 1];
    if (meter.isFull(squares.subtract(pairs, from, to, levelWeights[level]))) yield* pauseIfDue();
  }
  yield* complete(given, squares.sums);
  return squares.sums;
}

/** Two sums run side by side, since each addition must wait for the one before it. */
function multiplyRows(
  dense: Float64Array,
  x: Float64Array,
  out: Float64Array,
  from: number,
  to: number,
): void {
  const size = x.length;
  for (let i = from; i < to; i += 2) {
    const next = Math.min(i + 1, to - 1);
    const [top, nextTop] = [i * size, next * size];
    let [sum, nextSum] = [0, 0];
    for (let j = 0; j < size; j++) {
      sum += dense[top + j] * x[j];
      nextSum += dense[nextTop + j] * x[j];
    }
    out[i] = sum;
    out[next] = nextSum;
  }
}

export function multiplyDense(dense: Float64Array, x: Float64Array, out: Float64Array): Task<void> {
  return inSlices(x.length, (from, to) => multiplyRows(dense, x, out, from, to), x.length);
}
