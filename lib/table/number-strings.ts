// Strings that stand for numbers in a program's own data, as a database gives decimals and money.
// They are read by the rules for a column of a file.
import { Conventions, holdsNumbers, isNumberOrSuffixed, NumberReader } from '../io/csv/cells';
import { type DecimalMark, parsePlain } from '../io/numbers';
import { quoted } from '../io/wording';

/** How many strings of each sort, plain and formatted, show how a column is written. */
const MOST_EXAMPLES = 200;

const LEADING_ZERO = /^0\d+$/;

export class NumberStrings {
  readonly #plain: string[] = [];
  /** Those with a currency sign, grouped thousands, a decimal comma or the like. */
  readonly #formatted: string[] = [];
  #reader?: NumberReader;
  #firstFormatted?: { text: string; value: number };
  #firstPadded?: string;

  /**
   * For new data, `ownMark` is the decimal mark that the fit found in this column, and `fileMark`
   * that of its file. The latter says nothing about a plain string such as '1.200' from a program.
   */
  constructor(
    private readonly ownMark?: DecimalMark,
    private readonly fileMark?: DecimalMark,
  ) {}

  /** Strings such as '2 p' may each look like a number, and together not be a column of numbers. */
  get areNumbers(): boolean {
    return this.#formatted.length === 0 || holdsNumbers([...this.#plain, ...this.#formatted]);
  }

  /** The decimal mark, if the strings were not all plain. */
  get mark(): DecimalMark | undefined {
    return this.#reader?.mark;
  }

  /** Whether the text may be a number. Those that are show `read` how the column is written. */
  inspect(text: string): boolean {
    const isPlain = parsePlain(text.trim()) !== undefined;
    if (!isPlain && !isNumberOrSuffixed(text)) return false;
    const examples = isPlain ? this.#plain : this.#formatted;
    if (examples.length < MOST_EXAMPLES) examples.push(text.trim());
    return true;
  }

  /** Undefined if it is no number, or is not written like the others. */
  read(given: string, row: number): number | undefined {
    const text = given.trim();
    if (text[0] === '0' && LEADING_ZERO.test(text)) this.#firstPadded ??= text;
    const plain = parsePlain(text);
    if (plain !== undefined && this.#formatted.length === 0 && this.ownMark !== ',') return plain;
    if (!isNumberOrSuffixed(text)) return undefined;
    const value = (this.#reader ??= this.#makeReader(text)).read(text, row);
    if (value !== undefined && !Object.is(value, plain)) this.#firstFormatted ??= { text, value };
    return value;
  }

  #makeReader(text: string): NumberReader {
    const conventions = new Conventions([], 0, ',', {});
    const reader = new NumberReader(conventions, [...this.#formatted, ...this.#plain, text]);
    // No option can settle '1,200'. In a fit it is read with a decimal point, and a note shows that.
    if (!reader.isMarkProven) reader.mark = this.ownMark ?? this.fileMark ?? '.';
    return reader;
  }

  /** For a column of that name. `mayBeCategories` says that `factors` could apply to it. */
  notes(name: string, mayBeCategories: boolean): string[] {
    const [formatted, padded] = [this.#firstFormatted, this.#firstPadded];
    const hint = mayBeCategories ? ' If it holds categories, pass its name to --factor.' : '';
    if (formatted)
      return [
        `${name} is read as numbers, so that ${quoted(formatted.text)} is ${formatted.value}.${hint}`,
      ];
    if (padded === undefined || !mayBeCategories) return [];
    return [`${name} is read as numbers, though ${quoted(padded)} looks like a code.${hint}`];
  }
}
