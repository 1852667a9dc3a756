// The loops over the rows: summing variables by level, and taking effects out of them.
import type { Block } from '../../design/block';
import { allocate } from '../../matrix/dtype';
import { addSparse, interleave, separate } from '../sparse';
import type { Levels } from './levels';

/** Adds sign·effects to each vector, for each row's levels. The vectors' effects are interleaved. */
export function addEffects(
  vectors: Float64Array[],
  sign: number,
  effects: Float64Array,
  ofRows: Int32Array[],
): void {
  const count = vectors[0].length;
  for (const cols of ofRows)
    addSparse({ count, cols, factor: sign }, effects, vectors, vectors.length);
}

/** DᵀW·[x y], where D has the indicators of the levels. */
export class LevelSums {
  readonly #table: Float64Array;

  constructor(
    private readonly levels: Levels,
    private readonly variables: number,
  ) {
    this.#table = allocate(variables, levels.count, 'float64') as Float64Array;
  }

  /** A copy, with an array for each variable. */
  get values(): Float64Array[] {
    const { levels, variables } = this;
    return separate(
      this.#table,
      Array.from({ length: variables }, () => new Float64Array(levels.count)),
    );
  }

  add({ rows: count, x, y, weights }: Block, ofRows: Int32Array[]): void {
    for (const rows of ofRows)
      addSparse({ count, rows, values: weights }, [...x, y], this.#table, this.variables);
  }
}

/** Takes the effects out of each column of x, and out of y. */
export class Demeaning {
  /**
   * The effects in each variable, and then any corrections. A correction is kept apart because it
   * may be smaller than the rounding of the effect.
   */
  readonly #rounds: Float64Array[][];
  /** The same, interleaved. */
  readonly #tables: Float64Array[];
  #packed = new Float64Array(0);

  constructor(
    readonly levels: Levels,
    effects: Float64Array[],
  ) {
    [this.#rounds, this.#tables] = [[effects], [interleave(effects)]];
  }

  refine(corrections: Float64Array[]): void {
    this.#rounds.push(corrections);
    this.#tables.push(interleave(corrections));
  }

  /** What is left of x and y, one column after another. The next call overwrites it. */
  apply(block: Block): Float64Array {
    const { rows } = block;
    const variables = [...block.x, block.y];
    const length = rows * variables.length;
    if (this.#packed.length < length) this.#packed = new Float64Array(length);
    const ofRows = this.levels.of(block);
    const left = variables.map((values, j) => {
      this.#packed.set(values.subarray(0, rows), j * rows);
      return this.#packed.subarray(j * rows, (j + 1) * rows);
    });
    for (const table of this.#tables) addEffects(left, -1, table, ofRows);
    return this.#packed.subarray(0, length);
  }

  /** The same as a block. */
  of(block: Block): Block {
    const { rows } = block;
    const packed = this.apply(block);
    const column = (j: number) => packed.subarray(j * rows, (j + 1) * rows);
    return { ...block, x: block.x.map((_, j) => column(j)), y: column(block.x.length) };
  }

  /** For each variable, the norm over the rows of the effects that are taken out of it. */
  norms(levelWeights: Float64Array): number[] {
    return this.#rounds[0].map((effects) => {
      let [largest, sum] = [Number.MIN_VALUE, 0];
      for (let i = 0; i < effects.length; i++) largest = Math.max(largest, Math.abs(effects[i]));
      for (let i = 0; i < effects.length; i++) sum += levelWeights[i] * (effects[i] / largest) ** 2;
      return largest * Math.sqrt(sum);
    });
  }

  /** The effects in y − x·β. A coefficient of NaN counts as 0. */
  effectsAt(coefficients: Float64Array): Float64Array {
    const sum = new Float64Array(this.levels.count);
    for (const round of this.#rounds) {
      round.forEach((effects, j) => {
        const multiple = j < coefficients.length ? -coefficients[j] : 1;
        if (multiple) for (let i = 0; i < sum.length; i++) sum[i] += multiple * effects[i];
      });
    }
    return sum;
  }
}
