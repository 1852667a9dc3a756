// Telling a file's rows of data from the comments and blank lines among them, and the footer below
// them. Whatever is left out is counted in a note.
import { invalid } from '../../addon/errors';
import { counted, type Note, quoted } from '../wording';
import type { Conventions } from './cells';
import { isEmpty, isFilled, isRule, lineAfter, mayBeComment, type Row } from './rows';
import { splitLine } from './splitter';

const LONGEST_FOOTER = 200;
const LONGEST_REMARK = 2 ** 16;
/** So many cells are enough to tell data from text. */
const CELLS_TRIED = 50;

/** A word, perhaps behind the mark of a footnote: "*) estimated", "1) provisional". */
const STARTS_AS_TEXT = /^(?:[*([†)]*|\(?\d\d?\))\s*[\p{L}©]/u;
/** These start a remark even where the first column holds text, and the line has a cell for each. */
const STARTS_AS_CREDIT =
  /^(?:(?:(?:data )?sources?|notes?|quelle|stand|fuente|fonte)\s?:|©|copyright\s)/i;

export interface RowFilterOptions {
  /** Whether each column holds numbers. */
  numeric: boolean[];
  isValue(cell: string): boolean;
  /** The line on which the data starts. */
  firstLine: number;
  /**
   * Which rows of empty cells are data. A matrix keeps those that have data below them. Predictions
   * are paired with their rows, so they keep the last ones too.
   */
  keepsEmpty: 'none' | 'inner' | 'all';
  /** Every line is a row, as in NDJSON. */
  isAllData: boolean;
  /** The user said whether the file has quotes. */
  trustsQuotes: boolean;
  note: Note;
}

/** How many lines of some sort there were, and where the first was. */
class Tally {
  count = 0;
  first = 0;

  add(line: number, count = 1): void {
    this.first ||= count > 0 ? line : 0;
    this.count += count;
  }

  /** "2 comments, the first on line 7". */
  toText(noun: string): string {
    return `${counted(this.count, noun)}, ${this.count > 1 ? 'the first ' : ''}on line ${this.first}`;
  }
}

export class RowFilter {
  /** Remarks and empty rows, which are data only if more data follows. */
  #held: Row[] = [];
  #remarks = 0;
  /** The blank lines since the last row of data. */
  #blanksHeld = new Tally();
  #nextLine: number;
  readonly #emptyCells: string[];
  readonly #comments = new Tally();
  readonly #emptyRows = new Tally();
  readonly #blanks = new Tally();

  constructor(
    private readonly file: Conventions,
    private readonly options: RowFilterOptions,
  ) {
    this.#nextLine = options.firstLine;
    this.#emptyCells = Array<string>(options.numeric.length).fill('');
  }

  /** In a file of one column, a blank line is how a missing value is written. */
  get #blanksAreRows(): boolean {
    return this.options.numeric.length === 1 && !this.options.isAllData;
  }

  #fitsColumns(cells: string[]): boolean {
    const { numeric, isValue } = this.options;
    return (
      cells.length === numeric.length &&
      cells.slice(0, CELLS_TRIED).every((cell, j) => !numeric[j] || isValue(cell))
    );
  }

  /** A label may start with a # too, so a comment is a line that also does not fit the columns. */
  #isComment(row: Row): boolean {
    return mayBeComment(row) && !this.#fitsColumns(row.cells);
  }

  /** Whether the line could belong to a footer. Below a rule, any text that is no row does. */
  #isRemark({ cells }: Row, isBelowRule: boolean): boolean {
    const { numeric, isValue } = this.options;
    const first = cells[0].trim();
    if (first === '' || (numeric[0] && isValue(first))) return false;
    if (STARTS_AS_CREDIT.test(first)) return true;
    if (isRule(first)) return cells.every((cell) => isRule(cell) || !isFilled(cell));
    if (isBelowRule) return !isValue(first) && !this.#fitsColumns(cells);
    if ((cells.length === numeric.length && !numeric[0]) || !STARTS_AS_TEXT.test(first))
      return false;
    const hasNumber = cells.some((cell) => /\d/.test(cell) && isValue(cell));
    return first.includes(':') || (first.includes(' ') && !hasNumber);
  }

  /** In `1⇥"big⏎2⇥small⏎3⇥pipe 5"`, two stray quotes make one cell of three rows. */
  #refuseSwallowedRows({ line, lines = [] }: Row): void {
    const cellsOf = (text: string) => splitLine(text.replace(/"/g, ''), this.file.delimiter);
    const rows = lines.slice(0, 100).filter((text) => this.#fitsColumns(cellsOf(text)));
    if (rows.length < 2 || this.options.trustsQuotes || this.options.numeric.length === 1) return;
    throw invalid(
      `Line ${line} opens quotes that close on line ${line + lines.length - 1}, but those lines look like rows. If the quotes are ordinary text, pass --no-quotes. If they hold one cell, pass --quotes`,
    );
  }

  #holdEmpty(line: number, count: number): void {
    const last = this.#held.at(-1);
    if (last?.repeats) last.repeats += count;
    else this.#held.push({ line, cells: this.#emptyCells, isQuoted: false, repeats: count });
  }

  /** The splitter leaves blank lines out, so they show as a gap in the line numbers. */
  #passBlankLines(until: number): void {
    const count = until - this.#nextLine;
    if (count <= 0) return;
    this.#blanksHeld.add(this.#nextLine, count);
    if (this.#blanksAreRows) this.#holdEmpty(this.#nextLine, count);
  }

  /** Data follows what was held, so that was data too. */
  #release(kept: Row[]): void {
    for (const row of this.#held) {
      if (row.repeats && this.options.keepsEmpty === 'none' && !this.#blanksAreRows)
        this.#emptyRows.add(row.line, row.repeats);
      else kept.push(row);
    }
    this.#blanks.add(this.#blanksHeld.first, this.#blanksHeld.count);
    [this.#held, this.#remarks, this.#blanksHeld] = [[], 0, new Tally()];
  }

  #mayHold(row: Row): boolean {
    const isBelowRule = this.#remarks > 0 && this.#held.some(({ cells }) => isRule(cells[0]));
    if (this.#remarks === LONGEST_FOOTER || !this.#isRemark(row, isBelowRule)) return false;
    return row.cells.reduce((sum, cell) => sum + cell.length + 1, 0) < LONGEST_REMARK;
  }

  /** The rows that are now known to be data. Pass them through `inBatches`. */
  take(rows: Row[]): Row[] {
    if (this.options.isAllData) return rows;
    const kept: Row[] = [];
    for (const row of rows) {
      this.#passBlankLines(row.line);
      this.#nextLine = lineAfter(row);
      if (row.lines) this.#refuseSwallowedRows(row);
      if (isEmpty(row)) {
        this.#holdEmpty(row.line, 1);
        if (this.options.keepsEmpty === 'all' && this.#remarks === 0) this.#release(kept);
      } else if (this.#isComment(row)) {
        this.#comments.add(row.line);
      } else if (this.#mayHold(row)) {
        // A copy, since each cell is a slice that would keep a whole piece of the file in memory.
        this.#held.push(structuredClone(row));
        this.#remarks++;
      } else {
        if (this.#held.length + this.#blanksHeld.count > 0) this.#release(kept);
        kept.push(row);
      }
    }
    return kept;
  }

  /** Whether `take` would keep all of a block's lines as they are. Each has a cell for each column. */
  wouldKeepAll(firstLine: number, last: Row): boolean {
    const holdsNothing = this.#held.length + this.#blanksHeld.count === 0;
    return holdsNothing && firstLine === this.#nextLine && !this.#isRemark(last, true);
  }

  /** Takes note of rows that went by the fast path. */
  pass(rows: number): void {
    this.#nextLine += rows;
  }

  /** To be called after the last row, with the number of the line that would come next. */
  finish(endLine: number): void {
    const { note, isAllData } = this.options;
    if (!isAllData) this.#passBlankLines(endLine);
    const footer = this.#held.find(({ repeats }) => !repeats);
    if (!footer) for (const { line, repeats } of this.#held) this.#emptyRows.add(line, repeats);
    if (this.#comments.count > 0) note(`Skipped ${this.#comments.toText('comment')}.`);
    if (this.#emptyRows.count > 0) note(`Skipped ${this.#emptyRows.toText('empty row')}.`);
    if (this.#blanks.count > 0) {
      const lines = this.#blanks.toText('blank line');
      note(this.#blanksAreRows ? `Read a missing value for ${lines}.` : `Skipped ${lines}.`);
    }
    if (footer)
      note(
        `Skipped ${counted(this.#remarks, 'line')} from line ${footer.line} on (${quoted(footer.cells[0])}), as a footer.`,
      );
  }
}
