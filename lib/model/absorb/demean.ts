// The loops over the rows: summing variables by level, and taking effects out of them.
import type { Block } from '../../design/block';
import type { Levels } from './levels';

function addByLevel(sums: Float64Array, levels: Int32Array, values: Float64Array, rows: number) {
  for (let i = 0; i < rows; i++) sums[levels[i]] += values[i];
}

/** out = values + sign·effects, for each row's level. */
function addEffect(
  out: Float64Array,
  values: Float64Array,
  sign: number,
  effects: Float64Array,
  levels: Int32Array,
): void {
  for (let i = 0; i < out.length; i++) out[i] = values[i] + sign * effects[levels[i]];
}

/** Adds each row's effects to its value. */
export function addEffects(values: Float64Array, effects: Float64Array, ofRows: Int32Array[]) {
  for (const levels of ofRows) addEffect(values, values, 1, effects, levels);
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
      for (const levels of ofRows) addByLevel(this.values[j], levels, values, rows);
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
      for (const effects of this.#rounds) {
        for (const levels of ofRows) {
          addEffect(out, values, -1, effects[j], levels);
          values = out;
        }
      }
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
