// One used column of a file: whether it holds numbers, dates or text, and each cell as a number.
import { HouseholderError, invalid } from '../addon/errors';
import { type Conventions, isNumberLike, NumberReader } from '../io/csv/cells';
import { DATE_ORDERS, type DateOrder, parseDate, readingsOf } from '../io/dates';
import type { ReadTableOptions } from '../io/file';
import { looksNumeric, parseBoolean } from '../io/numbers';
import type { Row } from '../io/csv/rows';
import { quoted } from '../io/wording';
import { numberKey } from './levels';
import { type Note, type Role, TypedColumn } from './selection';

export interface FileContext {
  file: Conventions;
  /** The first rows of data. */
  sample: Row[];
  options: ReadTableOptions;
  /** The columns that were named as dates. */
  dates: number[];
  /** Dates are categories or labels, as other text is, unless that cannot be what was meant. */
  datesAreText: boolean;
}

export class FileColumn extends TypedColumn {
  readonly numbers: NumberReader;
  readonly #missing: ReadonlySet<string>;
  /** In a factor of numbers, 1 and 1.0 are one level. */
  readonly #hasNumberLevels: boolean;
  readonly #holdsDates: boolean;
  #orders: readonly DateOrder[];
  /** How often each level has come. */
  readonly #counts: number[] = [];

  constructor(
    name: string,
    role: Role,
    readonly index: number,
    private readonly context: FileContext,
  ) {
    super(name, role);
    const { file, sample, options, dates, datesAreText } = context;
    const known = role.known?.levels ?? [];
    this.#missing = new Set(
      [...file.missing].filter((text) => !options.keep?.includes(text) && !known.includes(text)),
    );
    const values = file.valuesOf(sample, index, this.#missing);
    this.numbers = new NumberReader(file, values);
    this.#orders = options.dateOrder ? [options.dateOrder] : DATE_ORDERS;
    this.#hasNumberLevels =
      this.kind === 'text' && values.length > 0 && values.every(looksNumeric) && !role.known;

    const isMostly = (test: (cell: string) => boolean) => {
      let balance = 0;
      for (let i = 0; i < values.length && Math.abs(balance) <= values.length - i; i++)
        balance += test(values[i]) ? 1 : -1;
      return balance >= 0;
    };
    const isNumeric = isMostly((cell) => isNumberLike(cell));
    const areDifferent = !isNumeric && values.length > 1 && new Set(values).size === values.length;
    this.#holdsDates = !isNumeric && isMostly((cell) => readingsOf(cell).length > 0);
    const isTrend =
      this.#holdsDates &&
      (!datesAreText || role.use !== 'predictor' || (role.isNamed && areDifferent));
    if (!role.known && (dates.includes(index) || (isTrend && !role.isFactor))) this.kind = 'date';
    else if (role.use !== 'predictor') this.kind = 'number';
    else if (values.length > 0) this.kind ??= isNumeric ? 'number' : 'text';
    this.isLabels = this.kind === 'text' && areDifferent && !role.isFactor;
    if (this.kind === 'date') this.#settleOrder(sample);
  }

  /** Whether a plain number in a cell is its value. */
  get takesPlainNumbers(): boolean {
    return this.kind === 'number' && !this.numbers.unit;
  }

  override labelsHint(): string {
    return this.#holdsDates ? ' To use it as a date, pass its name to --date.' : '';
  }

