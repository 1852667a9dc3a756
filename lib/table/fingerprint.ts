// Shows that a later pass has the rows of the first. A fit that mixed two sets of rows would be wrong
// in silence, or would never converge.
import { type HouseholderError, invalid } from '../addon/errors';
import type { Selection, TypedColumn } from './selection';
import type { Batch } from './types';

/** The count of the rows, the counts of the levels, and a checksum of one column and its order. */
export class Fingerprint {
  readonly #columns: TypedColumn[];
  /** The place of the column that is summed: the first that is wanted, if any is. */
  readonly #summed: number;
  #passes = 0;
  #rows = 0;
  #plain = 0;
  #running = 0;
  #first?: { rows: number; levels: number; sums: string };

  constructor({ wanted, all }: Selection) {
    this.#columns = all;
    const summed = [...wanted, ...all].find(({ role }) => role.use !== 'presence');
    this.#summed = summed ? all.indexOf(summed) : -1;
  }

  #countLevels(): number {
    return this.#columns.reduce((sum, { levels }) => sum + levels.length, 0);
  }

  begin(): void {
    this.#passes++;
    this.#rows = this.#plain = this.#running = 0;
  }

  /** It throws at once for a row or a level too many, since a fit has made no room for those. */
  add({ rows, columns }: Batch): void {
    this.#rows += rows;
    const first = this.#first;
    if (first && (this.#rows > first.rows || this.#countLevels() > first.levels))
      throw this.#changed();
    if (this.#summed < 0) return;
    const values = columns[this.#summed];
    let plain = this.#plain;
    let running = this.#running;
    for (let i = 0; i < rows; i++) {
      // Any fixed number can stand for NaN.
      plain += values[i] === values[i] ? values[i] : Math.PI;
      running += plain;
    }
    this.#plain = plain;
    this.#running = running;
  }

  end(): void {
    const sums = [this.#rows, this.#plain, this.#running].join();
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
