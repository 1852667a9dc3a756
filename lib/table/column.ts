// One used column of a file: whether it holds numbers, dates or text, and each cell as a number.
import { HouseholderError, invalid, tooLarge } from '../addon/errors';
import { type Conventions, holdsNumbers, isMostly, NumberReader } from '../io/csv/cells';
import type { Row } from '../io/csv/rows';
import { type DateParser, DateReader } from '../io/date-formats';
import { formatDate, readingsOf } from '../io/dates';
import type { ReadTableOptions } from '../io/file';
import { MOST_LEVEL_BYTES } from '../io/limits';
import { isMarkedNumber, isPlaceholder, looksNumeric, parseBoolean } from '../io/numbers';
import { quoted } from '../io/wording';
import { numberKey } from './levels';
import { NumberCodes } from './number-codes';
import { recallMark, recallOrder } from './reading';
import { type Note, type Role, TypedColumn } from './selection';
import type { Kind, Writing } from './types';

/** What the columns of one file share. */
export interface FileContext {
  file: Conventions;
  /** The first rows of data. */
  sample: Row[];
  options: ReadTableOptions;
  /** The columns that the user named as dates, and the parser of the format that the user gave. */
  dates: Set<number>;
  parseGiven?: DateParser;
  /** As on the command line, dates are categories or labels, unless they cannot be meant as such. */
  datesAreText: boolean;
  /** The memory that the levels of all the columns take. */
  levelBytes: number;
}

/** Missing values as JavaScript and NumPy print them. */
const PRINTED_NULLS = ['null', 'nan'];
/** About what a level takes besides its characters. */
const BYTES_PER_LEVEL = 250;
const AS_CATEGORIES = ' If the column holds categories, pass its name to --factor.';

/** The texts that are missing values in a text column. `keep` and a model's own levels are not. */
function missingTexts({ file, options }: FileContext, levels: readonly string[]): Set<string> {
  const all = [...file.missing, ...PRINTED_NULLS];
  return new Set(all.filter((text) => !options.keep?.includes(text) && !levels.includes(text)));
}

/** What a column that holds no dates is read as. A sample with no value may leave that open. */
function kindFor({ use }: Role, values: string[], isNumeric: boolean): Kind | undefined {
  if (use !== 'predictor' && use !== 'outcome') return 'number';
  if (values.length === 0) return undefined;
  const isTruth = (text: string) => parseBoolean(text) !== undefined || looksNumeric(text);
  return isNumeric || (use === 'outcome' && isMostly(values, isTruth)) ? 'number' : 'text';
}

const sharedMissing = new WeakMap<FileContext, Set<string>>();

export class FileColumn extends TypedColumn {
  readonly numbers: NumberReader;
  readonly #dates?: DateReader;
  readonly #missing: ReadonlySet<string>;
  /** In a factor of numbers, 1 and 1.0 are one level. */
  readonly #hasNumberLevels: boolean;
  readonly #hasCommas: boolean;
  /** The sample has mostly dates, whatever they are read as. */
  readonly #holdsDates: boolean;
  /** From the sample: a number with a mark such as 70 kg, if most are, and one such as 02134. */
  readonly #marked?: string;
  readonly #padded?: string;
  /** How often each level has come, and how each level of numbers was first written. */
  readonly #counts: number[] = [];
  readonly #spellings: string[] = [];
  /** For a group of numbers, whose cells the fast path need not turn into strings. */
  #numberCodes?: NumberCodes;
  #merged?: [string, string];
  #firstDay = Infinity;
  #lastDay = -Infinity;
  #hasShortYears = false;

