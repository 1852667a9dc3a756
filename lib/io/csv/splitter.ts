// Delimited text as rows of cells. Quotes follow RFC 4180, except that spaces may stand around them,
// and that a quote in the middle of a cell is ordinary text.
import { invalid, tooLarge } from '../../addon/errors';
import { LONGEST_QUOTED, MOST_CELLS } from '../limits';
import { isFilled, lineAfter, type Row, type Splitter } from './rows';

/** The cells of a line whose quotes mean nothing. A delimiter of ' ' is any run of spaces and tabs. */
export function splitLine(line: string, delimiter: string): string[] {
  return delimiter === ' '
    ? line.trim().split(/[ \t]+/, MOST_CELLS + 1)
    : line.split(delimiter, MOST_CELLS + 1);
}

/** The quote that ends a cell whose text starts here, or -1. Two quotes in a row stand for one. */
function closingQuote(text: string, start: number): number {
  let at = text.indexOf('"', start);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

export interface SplitterOptions {
  /** With false, every quote is ordinary text. */
  quotes?: boolean;
  /** A line with misplaced quotes is one cell, and no error. This is for trying a delimiter. */
  isLenient?: boolean;
}

export class RowSplitter implements Splitter {
  line = 1;
  #text = '';
  /** Where the next row starts. */
  #at = 0;
  #isLast = false;

  constructor(
    readonly delimiter: string,
    private readonly options: SplitterOptions = {},
  ) {}

  get isBetweenRows(): boolean {
    return this.#at === this.#text.length;
  }

  add(lines: string, isLast: boolean): void {
    this.#text = this.#text.slice(this.#at) + lines;
    this.#at = 0;
    this.#isLast = isLast;
  }

  next(): Row | undefined {
    while (!this.isBetweenRows) {
      const end = this.#text.indexOf('\n', this.#at);
      const line = this.#text.slice(this.#at, end);
      if (this.options.quotes !== false && line.includes('"')) return this.#nextWithQuotes(line);
      const row = this.#take(splitLine(line, this.delimiter), end, false);
      if (row.cells.length > 1 || isFilled(row.cells[0])) return row;
    }
    return undefined;
  }

  /** Makes the row, and moves past its line end. */
  #take(cells: string[], end: number, isQuoted: boolean, lines?: string[]): Row {
    if (cells.length > MOST_CELLS)
      throw tooLarge(`A row may have up to ${MOST_CELLS} cells, but line ${this.line} has more`);
    const row: Row = { line: this.line, cells, isQuoted, lines };
    this.line = lineAfter(row);
    this.#at = end + 1;
    return row;
  }

  #nextWithQuotes(line: string): Row | undefined {
    const [text, start] = [this.#text, this.#at];
    const lineEnd = start + line.length;
    // A stray quote in a comment must not swallow the lines below it.
    const isComment = line.startsWith('# ');
    const found = isComment ? this.#parse(`${line}\n`, 0) : this.#parse(text, start);
    if (typeof found === 'object') {
      const end = isComment ? lineEnd : found.end;
      const lines = end > lineEnd ? text.slice(start, end).split('\n') : undefined;
      return this.#take(found.cells, end, text[this.#skipPadding(text, start)] === '"', lines);
    }
    const mayCloseLater = !this.#isLast && text.length - start < LONGEST_QUOTED;
    if (found === 'open' && !isComment && mayCloseLater) return undefined;
    if (isComment || this.options.isLenient) return this.#take([line], lineEnd, false);
    throw invalid(
      `Line ${this.line} must close its quotes just before a delimiter, but does not. The file may be cut short. If its quotes are ordinary text, pass --no-quotes`,
    );
  }

  #unescaped(cell: string): string {
    if (cell.length > LONGEST_QUOTED) {
      throw tooLarge(
        `A cell in quotes may have up to ${LONGEST_QUOTED} characters, but one on line ${this.line} has more`,
      );
    }
    // replaceAll would keep a string object for each quote, where join makes one flat string.
    return cell.includes('"') ? cell.split('""').join('"') : cell;
  }

  #skipPadding(text: string, at: number): number {
    while (text[at] === ' ' || (text[at] === '\t' && this.delimiter !== '\t')) at++;
    return at;
  }

  #endsCell(character: string): boolean {
    const { delimiter } = this;
    return (
      character === delimiter || character === '\n' || (delimiter === ' ' && character === '\t')
    );
  }

  /** The cells of the row that starts here, and where its line end is, or the fault of its quotes. */
  #parse(text: string, start: number): { cells: string[]; end: number } | 'open' | 'misplaced' {
    const amongSpaces = this.delimiter === ' ';
    const cells: string[] = [];
    for (let at = start; ; at++) {
      const first = this.#skipPadding(text, at);
      if (amongSpaces && text[first] === '\n') return { cells, end: first };
      if (text[first] === '"') {
        const close = closingQuote(text, first + 1);
        if (close < 0) return 'open';
        cells.push(this.#unescaped(text.slice(first + 1, close)));
        at = amongSpaces ? close + 1 : this.#skipPadding(text, close + 1);
        if (!this.#endsCell(text[at])) return 'misplaced';
      } else {
        const from = amongSpaces ? first : at;
        for (at = first; !this.#endsCell(text[at]);) at++;
        cells.push(text.slice(from, at));
      }
      if (text[at] === '\n' || cells.length > MOST_CELLS) return { cells, end: at };
    }
  }
}
