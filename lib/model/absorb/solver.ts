// Conjugate gradients on the equations of the effects.
//
// Where the levels are well connected, scaling by their weights is enough, and it takes some ten
// steps. Where they are not, as with workers who seldom change firms, that could take a step for each
// level. But the block of S for one column is a graph's Laplacian, so we then factor those blocks.
import { HouseholderError } from '../../addon/errors';
import type { Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import type { Equations } from './equations';
import { factorLaplacian, type LaplacianFactor } from './laplacian';

/** The residual must fall by this factor. */
const TOLERANCE = 1e-14;

/** Steps with scaling alone, and then with the factors. */
const [MOST_PLAIN_STEPS, MOST_STEPS] = [40, 10000];

/** It gives up if the residual has not halved in this many steps. */
const PATIENCE = 1000;

/** A residual of this share of the sums may be the rounding in them. */
const ROUNDING = 1e-12;

function dot(a: Float64Array, b: Float64Array, start: number): number {
  let sum = 0;
  for (let i = start; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function scaledSquares(x: Float64Array, scales: Float64Array, start: number): number {
  let sum = 0;
  for (let i = start; i < x.length; i++) sum += x[i] * scales[i] * x[i];
  return sum;
}

/** A right-hand side in a `unit`, and its norm before it was reduced. */
interface Scaled {
  unit: number;
  residual: Float64Array;
  size: number;
}

export class Solver {
  /** The inverse of each level's weight, or 0 for a level that is held. */
  readonly #scales: Float64Array;
  #factors: LaplacianFactor[] | undefined;

  /** The `held` levels get an effect of 0, which makes the solution unique. */
  constructor(
    readonly equations: Equations,
    private readonly held: number[],
  ) {
    this.#scales = equations.levelWeights.map((weight) => (weight > 0 ? 1 / weight : 0));
    for (const level of held) this.#scales[level] = 0;
  }

  /** The effects in each x, given DᵀW·x. They go through the cells together. */
  *solve(allSums: Float64Array[]): Task<Float64Array[]> {
    const { equations } = this;
    const effects = allSums.map(({ length }) => new Float64Array(length));
    if (equations.cells.columns.length > 1) {
      const scaled: Scaled[] = [];
      for (const sums of allSums) {
        scaled.push(this.#inOwnUnit(sums));
        yield* pauseIfDue();
      }
      yield* equations.reduce(scaled.map(({ residual }) => residual));
      for (const [k, one] of scaled.entries()) yield* this.#solveReduced(one, effects[k]);
    }
    yield* equations.backSubstitute(effects, allSums);
    return effects;
  }

  /** Squares of the data might overflow or vanish, so we work in a unit of their own size. */
  #inOwnUnit(sums: Float64Array): Scaled {
    const unit = 2 ** Math.round(Math.log2(this.#largestMean(sums))) || 1;
    const residual = new Float64Array(sums.length);
    for (let level = 0; level < sums.length; level++) residual[level] = sums[level] / unit;
    return { unit, residual, size: this.#normOf(residual, 0) };
  }

  *#solveReduced({ unit, residual, size }: Scaled, effects: Float64Array): Task<void> {
    const { equations } = this;
    const goal = Math.max(TOLERANCE * this.#normOf(residual), Number.EPSILON * size);
    let left = Infinity;
    if (!this.#factors) left = yield* this.#iterate(effects, residual, goal, MOST_PLAIN_STEPS);
    if (!(left <= goal)) {
      this.#factors ??= yield* this.#factor();
      left = yield* this.#iterate(effects, residual, goal, MOST_STEPS);
    }
    if (!(left <= ROUNDING * size)) {
      throw new HouseholderError(
        'ERR_NOT_CONVERGED',
        'The absorbed effects did not converge, because their levels are too weakly connected. Absorb fewer columns, or make the smallest one a term of the model',
      );
    }
    for (let level = equations.start; level < effects.length; level++) effects[level] *= unit;
  }

  #largestMean(sums: Float64Array): number {
    const { levelWeights } = this.equations;
    let largest = 0;
    for (let level = 0; level < sums.length; level++)
      if (sums[level] !== 0)
        largest = Math.max(largest, Math.abs(sums[level] / levelWeights[level]));
    return largest;
  }

  #normOf(residual: Float64Array, start = this.equations.start): number {
    return Math.sqrt(scaledSquares(residual, this.#scales, start));
  }

  /** Improves `x`, keeps `residual` up to date, and gives its norm. */
  *#iterate(x: Float64Array, residual: Float64Array, goal: number, steps: number): Task<number> {
    const { start } = this.equations;
    const [direction, image] = [new Float64Array(x.length), new Float64Array(x.length)];
    let left = this.#normOf(residual);
    let [previous, halvedTo, halvedAt] = [Infinity, left, 0];
    for (let step = 0; left > goal && step < Math.min(steps, halvedAt + PATIENCE); step++) {
      yield* this.#precondition(residual, image);
      const product = dot(residual, image, start);
      for (let i = start; i < x.length; i++)
        direction[i] = image[i] + (product / previous) * direction[i];
      previous = product;
      yield* this.equations.multiply(direction, image);
      const length = product / dot(direction, image, start);
      if (!(length > 0 && length < Infinity)) break;
      for (let i = start; i < x.length; i++) {
        x[i] += length * direction[i];
        residual[i] -= length * image[i];
      }
      left = this.#normOf(residual);
      if (left < halvedTo / 2) [halvedTo, halvedAt] = [left, step];
    }
    return left;
  }

  *#precondition(residual: Float64Array, out: Float64Array): Task<void> {
    const scales = this.#scales;
    if (this.#factors) {
      out.set(residual);
      for (const factor of this.#factors) yield* factor.solve(out, this.held);
    } else {
      for (let i = this.equations.start; i < out.length; i++) out[i] = scales[i] * residual[i];
    }
  }

  *#factor(): Task<LaplacianFactor[]> {
    const { cells, weights, start } = this.equations;
    const { starts, count, columns } = cells.levels;
    const isHeld = new Set(this.held);
    const factors = [];
    for (let f = 1; f < columns; f++) {
      const wanted = [];
      for (let level = starts[f]; level < starts[f + 1]; level++)
        if (!isHeld.has(level)) wanted.push(level);
      const ends: [Int32Array, Int32Array] = [cells.columns[0], cells.columns[f]];
      const graph = { vertices: count, edges: cells.count, ends, weights };
      factors.push(yield* factorLaplacian(graph, start, wanted));
    }
    return factors;
  }
}
