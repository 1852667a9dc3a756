// The loops over the rows: summing variables by level, and taking effects out of them.
import type { Block } from '../../design/block';
import type { Levels } from './levels';

// Each loop takes two columns of levels at once, if there are two left.

function addByLevel(
  sums: Float64Array,
  ofRows: Int32Array[],
  values: Float64Array,
  rows: number,
): void {
  for (let f = 0; f < ofRows.length; f += 2) {
    const [first, second] = [ofRows[f], ofRows[f + 1]];
    if (second === undefined) for (let i = 0; i < rows; i++) sums[first[i]] += values[i];
    else {
      for (let i = 0; i < rows; i++) {
        const value = values[i];
        sums[first[i]] += value;
        sums[second[i]] += value;
      }
    }
  }
}

/** out = values + sign·effects, for each row's levels. `out` may be `values`. */
export function addEffects(
  out: Float64Array,
  values: Float64Array,
  sign: number,
  effects: Float64Array,
  ofRows: Int32Array[],
): void {
  const rows = out.length;
  for (let f = 0; f < ofRows.length; f += 2, values = out) {
    const [first, second] = [ofRows[f], ofRows[f + 1]];
    if (second === undefined)
      for (let i = 0; i < rows; i++) out[i] = values[i] + sign * effects[first[i]];
    else {
      for (let i = 0; i < rows; i++)
        out[i] = values[i] + sign * effects[first[i]] + sign * effects[second[i]];
    }
  }
}

/** DᵀW·[x y], where D has the indicators of the levels. */
export class LevelSums {
  readonly values: Float64Array[];
  #weighted = new Float64Array(0);

  constructor(
    private readonly levels: Levels,
    variables: number,
  ) {
    this.values = Array.from({ length: variables }, () => new Float64Array(levels.count));
  }

  add(block: Block, ofRows = this.levels.of(block)): void {
    const { rows, weights } = block;
    [...block.x, block.y].forEach((variable, j) => {
      const values = weights ? this.#weigh(variable, weights, rows) : variable;
      addByLevel(this.values[j], ofRows, values, rows);
    });
  }

  #weigh(values: Float64Array, weights: Float64Array, rows: number): Float64Array {
    if (this.#weighted.length < rows) this.#weighted = new Float64Array(rows);
    const weighted = this.#weighted;
    for (let i = 0; i < rows; i++) weighted[i] = weights[i] * values[i];
    return weighted;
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
    variables.forEach((values, j) => {
      const out = this.#packed.subarray(j * rows, (j + 1) * rows);
      this.#rounds.forEach((effects, k) =>
        addEffects(out, k ? out : values, -1, effects[j], ofRows),
      );
    });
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
