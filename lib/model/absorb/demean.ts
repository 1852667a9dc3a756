// The loops over the rows: summing variables by level, and taking effects out of them.
import type { Block } from '../../design/block';
import { addSparse } from '../sparse';
import type { Levels } from './levels';

/** Adds sign·effects to each vector, for each row's levels. */
export function addEffects(
  pairs: [effects: Float64Array, vector: Float64Array][],
  sign: number,
  ofRows: Int32Array[],
  count: number,
): void {
  for (const cols of ofRows) addSparse({ count, cols, factor: sign }, pairs);
}

/** DᵀW·[x y], where D has the indicators of the levels. */
export class LevelSums {
  readonly values: Float64Array[];

  constructor(
    private readonly levels: Levels,
    variables: number,
  ) {
    this.values = Array.from({ length: variables }, () => new Float64Array(levels.count));
  }

  add(block: Block, ofRows = this.levels.of(block)): void {
    const pairs = [...block.x, block.y].map((x, j): [Float64Array, Float64Array] => [
      x,
      this.values[j],
    ]);
    for (const rows of ofRows) addSparse({ count: block.rows, rows, values: block.weights }, pairs);
  }
}

/** Takes the effects out of each column of x, and out of y. */
export class Demeaning {
  /**
   * The effects in each variable, and then any corrections. A correction is kept apart because it
   * may be smaller than the rounding of the effect.
   */
  readonly #rounds: Float64Array[][];
  #packed = new Float64Array(0);

  constructor(
    readonly levels: Levels,
    effects: Float64Array[],
  ) {
    this.#rounds = [effects];
  }

  refine(corrections: Float64Array[]): void {
    this.#rounds.push(corrections);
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
    for (const round of this.#rounds)
      addEffects(
        left.map((out, j) => [round[j], out]),
        -1,
        ofRows,
        rows,
      );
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
