// NDJSON: one JSON object or array on each line. Its values become cells of text, so that numbers,
// dates and missing values follow the same rules as in a delimited file.
import { invalid, tooLarge } from '../addon/errors';
import type { AnyMatrix } from '../matrix/matrix';
import { isComplex } from '../matrix/dtype';
import { batched } from './bytes';
import type { Row, Splitter } from './csv/rows';
import { LONGEST_JSON_LINE, MOST_CELLS } from './limits';
import { type DecimalMark, formatEntry, formatPlain } from './numbers';
import { type Note, quoted } from './wording';

export const isNdjsonName = (path: string): boolean => /\.(ndjson|jsonl)(\.gz)?$/i.test(path);

/** Whether text starts as JSON does, and as no title such as [2020] or [Data] would. */
export const startsAsJson = (head: string): boolean =>
  /^\s*(?:\[\s*)?\{\s*["}]|^\s*\[[^\n]*\][ \t]*\n\s*\[[^\p{L}]/u.test(
    head.slice(0, LONGEST_JSON_LINE),
  );

const STRING_OR_SPECIAL = /"[^"\\]*(?:\\.[^"\\]*)*"?|(NaN|-?Infinity)/g;

/** Undefined if it is not JSON. Python writes NaN and Infinity, which the standard lacks. */
function parseLine(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return JSON.parse(text.replace(STRING_OR_SPECIAL, (all, bare) => (bare ? `"${all}"` : all)));
    } catch {
      return undefined;
    }
  }
}

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

export class JsonSplitter implements Splitter {
  line = 1;
  readonly delimiter = '\n';
  /** The place of each key, in the order in which they first came. Arrays have none. */
  readonly #columns = new Map<string, number>();
  /** The keys that hold an object or an array in the sample. */
  readonly #nested = new Set<string>();
  /** The first key that the sample lacks. */
  #lateKey?: string;
  readonly #wanted: Set<string>;
  #hasArrays?: boolean;
  #isSettled = false;
  #text = '';
  #at = 0;

  /** `wanted` are the keys that the user named. JSON's numbers are written with `mark`. */
  constructor(
    wanted: readonly string[],
    private readonly mark: DecimalMark,
  ) {
    this.#wanted = new Set(wanted.map((key) => key.toLowerCase()));
  }

  get isBetweenRows(): boolean {
    return this.#at === this.#text.length;
  }

  add(lines: string): void {
    this.#text = this.#text.slice(this.#at) + lines;
    this.#at = 0;
  }

  next(): Row | undefined {
    while (!this.isBetweenRows) {
      const end = this.#text.indexOf('\n', this.#at);
      const text = this.#text.slice(this.#at, end).trim();
      const line = this.line++;
      this.#at = end + 1;
      // Quoted, so that no row is taken for a comment.
      if (text !== '') return { line, cells: this.#cellsOf(text, line), isQuoted: true };
    }
    return undefined;
  }

  #cellsOf(text: string, line: number): string[] {
    if (text.length > LONGEST_JSON_LINE) {
      throw tooLarge(
        `A line of JSON may have up to ${LONGEST_JSON_LINE} characters, but line ${line} has more`,
      );
    }
    const record = parseLine(text);
    const isArray = Array.isArray(record);
    if (
      !isNested(record) ||
      isArray !== (this.#hasArrays ??= isArray) ||
      (isArray && record.some(isNested))
    ) {
      throw invalid(
        `Line ${line} must be one row, as a JSON object or a flat array like the other lines, but is ${quoted(text)}. Write each row on a line of its own, with no comma after it`,
      );
    }
    const cells = isArray ? record.map(this.#cellOf) : this.#place(record, line);
    if (cells.length > MOST_CELLS)
      throw tooLarge(`A row may have up to ${MOST_CELLS} cells, but line ${line} has more`);
    return cells.length > 0 ? cells : [''];
  }

  readonly #cellOf = (value: unknown): string =>
    typeof value === 'number' ? formatPlain(value).replace('.', this.mark) : String(value ?? '');

  /** Puts each value in its key's column. A key that the record lacks is an empty cell. */
  #place(record: object, line: number): string[] {
    const columns = this.#columns;
    const cells = Array<string>(columns.size).fill('');
    for (const [key, value] of Object.entries(record)) {
      if (!this.#isSettled && !columns.has(key))
        cells[columns.set(key, columns.size).size - 1] = '';
      const j = columns.get(key);
      if (j === undefined) this.#lateKey ??= key;
      else if (!isNested(value)) cells[j] = this.#cellOf(value);
      else if (!this.#isSettled && !this.#wanted.has(key.toLowerCase())) this.#nested.add(key);
      else if (!this.#nested.has(key)) {
        throw invalid(
          `Line ${line} must have a plain value for ${quoted(key)}, but has an object or an array`,
        );
      }
    }
    return cells;
  }

  /**
   * Fixes the columns, and fills the sample's rows up to them. Returns the keys, with '' for one
   * that is left out, or undefined if the rows are arrays.
   */
  settle(sample: Row[]): string[] | undefined {
    this.#isSettled = true;
    if (this.#hasArrays) return undefined;
    for (const { cells } of sample) while (cells.length < this.#columns.size) cells.push('');
    return Array.from(this.#columns.keys(), (key) => (this.#nested.has(key) ? '' : key));
  }

  /** To be called after the last row. */
  finish(note: Note): void {
    const [[nested], late] = [this.#nested, this.#lateKey];
    if (nested !== undefined)
      note(`Keys that hold an object or an array are left out, such as ${quoted(nested)}.`);
    if (late !== undefined)
      note(`Keys that the first rows lack are left out, such as ${quoted(late)}.`);
  }
}

/** Each row as an array. JSON has no NaN, infinity or complex number: they are null, and strings. */
export function formatNdjson(matrix: AnyMatrix): Iterable<string> {
  const { rows, cols, data, dtype } = matrix;
  if (rows * cols === 0)
    throw invalid(
      `NDJSON needs a matrix with entries, but this is ${rows}×${cols}. Use .npy or .mtx`,
    );
  function* entries(): Generator<string> {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < cols; j++) {
        const at = i + j * rows;
        const text = formatEntry(data, at, isComplex(dtype));
        const value = /\d$/.test(text) ? text : text === 'NaN' ? 'null' : `"${text}"`;
        yield (j === 0 ? '[' : ',') + value + (j + 1 === cols ? ']\n' : '');
      }
    }
  }
  return batched(entries());
}