  /** Keeps the orders of day, month and year that fit every date in the sample. */
  #settleOrder(sample: Row[]): void {
    for (const { cells } of sample) {
      const text = cells[this.index]?.trim() ?? '';
      const fitting = this.#orders.filter((order) => parseDate(text, order) !== undefined);
      if (fitting.length > 0) this.#orders = fitting;
    }
  }

  #date(text: string, line: number): number {
    const readings = readingsOf(text, this.#orders);
    if (readings.length === 1) return readings[0];
    throw invalid(
      readings.length > 1
        ? `${this.#place(line)} has the date ${quoted(text)}, which can be read in more than one way. Name the order with --date-order ${this.#orders.join(' or ')}`
        : `${this.#place(line)} must be a date like the others, or like 2024-12-31, but is ${quoted(text)}. If that means no value, pass it to --na`,
    );
  }

  /** The number, the code of the text, or NaN for a missing value. */
  read(cell: string, line: number): number {
    const { kind } = this;
    const value = kind === 'number' || !kind ? this.numbers.read(cell, line) : undefined;
    if (value !== undefined && Number.isFinite(value)) {
      if (value < 0 && this.role.use === 'weights')
        throw invalid(`The weight on line ${line} must be 0 or more, but is ${value}`);
      this.kind = 'number';
      return value;
    }
    const text = cell.trim();
    const isKept = kind !== 'number' && !this.#missing.has(text);
    if (Number.isNaN(value) || (!isKept && this.context.file.missing.has(text))) return NaN;
    if (value !== undefined)
      throw new HouseholderError(
        'ERR_NOT_FINITE',
        `${this.#place(line)} must be finite, but is "${text}"`,
      );
    if (kind === 'date') return this.#date(text, line);
    if (kind !== 'number') return this.#code(text, line);
    const truth = this.role.use === 'predictor' ? undefined : parseBoolean(text);
    if (truth === undefined) throw this.#stray(this.#place(line), text);
    return truth;
  }

  #code(text: string, line: number): number {
    this.kind = 'text';
    const number =
      this.#hasNumberLevels || this.role.known ? this.#numberOrNot(text, line) : undefined;
    if (Number.isNaN(number)) return NaN;
    const { dictionary } = this;
    const key =
      (this.role.known && dictionary.find(text) !== undefined ? text : numberKey(number)) ?? text;
    const code = dictionary.find(key) ?? dictionary.find(key.normalize('NFC'));
    // A fresh copy: the cell is a slice, which would keep its whole chunk of the file alive.
    return code ?? dictionary.add(Buffer.from(key.normalize('NFC')).toString(), this.#place(line));
  }

  #numberOrNot(text: string, line: number): number | undefined {
    try {
      return /\d/.test(text) ? this.numbers.read(text, line) : undefined;
    } catch {
      return undefined; // A level needs no value.
    }
  }

  /** Takes note of a batch of its values. */
  count(values: Float64Array): void {
    if (this.kind !== 'text') return;
    const counts = this.#counts;
    while (counts.length < this.levels.length) counts.push(0);
    for (const code of values) if (code === code) counts[code]++;
  }

  #place(line: number): string {
    return `Line ${line}, column ${this.index + 1} (${quoted(this.name)})`;
  }

  #stray(place: string, text: string): HouseholderError {
    const isFree = this.role.use === 'predictor' && !this.role.known;
    return this.numbers.refusal(
      place,
      text,
      isFree ? '. If the column holds categories, pass its name to --factor' : '',
    );
  }

  override finish(note: Note): void {
    super.finish(note);
    const name = quoted(this.name);
    if (this.kind === 'number') this.numbers.notes(name).forEach(note);
    if (this.role.isFactor || this.role.known) return;
    if (this.kind === 'date') note(`${name} is read as dates, in days since 1970.`);
    else if (this.#holdsDates)
      note(`${name} has dates, and is read as categories. For a trend, pass its name to --date.`);
    // Text that is mostly numbers, or whose only words stand for no value, was a column of numbers.
    const mixture = this.dictionary.mixture(looksNumeric);
    if (!mixture) return;
    const total = (codes: number[]) => codes.reduce((sum, code) => sum + this.#counts[code], 0);
    if (mixture.areGaps || total(mixture.numbers) > total(mixture.words))
      throw this.#stray(mixture.place, mixture.word);
    note(
      `${name} has both numbers and words such as ${quoted(mixture.word)}, and is read as categories.`,
    );
  }
}
