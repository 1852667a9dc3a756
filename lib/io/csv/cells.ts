// How each column of a file writes its numbers, and its missing values. A column is judged by the
// whole sample, so that it reads the same whichever others are used.
import { type HouseholderError, invalid } from '../../addon/errors';
import type { FileSettings } from '../file';
import {
  type DecimalMark,
  looksNumeric,
  MISSING,
  NULLS,
  parseWith,
  provenMark,
  suffixed,
  timesPowerOfTen,
  undecorated,
} from '../numbers';
import { isPauseDue, pause } from '../pause';
import { quoted } from '../wording';
import { mayBeComment, type Row } from './rows';

export const isNumberLike = (cell: string): boolean =>
  looksNumeric(cell) || undecorated(cell) !== undefined;

/** Whether a column that is known to hold numbers could read this. */
export const isNumberOrSuffixed = (cell: string): boolean =>
  isNumberLike(cell) || suffixed(cell) !== undefined;

const innerOf = (cell: string) =>
  looksNumeric(cell) ? undefined : (undecorated(cell) ?? suffixed(cell));

/** The decimal mark that most of these cells prove, if any does. */
function vote(cells: string[]): DecimalMark | undefined {
  let [votes, mark]: [number, DecimalMark?] = [0];
  for (const cell of cells) {
    const proven = /[.,]/.test(cell) && provenMark(innerOf(cell)?.number ?? cell);
    if (!proven) continue;
    votes += proven === '.' ? 1 : -1;
    mark = votes >= 0 ? '.' : ',';
    if (Math.abs(votes) > 20) break;
  }
  return mark;
}

/** Whether at least half of the values pass the test. It stops as soon as that is certain. */
export function isMostly(values: string[], test: (cell: string) => boolean): boolean {
  let balance = 0;
  for (let i = 0; i < values.length && Math.abs(balance) <= values.length - i; i++)
    balance += test(values[i]) ? 1 : -1;
  return balance >= 0;
}

/**
 * Whether these are the values of a column of numbers. Suffixes count only if they explain every
 * value: 950, 66.71K and 1.2M are numbers, and the seats 1A, 1B and 2B are not. Nor are 5 s and 6 s,
 * since a flag marks some of a column's numbers and a unit marks all.
 */
export function holdsNumbers(values: string[]): boolean {
  if (isMostly(values, isNumberLike)) return true;
  return values.every(isNumberOrSuffixed) && values.some((cell) => suffixed(cell)?.power !== 0);
}

/** A column's cells that are not missing. */
function valuesOf(rows: Row[], j: number, missing: ReadonlySet<string>): string[] {
  const values: string[] = [];
  for (const { cells } of rows) {
    const cell = cells[j]?.trim() ?? '';
    if (!missing.has(cell)) values.push(cell);
  }
  return values;
}

/** What the sample shows of a column: false if it holds no numbers, or else the mark that they prove. */
type Finding = false | DecimalMark | undefined;

/** What the columns of one file have in common. */
export class Conventions {
  /** Whether each column holds numbers. */
  readonly numeric: boolean[];
  /** The texts that stand for a missing value. */
  readonly missing = new Set([...MISSING, ...NULLS]);
  /** The numbers that do. */
  readonly sentinels: number[];
  readonly mark?: DecimalMark;
  readonly isMarkGiven: boolean;
  readonly #withoutNote = new Set(MISSING);
  readonly #guessedMissing = new Set<string>();

