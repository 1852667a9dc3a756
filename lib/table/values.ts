// What a JavaScript value means in a column.
import { isDate } from 'node:util/types';
import { describe, HouseholderError, invalid } from '../addon/errors';
import { DAY_MS, formatDate, parseDate, readingsOf } from '../io/dates';
import { isNumberLike } from '../io/csv/cells';
import { parseBoolean } from '../io/numbers';
import { quoted } from '../io/wording';
import { NumberCodes } from './number-codes';
import { NumberStrings } from './number-strings';
import type { Pausable } from '../io/pause';
import { type Note, type Role, TypedColumn } from './selection';
import type { Kind, Writing } from './types';

/** How many of the first rows decide whether a text column only names the rows. */
export const SAMPLE_ROWS = 2500;

const daysOf = (date: Date) => Date.prototype.getTime.call(date) / DAY_MS;

function isMissing(value: unknown): boolean {
  if (typeof value === 'number') return value !== value;
  return value === null || value === undefined || (isDate(value) && Number.isNaN(daysOf(value)));
}

/**
 * Calls `visit` on the values of a column in turn, until it returns true. It has all the values if
 * they are in memory, and otherwise those of a sample.
 */
export type Peek = (visit: (value: unknown, row: number) => boolean) => Pausable<void>;

export class ValueColumn extends TypedColumn {
  /** How many missing values it has given. */
  gaps = 0;
  readonly #strings: NumberStrings;
  /** For new data: the numbers and texts that stood for a missing value in the fit's file. */
  readonly #missing?: Set<unknown>;
  /** In a column of categories: the codes of the numbers, and of the dates by their days. */
  #numberCodes?: NumberCodes;
  #dateCodes?: NumberCodes;
  /** The source stores it as categories, and the request did not say so. */
  readonly #isStoredAsFactor: boolean;

  constructor(name: string, role: Role, holdsCategories = false) {
    const isStoredAsFactor =
      holdsCategories && role.use === 'predictor' && !role.known && !role.isFactor;
    super(name, isStoredAsFactor ? { ...role, isFactor: true } : role);
    this.#isStoredAsFactor = isStoredAsFactor;
    const { known, reading } = role;
    this.#strings = new NumberStrings(known?.decimal, reading?.decimal);
    const texts = reading?.missingTexts?.filter((text) => !known?.levels?.includes(text)) ?? [];
    const numbers = known?.kind === 'date' ? [] : (reading?.missingNumbers?.map(Number) ?? []);
    if (texts.length + numbers.length > 0) this.#missing = new Set([...texts, ...numbers]);
  }

