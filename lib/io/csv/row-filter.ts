// Telling the rows of a file from the comments among them and the remarks below them.
import { counted, quoted } from '../wording';
import { isFilled, mayBeComment, type Row } from './rows';

const LONGEST_FOOTER = 200;

export interface SifterOptions {
  width: number;
  /** Whether each column holds numbers. */
  numeric: boolean[];
  isValue(cell: string): boolean;
  /** A row of empty cells counts, if any row follows it. */
  keepsEmpty: boolean;
  note(message: string): void;
}

export class RowFilter {
  /** Rows that are data only if more data follows. */
  #held: Row[] = [];
  #remarks = 0;
  #comments = 0;
  #firstComment = 0;

  constructor(private readonly options: SifterOptions) {}

  get holdsNothing(): boolean {
    return this.#held.length === 0;
  }

  /** A label may start with a # too, so a comment is a line that also does not fit the columns. */
  #isComment(row: Row): boolean {
    const { width, numeric, isValue } = this.options;
    if (!mayBeComment(row)) return false;
    return row.cells.length !== width || row.cells.some((cell, j) => numeric[j] && !isValue(cell));
  }

  #isRemark({ cells }: Row): boolean {
    const { width, numeric, isValue } = this.options;
    if (
      (cells.length === width && !numeric[0]) ||
      !/^\s*[*([]*\p{L}/u.test(cells[0]) ||
      isValue(cells[0])
    )
      return false;
    const hasNumber = cells.some((cell) => /\d/.test(cell) && isValue(cell));
    return cells[0].includes(':') || (cells[0].trim().includes(' ') && !hasNumber);
  }

  take(rows: Row[]): Row[] {
    const { width, keepsEmpty } = this.options;
    const kept: Row[] = [];
    for (const row of rows) {
      if (!row.cells.some(isFilled)) {
        if (keepsEmpty) this.#held.push({ ...row, cells: Array<string>(width).fill('') });
      } else if (this.#isComment(row)) {
        if (this.#comments++ === 0) this.#firstComment = row.line;
      } else if (this.#isRemark(row) && this.#remarks++ < LONGEST_FOOTER) {
        this.#held.push(row);
      } else {
        if (this.#held.length > 0) for (const held of this.#held.splice(0)) kept.push(held);
        this.#remarks = 0;
        kept.push(row);
      }
    }
    return kept;
  }

  /** To be called after the last row. */
  finish(): void {
    const { note } = this.options;
    if (this.#comments > 0)
      note(
        `Skipped ${counted(this.#comments, 'comment')}, the first on line ${this.#firstComment}.`,
      );
    const footer = this.#held.find(({ cells }) => cells.some(isFilled));
    if (footer)
      note(
        `From line ${footer.line} on (${quoted(footer.cells[0])}), the file is taken for a footer.`,
      );
  }
}
