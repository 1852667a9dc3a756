// Checks of a table's rows as a whole: rows that are short, a file cut short, and a row of totals.
import { counted, quoted } from '../wording';
import { requireWidth, type Row } from './rows';

const SUMMARY_LABEL = /^(grand )?(totals?|sum|mean|average):?$/i;

export class RowCheck {
  /** The latest row of data. */
  last?: Row;
  readonly #needed: number;
  #short = { count: 0, first: 0, last: 0 };

  /** A row has `width` cells, but may leave off those after the first `needed`. */
  constructor(
    private readonly width: number,
    needed: number,
    delimiter: string,
    private readonly note: (message: string) => void,
  ) {
    // Among spaces, a cell that is left out moves the others, and nothing shows which it was.
    this.#needed = delimiter === ' ' ? width : needed;
  }

  add(row: Row): void {
    this.last = row;
    requireWidth(row, this.width, this.#needed);
    if (row.cells.length >= this.width) return;
    const { count, first } = this.#short;
    this.#short = { count: count + 1, first: first || row.line, last: row.line };
  }

  /** To be called after the last row. `endsOpen` says that the last line has no line end. */
  finish(endsOpen: boolean): void {
    const { last, note } = this;
    const short = this.#short;
    if (last && endsOpen && short.count === 1 && short.last === last.line)
      requireWidth(last, this.width);
    if (short.count > 0)
      note(
        `${counted(short.count, 'row')} left off cells that are not used, the first on line ${short.first}.`,
      );
    if (last && SUMMARY_LABEL.test(last.cells[0].trim()))
      note(
        `Line ${last.line} starts with ${quoted(last.cells[0])}. If it sums up the others, remove it.`,
      );
  }
}