  constructor(
    name: string,
    role: Role,
    readonly index: number,
    private readonly context: FileContext,
  ) {
    super(name, role);
    const { file, sample, options, dates, parseGiven, datesAreText } = context;
    if (!sharedMissing.has(context)) sharedMissing.set(context, missingTexts(context, []));
    this.#missing = role.known?.levels?.length
      ? missingTexts(context, role.known.levels)
      : (sharedMissing.get(context) as Set<string>);
    const values = file.valuesOf(sample, index, this.#missing);
    this.numbers = new NumberReader(file, values);
    if (!this.numbers.isMarkProven) this.numbers.mark = recallMark(role, file) ?? this.numbers.mark;
    this.#hasCommas = values.some((cell) => cell.includes(','));
    const takesNumbers = role.isFactor && !this.dictionary.isFixed && this.kind === 'text';
    this.#hasNumberLevels = !!takesNumbers && values.length > 0 && values.every(looksNumeric);
    if (this.#hasNumberLevels && role.use === 'group') this.#numberCodes = new NumberCodes();

    const isNumeric = holdsNumbers(values);
    const areDifferent = !isNumeric && values.length > 1 && new Set(values).size === values.length;
    const fitsFormat =
      !isNumeric && !!parseGiven && isMostly(values, (x) => parseGiven(x) !== undefined);
    this.#holdsDates =
      fitsFormat || (!isNumeric && isMostly(values, (x) => readingsOf(x).length > 0));
    const isTrend =
      this.#holdsDates &&
      (fitsFormat || !datesAreText || role.use !== 'predictor' || (role.isNamed && areDifferent));
    const mayBeDates = !role.known && role.use !== 'group' && role.use !== 'presence';
    if (mayBeDates && (dates.has(index) || (isTrend && !role.isFactor))) this.kind = 'date';
    else this.kind ??= kindFor(role, values, isNumeric);
    this.isLabels = this.kind === 'text' && areDifferent && !role.isFactor;

    if (this.kind === 'date') this.#dates = new DateReader(options, values);
    else if (isNumeric) this.#padded = values.find((x) => x[0] === '0' && /^0\d{2,}$/.test(x));
    else if (!this.#holdsDates && isMostly(values, isMarkedNumber))
      this.#marked = values.find(isMarkedNumber);
    if (this.#dates) recallOrder(this.#dates, role);
  }

  writing(): Writing {
    const orders = this.#dates?.orders;
    if (orders) return { dateOrder: orders.length === 1 ? orders[0] : undefined };
    const { mark } = this.numbers;
    const isPlain = mark === '.' && this.context.file.delimiter === ',' && !this.#hasCommas;
    const hasNumbers = this.kind === 'number' || this.#hasNumberLevels;
    return { decimal: hasNumbers && !isPlain ? mark : undefined };
  }

  /** Whether a plain number in a cell is its value. */
  get takesPlainNumbers(): boolean {
    return this.kind === 'number' && !this.numbers.unit;
  }

  /** Whether `codeOfNumber` may be used for a plain number in a cell. */
  get codesPlainNumbers(): boolean {
    return this.#numberCodes !== undefined;
  }

  /** What `read` gives for a cell with this number, or undefined if only its text can tell. */
  codeOfNumber(value: number, line: number): number | undefined {
    const known = this.#numberCodes?.get(value) ?? -1;
    if (known >= 0) return known;
    if (this.context.file.sentinels.includes(value)) return NaN;
    const key = numberKey(value);
    if (key === undefined) return (this.#numberCodes = undefined);
    return this.#numberCodes?.set(value, this.dictionary.find(key) ?? this.#addLevel(key, line));
  }

  override labelsHint(): string {
    if (this.#holdsDates) return ' To use it as a date, pass its name to --date.';
    return this.#marked
      ? ` To use numbers such as ${quoted(this.#marked)}, remove their marks.`
      : '';
  }

  /** The number, the day, the code of the text, or NaN for a missing value. */
  read(cell: string, line: number): number {
    if (this.role.use === 'presence') return this.#presence(cell.trim(), line);
    const { kind } = this;
    const value = kind === 'number' || !kind ? this.numbers.read(cell, line) : undefined;
    if (value !== undefined && Number.isFinite(value)) {
      if (value < 0 && this.role.use === 'weights')
        throw invalid(`The weight on line ${line} must be 0 or more, but is ${value}`);
      this.kind = 'number';
      return value;
    }
    if (Number.isNaN(value)) return NaN;
    const { file } = this.context;
    const text = cell.trim();
    // `keep` makes a text a category, so it does not apply among numbers and dates.
    const mayBeKept = kind === 'text' || !kind;
    if (this.#missing.has(text) || (!mayBeKept && file.missing.has(text)))
      return file.readMissing(text);
    if (value !== undefined)
      throw new HouseholderError(
        'ERR_NOT_FINITE',
        `${this.#place(line)} must be finite, but is ${quoted(text)}`,
      );
    if (this.#dates) return this.#date(this.#dates, text, line);
    // To a new fit, a predictor's booleans are categories. An earlier fit may have had them as 1 and 0.
    const isCategory = kind === 'text' || (this.role.use === 'predictor' && !this.role.known);
    const truth = isCategory ? undefined : parseBoolean(text);
    if (truth === undefined && kind !== 'number') return this.#code(text, line);
    if (truth === undefined) throw this.#notANumber(this.#place(line), text);
    this.kind = 'number';
    return truth;
  }

  #presence(text: string, line: number): number {
    if (this.#missing.has(text)) return this.context.file.readMissing(text);
    return Number.isNaN(this.#numberOrNot(text, line)) ? NaN : 0;
  }

  #date(dates: DateReader, text: string, line: number): number {
    const readings = dates.readings(text);
    if (readings.length === 1) {
      const [day] = readings;
      this.#firstDay = Math.min(this.#firstDay, day);
      this.#lastDay = Math.max(this.#lastDay, day);
      this.#hasShortYears ||= !/\d{4}/.test(text);
      return day;
    }
    const { dateFormat } = this.context.options;
    const like =
      dateFormat === undefined
        ? 'like the others, or like 2024-12-31'
        : `like ${quoted(dateFormat)}`;
    throw invalid(
      readings.length > 1
        ? `${this.#place(line)} has the date ${quoted(text)}, which can be read in more than one way. Name the order with --date-order ${dates.orders.join(' or ')}`
        : `${this.#place(line)} must be a date ${like}, but is ${quoted(text)}. Name its format with --date-format, or if it means no value, pass it to --na`,
    );
  }

  #code(text: string, line: number): number {
    this.kind = 'text';
    const { dictionary } = this;
    const number =
      this.#hasNumberLevels || dictionary.isFixed ? this.#numberOrNot(text, line) : undefined;
    if (Number.isNaN(number)) return NaN;
    const key =
      (dictionary.isFixed && dictionary.find(text) !== undefined ? text : numberKey(number)) ??
      text;
    const code =
      dictionary.find(key) ?? dictionary.find(key.normalize('NFC')) ?? this.#addLevel(key, line);
    if (this.#hasNumberLevels && number !== undefined && this.role.use !== 'group') {
      const first = (this.#spellings[code] ??= copyOf(text));
      if (first !== text) this.#merged ??= [first, copyOf(text)];
    }
    return code;
  }

  #addLevel(key: string, line: number): number {
    const isCounted = this.role.use !== 'group' && !this.dictionary.isFixed;
    if (
      isCounted &&
      (this.context.levelBytes += BYTES_PER_LEVEL + 2 * key.length) > MOST_LEVEL_BYTES
    ) {
      throw tooLarge(
        `The different texts in a table may take up to ${MOST_LEVEL_BYTES} bytes, but by line ${line} they take more. Choose the predictors with --x`,
      );
    }
    return this.dictionary.add(copyOf(key.normalize('NFC')), () => this.#place(line));
  }

  #numberOrNot(text: string, line: number): number | undefined {
    try {
      return looksNumeric(text) ? this.numbers.read(text, line) : undefined;
    } catch {
      return undefined; // Its decimal mark is open, but a level needs no value.
    }
  }

  /** Counts the levels in a batch of its values. */
  count(values: Float64Array): void {
    if (this.kind !== 'text' || this.role.isFactor) return;
    const counts = this.#counts;
    while (counts.length < this.levels.length) counts.push(0);
    for (const code of values) if (code === code) counts[code]++;
  }

  #place(line: number): string {
    return `Line ${line}, column ${this.index + 1} (${quoted(this.name)})`;
  }

  /** The user could make it a factor. */
  get #isFree(): boolean {
    return this.role.use === 'predictor' && !this.role.known;
  }

  #notANumber(place: string, text: string): HouseholderError {
    return this.numbers.refusal(place, text, this.#isFree ? `.${AS_CATEGORIES.slice(0, -1)}` : '');
  }

  override finish(note: Note): void {
    if (this.role.use === 'presence') return;
    super.finish(note);
    const name = quoted(this.name);
    if (this.kind === 'date') this.#noteDates(name, note);
    else if (this.kind === 'text' && !this.role.known) this.#noteLevels(name, note);
    if (this.kind !== 'number') return;
    for (const text of this.numbers.notes(name, this.#isFree ? AS_CATEGORIES : '')) note(text);
    if (this.#padded && this.#isFree)
      note(
        `${name} is read as numbers, though ${quoted(this.#padded)} looks like a code.${AS_CATEGORIES}`,
      );
  }

  /** The range shows a wrong century, or day numbers that were not Excel's. */
  #noteDates(name: string, note: Note): void {
    const isExcel = this.#dates?.guessedExcel;
    if (this.#firstDay > this.#lastDay || (this.role.known && !isExcel && !this.#hasShortYears))
      return;
    const range = `from ${formatDate(this.#firstDay)} to ${formatDate(this.#lastDay)}`;
    const guess = isExcel
      ? " Its numbers are taken for Excel's day numbers."
      : this.#hasShortYears
        ? ' A year of two digits is taken to be from 1969 to 2068.'
        : '';
    note(`${name} is read as dates ${range}, in days since 1970.${guess}`);
  }

  #noteLevels(name: string, note: Note): void {
    if (this.#merged)
      note(
        `${this.#merged.map(quoted).join(' and ')} are the same number, and so one category of ${name}.`,
      );
    if (this.role.isFactor) return;
    if (this.#holdsDates)
      note(`${name} has dates, and is read as categories. For a trend, pass its name to --date.`);
    if (this.#marked)
      note(
        `${name} has numbers with a mark, such as ${quoted(this.#marked)}, and is read as categories. For a slope, remove the marks.`,
      );
    const mixture = this.dictionary.mixture(looksNumeric);
    const { keep = [] } = this.context.options;
    const gap = this.levels.find((text) => isPlaceholder(text) && !keep.includes(text));
    if (!mixture && gap !== undefined)
      note(`${quoted(gap)} is a category of ${name}. If it means no value, pass it to --na.`);
    if (!mixture) return;
    // Text that is mostly numbers, or whose only words stand for no value, was a column of numbers.
    const total = (codes: number[]) => codes.reduce((sum, code) => sum + this.#counts[code], 0);
    if (mixture.areGaps || total(mixture.numbers) > total(mixture.words))
      throw this.#notANumber(mixture.place, mixture.word);
    note(
      `${name} has both numbers and words such as ${quoted(mixture.word)}, and is read as categories.`,
    );
  }
}

/** In V8, a cell of 13 characters or more is a slice that keeps its whole piece of the file in memory. */
function copyOf(text: string): string {
  return text.length < 13 ? text : Buffer.from(text).toString();
}