  /** With `hasLists`, an entry of `na` may be a list with commas. */
  constructor(
    findings: Finding[],
    readonly width: number,
    readonly delimiter: string,
    options: FileSettings,
    hasLists = false,
  ) {
    this.numeric = findings.map((finding) => finding !== false);
    const lead = findings.reduce((sum, mark) => sum + +(mark === '.') - +(mark === ','), 0);
    this.isMarkGiven = options.decimal !== undefined;
    this.mark = options.decimal ?? (lead === 0 ? undefined : lead > 0 ? '.' : ',');
    for (const text of options.missing?.texts ?? []) {
      this.missing.add(text);
      this.#withoutNote.add(text);
    }
    this.sentinels = [...(options.missing?.numbers ?? [])];
    for (const given of options.na ?? []) {
      const isOneNumber = this.mark === ',' && parseWith(',', given) !== undefined;
      for (const text of hasLists && !isOneNumber ? [given, ...given.split(',')] : [given]) {
        this.missing.add(text.trim());
        this.#withoutNote.add(text.trim());
        if (text.includes(',') && !isOneNumber) continue;
        const value = parseWith(isOneNumber ? ',' : '.', text);
        if (value !== undefined) this.sentinels.push(value);
      }
    }
  }

  /** Judges a file by the first of its rows of data. */
  static async of(
    sample: Row[],
    width: number,
    { delimiter, isJson }: { delimiter: string; isJson: boolean },
    options: FileSettings,
    hasLists?: boolean,
  ): Promise<Conventions> {
    const rows = sample.filter((row) => !mayBeComment(row)).slice(0, 2500);
    const { missing } = new Conventions([], 0, delimiter, options, hasLists);
    const findings: Finding[] = [];
    for (let j = 0; j < width; j++) {
      const values = valuesOf(rows, j, missing);
      const some = values.length > 200 ? values.filter((_, i) => i % 13 === 0) : values;
      findings.push(some.length > 0 && holdsNumbers(some) && vote(values));
      if (isPauseDue()) await pause();
    }
    const decimal = options.decimal ?? (isJson ? '.' : undefined);
    return new Conventions(findings, width, delimiter, { ...options, decimal }, hasLists);
  }

  /** A column's cells that are not missing. */
  valuesOf(rows: Row[], j: number, missing: ReadonlySet<string> = this.missing): string[] {
    return valuesOf(rows, j, missing);
  }

  /** Whether a column of numbers could hold this. */
  readonly isValue = (cell: string): boolean =>
    isNumberOrSuffixed(cell) || this.missing.has(cell.trim());

