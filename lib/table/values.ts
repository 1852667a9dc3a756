// What a JavaScript value means in a column.
import { isDate } from 'node:util/types';
import { describe, HouseholderError, invalid } from '../addon/errors';
import { DAY_MS, formatDate, readingsOf } from '../io/dates';
import { parseBoolean, parsePlain } from '../io/numbers';
import { quoted } from '../io/wording';
import { type Note, type Role, TypedColumn } from './selection';
import type { Kind } from './types';

/** How many of the first rows decide whether a text column only names the rows. */
export const SAMPLE_ROWS = 2500;

const daysOf = (date: Date) => Date.prototype.getTime.call(date) / DAY_MS;

function isMissing(value: unknown): boolean {
  return (
    value === null ||
    value === undefined ||
    value !== value ||
    (isDate(value) && Number.isNaN(daysOf(value)))
  );
}

/** The first values of a column: all of them if they are in memory, or else a sample. */
export interface Peek {
  /** Calls `visit` on each in turn, until it returns true. */
  (visit: (value: unknown, row: number) => boolean): void;
}

export class ValueColumn extends TypedColumn {
  /** How many NaNs it has given. */
  gaps = 0;
  /** It is numeric only because its strings so far are numbers. */
  #isSpelledOut = false;
  readonly #numberCodes = new Map<number, number>();

  constructor(name: string, role: Role, peek: Peek) {
    super(name, role);
    if (role.known) return;
    if (!this.kind) {
      peek((value) => {
        if (isMissing(value)) return false;
        this.#judge(value);
        return !this.#isSpelledOut || role.use !== 'predictor';
      });
    }
    if (this.kind !== 'text' || role.isNamed) return;
    const seen = new Set<unknown>();
    let isRepeated = false;
    peek((value, row) => {
      if (row >= SAMPLE_ROWS) return true;
      if (!isMissing(value))
        isRepeated = typeof value === 'boolean' || seen.size === seen.add(value).size;
      return isRepeated;
    });
    this.isLabels = !isRepeated && seen.size > 1;
  }

  #judge(value: unknown): Kind {
    this.#isSpelledOut = typeof value === 'string' && parsePlain(value.trim()) !== undefined;
    const isText = typeof value === 'boolean' || (typeof value === 'string' && !this.#isSpelledOut);
    return (this.kind = isDate(value)
      ? 'date'
      : isText && this.role.use === 'predictor'
        ? 'text'
        : 'number');
  }

  /** A finite number above this is its own value, and needs no `read`. */
  get floor(): number {
    if (this.kind !== 'number') return Infinity;
    return this.role.use === 'weights' ? -Number.MIN_VALUE : -Infinity;
  }

  /** The number, the code of the text, or NaN for a missing value. */
  read(value: unknown, row: number): number {
    if (typeof value === 'string' && this.kind === 'text') return this.#code(value, row);
    const number = isMissing(value) ? NaN : this.#convert(value, row);
    if (number !== number) {
      this.gaps++;
    } else if (!Number.isFinite(number)) {
      throw new HouseholderError(
        'ERR_NOT_FINITE',
        `${this.#place(row)} must be finite, but is ${describe(value)}`,
      );
    } else if (number < 0 && this.role.use === 'weights') {
      throw invalid(`The weight in row ${row} must be 0 or more, but is ${number}`);
    }
    return number;
  }

  /** The same for numbers, or for dates as days. They are returned themselves if they can be. */
  readNumbers(values: Float64Array, firstRow: number, areDates = false): Float64Array {
    const kind = areDates ? 'date' : 'number';
    if (this.kind === undefined && values.some((value) => value === value)) this.kind = kind;
    if (this.kind === kind && this.role.use !== 'weights' && allFinite(values)) return values;
    if (this.kind !== kind)
      return values.map((x, i) =>
        this.read(areDates ? new Date(Math.round(x * DAY_MS)) : x, firstRow + i),
      );
    const floor = areDates ? -Infinity : this.floor;
    for (let i = 0; i < values.length; i++)
      if (!(values[i] > floor && values[i] < Infinity)) this.read(values[i], firstRow + i);
    return values;
  }

