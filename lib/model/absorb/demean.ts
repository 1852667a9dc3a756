// The loops over the rows: summing variables by level, and taking effects out of them.
import type { Block } from '../../design/block';
import type { Levels } from './levels';

/** It keeps the compiler from dropping the reads of `prefetch`. */
const sink = new Float64Array(1);

/**
 * The other variables push a table out of the cache between two blocks. Reading it through once is
 * far quicker than missing each of its lines at random, if there are rows enough to need them all.
 */
function prefetch(table: Float64Array, rows: number): void {
  if (table.length > 8 * rows) return;
  let sum = 0;
  for (let at = 0; at < table.length; at += 8) sum += table[at];
  sink[0] = sum;
}

// These loops take two columns of levels at once. They also take several rows in each turn, because V8
// looks up every array's address and length again in each turn, which costs more than the arithmetic.

function addByLevel(
  sums: Float64Array,
  ofRows: Int32Array[],
  values: Float64Array,
  rows: number,
): void {
  prefetch(sums, rows);
  const paired = ofRows.length & ~1;
  const whole = rows & ~3;
  for (let f = 0; f < paired; f += 2) {
    const first = ofRows[f];
    const second = ofRows[f + 1];
    for (let i = 0; i < whole; i += 4) {
      sums[first[i]] += values[i];
      sums[second[i]] += values[i];
      sums[first[i + 1]] += values[i + 1];
      sums[second[i + 1]] += values[i + 1];
      sums[first[i + 2]] += values[i + 2];
      sums[second[i + 2]] += values[i + 2];
      sums[first[i + 3]] += values[i + 3];
      sums[second[i + 3]] += values[i + 3];
    }
  }
  for (let f = 0; f < ofRows.length; f++) {
    const levels = ofRows[f];
    for (let i = f < paired ? whole : 0; i < rows; i++) sums[levels[i]] += values[i];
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
  prefetch(effects, rows);
  const paired = ofRows.length & ~1;
  const whole = rows & ~3;
  for (let f = 0; f < paired; f += 2) {
    const first = ofRows[f];
    const second = ofRows[f + 1];
    const from = f === 0 ? values : out;
    for (let i = 0; i < whole; i += 4) {
      const a = from[i] + sign * effects[first[i]] + sign * effects[second[i]];
      const b = from[i + 1] + sign * effects[first[i + 1]] + sign * effects[second[i + 1]];
      const c = from[i + 2] + sign * effects[first[i + 2]] + sign * effects[second[i + 2]];
      const d = from[i + 3] + sign * effects[first[i + 3]] + sign * effects[second[i + 3]];
      out[i] = a;
      out[i + 1] = b;
      out[i + 2] = c;
      out[i + 3] = d;
    }
  }
  for (let f = 0; f < ofRows.length; f++) {
    const levels = ofRows[f];
    const from = f === 0 ? values : out;
    for (let i = f < paired ? whole : 0; i < rows; i++)
      out[i] = from[i] + sign * effects[levels[i]];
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