  /** NaN, for a text that stands for a missing value. One such as NULL is kept for a note. */
  readMissing(text: string): number {
    if (!this.#withoutNote.has(text)) this.#guessedMissing.add(text);
    return NaN;
  }

  /** The texts that the user named as missing values. */
  get givenMissing(): string[] {
    return [...this.#withoutNote].filter((text) => !MISSING.includes(text));
  }

  /** The texts that were read as missing values, though they could have been real ones. */
  get guessedMissing(): string {
    return [...this.#guessedMissing].sort().map(quoted).join(' and ');
  }
}

/** Reads the numbers of one column. */
export class NumberReader {
  /** Unknown while no cell has shown it. */
  mark?: DecimalMark;
  /** The user gave the mark, or the column's own sample shows it. */
  readonly isMarkProven: boolean;
  /** The currency or percent sign that its numbers have, or '' for none. */
  readonly unit: string;
  #hasBrackets = false;
  /** The first cell with a suffix such as K, with its value, and the first with a flag. */
  #scaled?: string;
  #flagged?: string;
  /** The first cell that no other settled, and that was read with a decimal point. */
  #unproven?: string;

  /** `values` are its cells in the sample. */
  constructor(
    private readonly file: Conventions,
    values: string[],
  ) {
    const first =
      values.find((cell) => /[1-9]/.test(cell) && isNumberOrSuffixed(cell)) ?? values[0] ?? '';
    this.unit = innerOf(first)?.unit ?? '';
    const own = file.isMarkGiven ? file.mark : vote(values);
    this.isMarkProven = own !== undefined;
    // Between commas, 1.125 has a decimal point, even if a quoted column has decimal commas.
    const isPoint = !own && file.delimiter === ',' && values.some((cell) => cell.includes('.'));
    this.mark = own ?? (isPoint ? '.' : file.mark);
  }

  /** The value, NaN for a number that stands for a missing value, or undefined for anything else. */
  read(cell: string, line: number): number | undefined {
    if (cell === '') return undefined;
    const plain = this.#number(cell, line);
    // In a column of dollars, only 0 or a number that stands for a missing value may lack the $.
    if (this.unit && plain && !this.file.sentinels.includes(plain)) return undefined;
    const value = plain ?? this.#decorated(cell, line) ?? this.#suffixed(cell, line);
    return value !== undefined && this.file.sentinels.includes(value) ? NaN : value;
  }

  #decorated(cell: string, line: number): number | undefined {
    const inner = undecorated(cell);
    if (inner?.unit !== this.unit) return undefined;
    this.#hasBrackets ||= cell.includes('(');
    return this.#number(inner.number, line);
  }

  #suffixed(cell: string, line: number): number | undefined {
    const inner = suffixed(cell);
    const number = inner?.unit === this.unit ? this.#number(inner.number, line) : undefined;
    if (!inner || number === undefined) return undefined;
    this.#hasBrackets ||= /^\D*\(/.test(cell);
    const value = timesPowerOfTen(number, inner.power);
    if (inner.power > 0) this.#scaled ??= `${quoted(cell.trim())} is ${value}`;
    else this.#flagged ??= `${quoted(cell.trim())} is ${value}`;
    return value;
  }

  #number(cell: string, line: number): number | undefined {
    if (this.mark !== ',') {
      // Number() is quick, but also takes blanks and 0x, 0b and 0o. The first two characters show those.
      const value = +cell;
      const second = cell.charCodeAt(1);
      const isDecimal = cell.charCodeAt(0) > 42 && cell.charCodeAt(0) < 58 && !(second > 57);
      if (isDecimal && value === value && (this.mark || !cell.includes('.'))) return value;
    }
    this.mark ??= provenMark(cell);
    if (this.mark) return parseWith(this.mark, cell);

    const [point, comma] = [parseWith('.', cell), parseWith(',', cell)];
    if (Object.is(point, comma)) return point;
    // Semicolons are the sign of a locale where 1.234 may mean 1234.
    if (cell.includes('.') && this.file.delimiter !== ';') {
      this.mark = '.';
      if (this.file.delimiter !== ',') this.#unproven = quoted(cell.trim());
      return point;
    }
    throw invalid(
      `Line ${line} has "${cell.trim()}", which may be ${point} or ${comma}, and no other number ` +
        'shows which. Name the decimal mark with --decimal point or --decimal comma',
    );
  }

  /** The error for a cell that `read` did not take. */
  refusal(place: string, cell: string, more = ''): HouseholderError {
    const hint = !isNumberOrSuffixed(cell)
      ? `If that means no value, pass it to --na${more}`
      : (innerOf(cell)?.unit ?? '') === this.unit
        ? 'The other numbers have another decimal mark; name the right one with --decimal'
        : 'The numbers above it have another unit. Save the column as plain numbers';
    return invalid(`${place} must be a number, but is ${quoted(cell.trim())}. ${hint}`);
  }

  /** What was inferred, for a column of that name. `otherwise` is the way to undo a guess. */
  notes(name: string, otherwise = ''): string[] {
    const { file, mark, unit } = this;
    return [
      unit &&
        `The ${unit} is dropped from the numbers of ${name}.${unit.length > 1 ? otherwise : ''}`,
      this.#hasBrackets && `Numbers in brackets in ${name} are negative.`,
      this.#scaled && `Letters multiply the numbers of ${name}: ${this.#scaled}.${otherwise}`,
      this.#flagged &&
        `Flags are dropped from the numbers of ${name}: ${this.#flagged}.${otherwise}`,
      this.#unproven &&
        `In ${name}, ${this.#unproven} is read with a decimal point. If it groups thousands, pass --decimal comma.`,
      file.mark &&
        mark !== file.mark &&
        `${name} is read with a decimal ${mark === '.' ? 'point' : 'comma'}, unlike other columns. Name one mark for all with --decimal.`,
    ].filter((note): note is string => Boolean(note));
  }
}