  #convert(value: unknown, row: number): number {
    const kind = this.kind ?? this.#judge(value);
    const { use, isFactor, known } = this.role;
    const takesAny = isFactor || known !== undefined;
    if (kind === 'text') {
      if (typeof value === 'string') return this.#code(value, row);
      if (typeof value === 'boolean') return this.#code(value ? 'TRUE' : 'FALSE', row);
      if (takesAny && typeof value === 'bigint') return this.#code(String(value), row);
      if (takesAny && isDate(value)) return this.#code(formatDate(daysOf(value)), row);
      if (takesAny && typeof value === 'number') {
        let code = this.#numberCodes.get(value);
        if (code === undefined)
          this.#numberCodes.set(value, (code = this.#code(String(value), row)));
        return code;
      }
    } else if (kind === 'date') {
      if (isDate(value)) return daysOf(value);
      // Far more days than this are milliseconds or seconds, which would be misread.
      if (typeof value === 'number' && !(Math.abs(value) > 3e6 && Number.isFinite(value)))
        return value;
      const readings = typeof value === 'string' ? readingsOf(value.trim()) : [];
      if (readings.length === 1) return readings[0];
    } else {
      if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
      if (typeof value === 'boolean' && use !== 'predictor') return +value;
      if (typeof value === 'string') {
        const number =
          parsePlain(value.trim()) ?? (use === 'predictor' ? undefined : parseBoolean(value));
        if (number !== undefined) return number;
      }
    }
    throw this.#misfit(value, row);
  }

  #code(text: string, row: number): number {
    return this.dictionary.find(text) ?? this.dictionary.add(text, this.#place(row));
  }

  #place(row: number): string {
    return `Row ${row} of ${quoted(this.name)}`;
  }

  #misfit(value: unknown, row: number): HouseholderError {
    const isScalar = isDate(value) || !['object', 'function', 'symbol'].includes(typeof value);
    const isFree = this.role.use === 'predictor' && !this.role.known;
    const expected =
      isFree && !isScalar
        ? 'a number, a string, a boolean or a Date'
        : { number: 'a number', date: 'a Date, or text such as 2024-12-31', text: 'text' }[
            this.kind as Kind
          ];
    const hint = !isFree
      ? ''
      : isScalar
        ? ', unlike the rows before it. Use null for no value. If the column holds categories, pass its name to --factor'
        : '. Convert it, or choose the predictors with --x';
    return invalid(
      `${this.#place(row)} must be ${expected}, but is ${isDate(value) ? 'a Date' : describe(value)}${hint}`,
    );
  }

  override finish(note: Note): void {
    super.finish(note);
    if (this.role.isFactor || this.role.known) return;
    const mixture = this.dictionary.mixture();
    if (mixture?.areGaps) {
      throw invalid(
        `${mixture.place} is ${quoted(mixture.word)}, among numbers. Use null for no value. If the column holds categories, pass its name to --factor`,
      );
    }
    const name = quoted(this.name);
    if (mixture)
      note(
        `${name} has both numbers and words such as ${quoted(mixture.word)}, and is read as categories.`,
      );
    if (this.levels.length > 0 && this.levels.every((text) => readingsOf(text).length > 0))
      note(
        `${name} has dates as strings, and is read as categories. Pass Date objects for a trend.`,
      );
  }
}

/** x − x is 0 for a finite x, and NaN for any other. Four sums keep the additions from waiting. */
function allFinite(values: Float64Array): boolean {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (; i + 3 < values.length; i += 4) {
    a += values[i] - values[i];
    b += values[i + 1] - values[i + 1];
    c += values[i + 2] - values[i + 2];
    d += values[i + 3] - values[i + 3];
  }
  for (; i < values.length; i++) a += values[i] - values[i];
  return a + b + c + d === 0;
}
