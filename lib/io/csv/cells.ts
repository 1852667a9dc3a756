// How each column of a file writes its numbers, and its missing values. A column is judged by the
// whole sample, so that it reads the same whichever others are used.
import { type HouseholderError, invalid } from '../../addon/errors';
import type { TextFileOptions } from '../file';
import {
  type DecimalMark,
  looksNumeric,
  MISSING,
  parseWith,
  provenMark,
  undecorated,
} from '../numbers';
import { mayBeComment, type Row } from './rows';
import { quoted } from '../wording';

/** The mark that most of these cells prove, if any does. */
function vote(cells: string[]): DecimalMark | undefined {
  let [votes, mark]: [number, DecimalMark?] = [0];
  for (const cell of cells) {
    const proven = provenMark(undecorated(cell)?.number ?? cell);
    if (!proven) continue;
    votes += proven === '.' ? 1 : -1;
    mark = votes >= 0 ? '.' : ',';
    if (Math.abs(votes) > 20) break;
  }
  return mark;
}

export const isNumberLike = (cell: string): boolean =>
  looksNumeric(cell) || undecorated(cell) !== undefined;

/** What the columns of one file have in common. */
export class Conventions {
  /** Whether at least half of each column's values are numbers. */
  readonly numeric: boolean[];
  readonly missing = new Set(MISSING);
  /** Numbers that stand for a missing value. */
  readonly sentinels: number[] = [];
  readonly mark?: DecimalMark;
  readonly isMarkGiven: boolean;

  constructor(
    sample: Row[],
    width: number,
    readonly delimiter: string,
    options: TextFileOptions,
    /** An entry of `na` may be a list with commas. */
    hasLists = false,
  ) {
    const rows = sample.filter((row) => !mayBeComment(row)).slice(0, 2500);
    const columns = Array.from({ length: width }, (_, j) => this.valuesOf(rows, j));
    const marks: (DecimalMark | undefined)[] = [];
    this.numeric = columns.map((values) => {
      const some = values.length > 200 ? values.filter((_, i) => i % 13 === 0) : values;
      return some.length > 0 && 2 * some.filter(isNumberLike).length >= some.length;
    });
    for (const [j, values] of columns.entries()) if (this.numeric[j]) marks.push(vote(values));
    const count = (mark: DecimalMark) => marks.filter((other) => other === mark).length;
    this.isMarkGiven = options.decimal !== undefined;
    this.mark =
      options.decimal ??
      (count('.') === count(',') ? undefined : count('.') > count(',') ? '.' : ',');

    for (const given of options.na ?? []) {
      const isOneNumber = this.mark === ',' && parseWith(',', given) !== undefined;
      for (const text of hasLists && !isOneNumber ? [given, ...given.split(',')] : [given]) {
        this.missing.add(text.trim());
        const value = isOneNumber
          ? parseWith(',', text)
          : text.includes(',')
            ? undefined
            : parseWith('.', text);
        if (value !== undefined) this.sentinels.push(value);
      }
    }
  }

  /** A column's cells that are not missing. */
  valuesOf(rows: Row[], j: number, missing: ReadonlySet<string> = this.missing): string[] {
    // Most cells are ruled out by their length, which saves hashing them.
    const lengths = new Set([...missing].map(({ length }) => length));
    return rows
      .map(({ cells }) => cells[j]?.trim() ?? '')
      .filter((cell) => !(lengths.has(cell.length) && missing.has(cell)));
  }

  /** Whether a column of numbers could hold this. */
  readonly isValue = (cell: string): boolean => this.missing.has(cell.trim()) || isNumberLike(cell);
}

/** Reads the numbers of one column. */
export class NumberReader {
  /** Unknown while no cell has shown it. */
  mark?: DecimalMark;
  /** The currency or percent sign that its numbers have, or '' for none. */
  readonly unit: string;
  #hasBrackets = false;

  /** `values` are its cells in the sample. */
  constructor(
    private readonly file: Conventions,
    values: string[],
  ) {
    const first = values.find((cell) => /[1-9]/.test(cell) && isNumberLike(cell)) ?? '';
    this.unit = undecorated(first)?.unit ?? '';
    const own = file.isMarkGiven ? file.mark : vote(values);
    // Among commas, 1.125 is how programs write, whatever a quoted column does.
    const isPoint = !own && file.delimiter === ',' && values.some((cell) => cell.includes('.'));
    this.mark = own ?? (isPoint ? '.' : file.mark);
  }

  /** The value, NaN for a number that stands for none, or undefined for anything else. */
  read(cell: string, line: number): number | undefined {
    let value = this.#number(cell, line);
    // A sign can be left off a zero, or a number that stands for none, and mean the same.
    if (this.unit && value && !this.file.sentinels.includes(value)) return undefined;
    if (value === undefined) {
      const inner = undecorated(cell);
      if (inner?.unit !== this.unit) return undefined;
      this.#hasBrackets ||= cell.includes('(');
      value = this.#number(inner.number, line);
    }
    return value !== undefined && this.file.sentinels.includes(value) ? NaN : value;
  }

  #number(cell: string, line: number): number | undefined {
    if (this.mark !== ',') {
      // The short way. Number() also takes blanks and 0x, 0b and 0o, which all fail this test.
      const value = +cell;
      const second = cell.charCodeAt(1);
      const isDecimal = cell.charCodeAt(0) > 42 && cell.charCodeAt(0) < 58 && !(second > 57);
      if (isDecimal && value === value && (this.mark || !cell.includes('.'))) return value;
    }
    this.mark ??= provenMark(cell);
    if (this.mark) return parseWith(this.mark, cell);

    const [point, comma] = [parseWith('.', cell), parseWith(',', cell)];
    if (Object.is(point, comma)) return point;
    // Semicolons are the sign of a locale where 1.234 may be a thousand and more.
    if (cell.includes('.') && this.file.delimiter !== ';') {
      this.mark = '.';
      return point;
    }
    throw invalid(
      `Line ${line} has "${cell.trim()}", which may be ${point} or ${comma}, and no other number ` +
        'shows which. Name the decimal mark with --decimal point or --decimal comma',
    );
  }

  /** The error for a cell that `read` did not take. */
  refusal(place: string, cell: string, more = ''): HouseholderError {
    const hint = !isNumberLike(cell)
      ? `If that means no value, pass it to --na${more}`
      : (undecorated(cell)?.unit ?? '') === this.unit
        ? 'The other numbers have another decimal mark; name the right one with --decimal'
        : 'The numbers above it have another unit. Save the column as plain numbers';
    return invalid(`${place} must be a number, but is ${quoted(cell.trim())}. ${hint}`);
  }

  /** What was inferred, for a column of that name. */
  notes(name: string): string[] {
    const { file, mark, unit } = this;
    return [
      unit && `The ${unit} is dropped from the numbers of ${name}.`,
      this.#hasBrackets && `Numbers in brackets in ${name} are negative.`,
      file.mark &&
        mark !== file.mark &&
        `${name} is read with a decimal ${mark === '.' ? 'point' : 'comma'}, unlike other columns. Name one mark for all with --decimal.`,
    ].filter((note): note is string => Boolean(note));
  }
}
