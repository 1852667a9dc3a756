// Shows that a later pass has the rows of the first. A fit that mixed two sets of rows would be wrong
// in silence, or would never converge.
import { type HouseholderError, invalid } from '../addon/errors';
import type { Selection, TypedColumn } from './selection';
import type { Batch } from './types';

/** Summing every value would slow each fit, so most columns give only one row in this many. */
const SAMPLED = 61;

/** Adds to a plain sum, and to the sum of its partial sums, which depends on the order. */
function addInOrder(sums: Float64Array, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    // Any fixed number can stand for NaN.
    sums[0] += values[i] === values[i] ? values[i] : 0.618;
    sums[1] += sums[0];
  }
}

/**
 * The count of the rows, the counts of the levels, a checksum of one column and its order, and the sum
 * of a sample of the others.
 */
export class Fingerprint {
  readonly #columns: TypedColumn[];
  /** The place of the column that is summed: the first that is wanted, if any is. */
  readonly #summed: number;
  readonly #sampled: number[];
  #passes = 0;
  #rows = 0;
  readonly #sums = new Float64Array(2);
  #sample = 0;
  #first?: { rows: number; levels: number; sums: string };

  constructor({ wanted, all }: Selection) {
    this.#columns = all;
    const summed = [...wanted, ...all].find(({ role }) => role.use !== 'presence');
    this.#summed = summed ? all.indexOf(summed) : -1;
    this.#sampled = [...all.keys()].filter((j) => all[j].role.use !== 'presence');
  }

  #countLevels(): number {
    return this.#columns.reduce((sum, { levels }) => sum + levels.length, 0);
  }

  begin(): void {
    this.#passes++;
    this.#rows = this.#sample = 0;
    this.#sums.fill(0);
  }

  #addSample(columns: Float64Array[], rows: number): void {
    let sum = this.#sample;
    for (let i = (SAMPLED - (this.#rows % SAMPLED)) % SAMPLED; i < rows; i += SAMPLED)
      for (const j of this.#sampled) sum += columns[j][i] || 0;
    this.#sample = sum;
  }

  /** It throws at once for a row or a level too many, since a fit has made no room for those. */
  add({ rows, columns }: Batch): void {
    this.#addSample(columns, rows);
    this.#rows += rows;
    const first = this.#first;
    if (first && (this.#rows > first.rows || this.#countLevels() > first.levels))
      throw this.#changed();
    if (this.#summed >= 0) addInOrder(this.#sums, columns[this.#summed]);
  }

  end(): void {
    const sums = [this.#rows, ...this.#sums, this.#sample].join();
    this.#first ??= { rows: this.#rows, levels: this.#countLevels(), sums };
    if (this.#rows === 0 && this.#first.rows > 0) {
      throw invalid(
        'The data must be read again, but now gave no rows. A function that gives the data must make a new iterator, stream or query at each call',
      );
    }
    if (sums !== this.#first.sums) throw this.#changed();
  }

  #changed(): HouseholderError {
    return invalid(
      this.#passes === 2
        ? 'The data must be read twice, but gave other rows the second time'
        : `The data must be read several times, but gave other rows in read ${this.#passes}`,
    );
  }
}