  writing(): Writing {
    return { decimal: this.kind === 'number' ? this.#strings.mark : undefined };
  }

  /** Decides what the column holds, before it is read. */
  *inspect(peek: Peek): Pausable<void> {
    const { known, use, isNamed } = this.role;
    if (use === 'presence') return;
    if (this.kind === undefined || this.kind === 'number') {
      // One word makes categories of a predictor's strings, so all of those are looked at.
      const mayBeText = (use === 'predictor' || use === 'outcome') && !known;
      yield* peek((value, row) => {
        if (isMissing(value)) return false;
        const isNumberString = typeof value === 'string' && this.#strings.inspect(value);
        if (!known) this.kind = this.#kindOf(value, isNumberString);
        return !isNumberString || (!mayBeText && row >= SAMPLE_ROWS);
      });
      if (mayBeText && !this.#strings.areNumbers) this.kind = 'text';
    }
    if (this.kind === 'text' && !isNamed) this.isLabels = yield* areAllDifferent(peek);
  }

  #kindOf(value: unknown, isNumberString: boolean): Kind {
    if (isDate(value)) return 'date';
    if (this.role.use === 'outcome' && typeof value === 'string')
      return isNumberString || parseBoolean(value) !== undefined ? 'number' : 'text';
    const isText = typeof value === 'boolean' || (typeof value === 'string' && !isNumberString);
    return isText && this.role.use === 'predictor' ? 'text' : 'number';
  }

  /** For speed: a finite number above this can be used as it is, with no call of `read`. */
  get floor(): number {
    if (this.kind !== 'number' || this.#missing) return Infinity;
    return this.role.use === 'weights' ? -Number.MIN_VALUE : -Infinity;
  }

  /** The number, the code of the text, or NaN for a missing value. */
  read(value: unknown, row: number): number {
    if (typeof value === 'number' && this.#numberCodes) {
      const code = this.#numberCodes.get(value);
      if (code >= 0) return code;
    }
    const isMarker = this.#missing?.has(value);
    if (typeof value === 'string' && this.kind === 'text' && !isMarker) {
      const code = this.#code(value, row);
      if (code !== code) this.gaps++;
      return code;
    }
    let number = isMarker || isMissing(value) ? NaN : this.#convert(value, row);
    if (this.kind === 'number' && this.role.use !== 'presence' && this.#missing?.has(number))
      number = NaN;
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

  /** `read` for many numbers, or dates as days. It returns the same array if no value changes. */
  readNumbers(values: Float64Array, firstRow: number, areDates = false): Float64Array {
    const kind = areDates ? 'date' : 'number';
    if (this.kind === undefined && values.some((value) => value === value)) this.kind = kind;
    if (this.kind === 'text' && !areDates) return this.#codesOf(values, firstRow);
    if (this.kind !== kind || (this.#missing && !areDates))
      return values.map((x, i) =>
        this.read(areDates ? new Date(Math.round(x * DAY_MS)) : x, firstRow + i),
      );
    if (this.role.use !== 'weights' && allFinite(values)) return values;
    const floor = areDates ? -Infinity : this.floor;
    for (let i = 0; i < values.length; i++)
      if (!(values[i] > floor && values[i] < Infinity)) this.read(values[i], firstRow + i);
    return values;
  }

  #codesOf(values: Float64Array, firstRow: number): Float64Array {
    const known = (this.#numberCodes ??= new NumberCodes());
    const codes = new Float64Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const code = known.get(values[i]);
      if (code >= 0) codes[i] = code;
      else codes[i] = this.read(values[i], firstRow + i);
    }
    return codes;
  }

  #convert(value: unknown, row: number): number {
    if (this.role.use === 'presence') return 0;
    this.kind ??= this.#kindOf(value, typeof value === 'string' && this.#strings.inspect(value));
    const { kind } = this;
    const { use, isFactor, known } = this.role;
    const takesAny = isFactor || known !== undefined;
    if (kind === 'text') {
      if (typeof value === 'string') return this.#code(value, row);
      if (takesAny && typeof value === 'number') return this.#addNumber(value, row);
      if (typeof value === 'boolean') return this.#code(value ? 'TRUE' : 'FALSE', row);
      if (takesAny && typeof value === 'bigint') return this.#code(String(value), row);
      if (takesAny && isDate(value)) return this.#codeOfDay(daysOf(value), row);
    } else if (kind === 'date') {
      if (isDate(value)) return daysOf(value);
      // A number counts days. Past 3e6 (the year 10183) it must be seconds or milliseconds instead.
      if (typeof value === 'number' && !(Math.abs(value) > 3e6 && Number.isFinite(value)))
        return value;
      const readings = typeof value === 'string' ? readingsOf(value.trim()) : [];
      if (readings.length === 1) return readings[0];
      const order = readings.length > 1 ? known?.dateOrder : undefined;
      const day = order && parseDate((value as string).trim(), order);
      if (day !== undefined) return day;
    } else {
      if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
      const takesBooleans = use !== 'predictor' || known !== undefined;
      if (typeof value === 'boolean' && takesBooleans) return +value;
      if (typeof value === 'string') {
        const number =
          this.#strings.read(value, row) ?? (takesBooleans ? parseBoolean(value) : undefined);
        if (number !== undefined) return number;
      }
    }
    throw this.#misfit(value, row);
  }

  #code(text: string, row: number): number {
    return this.dictionary.find(text) ?? this.#addLevel(text, row);
  }

  #addLevel(text: string, row: number): number {
    return this.dictionary.add(text, () => this.#place(row));
  }

  #addNumber(value: number, row: number): number {
    const { dictionary } = this;
    const code = dictionary.takesNumbers
      ? dictionary.addNumber(value)
      : this.#code(String(value), row);
    return (this.#numberCodes ??= new NumberCodes()).set(value, code);
  }

  #codeOfDay(day: number, row: number): number {
    const known = (this.#dateCodes ??= new NumberCodes());
    const code = known.get(day);
    return code >= 0 ? code : known.set(day, this.#code(formatDate(day), row));
  }

  #place(row: number): string {
    return `Row ${row} of ${quoted(this.name)}`;
  }

  #misfit(value: unknown, row: number): HouseholderError {
    const isScalar = isDate(value) || !['object', 'function', 'symbol'].includes(typeof value);
    const isFree = this.role.use === 'predictor' && !this.role.known;
    if (this.kind === 'number' && typeof value === 'string' && isNumberLike(value)) {
      return invalid(
        `${this.#place(row)} is ${quoted(value)}, which has another unit or decimal mark than the rest. Convert them to numbers${isFree ? ', or for categories pass its name to --factor' : ''}`,
      );
    }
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
    const { isFactor, known, use } = this.role;
    if (known || use === 'group') return;
    const name = quoted(this.name);
    this.#strings.notes(name, use === 'predictor').forEach(note);
    if (this.#isStoredAsFactor && this.levels.every(isNumberLike))
      note(`${name} is an Arrow dictionary, so its numbers are read as categories.`);
    if (isFactor) return;
    const mixture = this.dictionary.mixture(isNumberLike);
    if (mixture?.areGaps) {
      throw invalid(
        `${mixture.place} is ${quoted(mixture.word)}, among numbers. Use null for no value. If the column holds categories, pass its name to --factor`,
      );
    }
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

function* areAllDifferent(peek: Peek): Pausable<boolean> {
  const seen = new Set<unknown>();
  let isRepeated = false;
  yield* peek((value, row) => {
    if (row >= SAMPLE_ROWS) return true;
    if (isMissing(value)) return false;
    const key = isDate(value) ? daysOf(value) : value;
    isRepeated = typeof value === 'boolean' || seen.size === seen.add(key).size;
    return isRepeated;
  });
  return !isRepeated && seen.size > 1;
}

/** x − x is 0 for a finite x, and NaN for any other. With four sums, the CPU can add in parallel. */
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
