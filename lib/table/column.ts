// One used column of a table: whether it holds numbers or text, and each cell as a number.
import { HouseholderError, invalid } from '../addon/errors';
import { looksNumeric, type NumberReader } from '../io/numbers';
import type { Row } from '../io/records';

const MOST_LEVELS = 2000;

/** A number with a currency or percent sign, or in an accountant's brackets. */
const DECORATED = /^(?=.*[\p{Sc}%(])[-+(]{0,2}\p{Sc}?\s?-?\d[\d.,\s]*[\p{Sc}%]?\)?$/u;

export type Kind = 'number' | 'text';

export class Column {
  /** Unknown until the column has a value. */
  kind?: Kind;
  /** Each distinct text, with its code. */
  readonly levels = new Map<string, number>();
  /** Every value in the sample is different, so the column names the rows. */
  readonly isLabels: boolean;
  readonly #isForced: boolean;
  /** Some number, such as -999, stands for a missing value. */
  readonly #hasSentinels: boolean;
  // A text column that turns out to be mostly numbers was a numeric one with stray words.
  readonly #isNumber: boolean[] = [];
  #balance = 0;
  #firstWord?: { cell: string; line: number };

  constructor(
    readonly name: string,
    readonly index: number,
    sample: Row[],
    private readonly missing: ReadonlySet<string>,
    forced?: Kind,
  ) {
    const values = sample
      .map(({ cells }) => cells[index]?.trim() ?? '')
      .filter((cell) => !missing.has(cell));
    const numeric = values.filter((cell) => looksNumeric(cell) || DECORATED.test(cell)).length;
    this.#isForced = forced !== undefined;
    this.#hasSentinels = [...missing].some((text) => /\d/.test(text));
    this.kind =
      forced ??
      (values.length === 0 ? undefined : 2 * numeric >= values.length ? 'number' : 'text');
    this.isLabels =
      this.kind === 'text' && values.length > 1 && new Set(values).size === values.length;
  }

  /** The number, the code of the text, or NaN for a missing value. */
  read(cell: string, line: number, numbers: NumberReader): number {
    const value = this.kind === 'text' ? undefined : numbers.read(cell, line);
    if (
      value !== undefined &&
      Number.isFinite(value) &&
      !(this.#hasSentinels && this.missing.has(cell.trim()))
    ) {
      this.kind = 'number';
      return value;
    }
    const text = cell.trim();
    if (this.missing.has(text) || Number.isNaN(value)) return NaN;
    if (value !== undefined) {
      throw new HouseholderError(
        'ERR_NOT_FINITE',
        `${this.#place(line)} must be finite, but is "${text}"`,
      );
    }
    if (this.kind === 'number') throw this.#stray(text, line);
    this.kind = 'text';
    return this.#code(text, line);
  }

  #code(text: string, line: number): number {
    let code = this.levels.get(text) ?? this.levels.get(text.normalize('NFC'));
    if (code === undefined) {
      if (this.levels.size === MOST_LEVELS) {
        this.finish();
        throw new HouseholderError(
          'ERR_TOO_LARGE',
          `The text column "${this.name}" may have up to ${MOST_LEVELS} different values, but has more. Choose the predictors with --x`,
        );
      }
      code = this.levels.size;
      // A fresh copy: the cell is a slice, which would keep its whole chunk of the file alive.
      this.levels.set(Buffer.from(text.normalize('NFC')).toString(), code);
      this.#isNumber[code] = looksNumeric(text);
      if (!this.#isNumber[code]) this.#firstWord ??= { cell: text, line };
    }
    this.#balance += this.#isNumber[code] ? 1 : -1;
    return code;
  }

  /** To be called after the last row. */
  finish(): void {
    if (this.#balance > 0 && this.#firstWord && !this.#isForced)
      throw this.#stray(this.#firstWord.cell, this.#firstWord.line);
  }

  /** Two of its values that differ only in letter case or trailing marks, which may be a typing slip. */
  lookalikes(): [string, string] | undefined {
    const seen = new Map<string, string>();
    for (const text of this.levels.keys()) {
      const key = text
        .normalize('NFKC')
        .toLowerCase()
        .replace(/[\s.,;]+$/, '');
      const other = seen.get(key);
      if (other !== undefined) return [other, text];
      seen.set(key, text);
    }
    return undefined;
  }

  #place(line: number): string {
    return `Line ${line}, column ${this.index + 1} ("${this.name}")`;
  }

  #stray(text: string, line: number): HouseholderError {
    const hint = looksNumeric(text)
      ? 'The other numbers have another decimal mark; name the right one with --decimal'
      : DECORATED.test(text)
        ? 'Save the column as plain numbers'
        : `If that means no value, pass it to --na${this.#isForced ? '' : '. If the column holds categories, pass its name to --factor'}`;
    return invalid(`${this.#place(line)} must be a number, but is "${text.slice(0, 40)}". ${hint}`);
  }
}
