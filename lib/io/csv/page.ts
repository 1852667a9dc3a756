// The first rows of a table seen as a whole: their usual shape, and which of them look like data.
import { isPlaceholder, parseBoolean } from '../numbers';
import { isPauseDue, pause } from '../pause';
import { isNumberLike } from './cells';
import { withoutProse } from './delimiter';
import { commonest, countFilled, mayBeComment, type Row } from './rows';

/** So many columns, and so many rows below a line, show whether it looks like data. */
export const COLUMNS_TRIED = 100;
const ROWS_TRIED = 20;
/** How far down a header may be, not counting comments. */
const MOST_TITLES = 100;

export const isValue = (cell: string): boolean =>
  isNumberLike(cell) || parseBoolean(cell.trim()) !== undefined;

/** The first columns in which most of these rows have a cell that passes the test. */
export function columnsWhere(
  rows: Row[],
  width: number,
  test: (cell: string) => boolean,
): number[] {
  return [...Array(Math.min(width, COLUMNS_TRIED)).keys()].filter(
    (j) => 2 * rows.filter(({ cells }) => test(cells[j] ?? '')).length > rows.length,
  );
}

/** The rows of a sample, and the shape that most of them have. */
export class Page {
  /** Those that are not empty, those that are not comments either, and those that could be the header. */
  readonly rows: Row[];
  readonly plain: Row[];
  readonly top: Row[];
  /** How many cells most rows have, and how many of them are filled. */
  readonly width: number;
  readonly filled: number;
  readonly #likeData = new Map<Row, boolean>();

  private constructor(private readonly counts: Map<Row, number>) {
    this.rows = [...counts.keys()].filter((row) => counts.get(row));
    this.plain = this.rows.filter((row) => !mayBeComment(row));
    this.top = this.rows.slice(0, MOST_TITLES + this.rows.length - this.plain.length);
    const voters = withoutProse(this.plain);
    [this.width] = commonest(voters.map(({ cells }) => cells.length));
    [this.filled] = commonest(voters.map((row) => this.filledIn(row)));
  }

  static async of(sample: Row[]): Promise<Page> {
    const counts = new Map<Row, number>();
    for (const row of sample) {
      counts.set(row, countFilled(row));
      if (isPauseDue()) await pause();
    }
    return new Page(counts);
  }

  filledIn(row: Row): number {
    return this.counts.get(row) ?? 0;
  }

  /** About as wide as the data. A header may lack a name for the row labels. */
  isFull(row: Row): boolean {
    return row.cells.length >= this.width - 1 && this.filledIn(row) >= this.filled - 1;
  }

  below(row: Row): Row[] {
    const start = this.plain.findIndex(({ line }) => line > row.line);
    return start < 0 ? [] : this.plain.slice(start, start + ROWS_TRIED);
  }

  /** Whether a row has values in the columns where the rows below it do. */
  looksLikeData(row: Row): boolean {
    if (!this.#likeData.has(row)) {
      const below = this.below(row);
      const valued = columnsWhere(below.length > 0 ? below : [row], row.cells.length, isValue);
      const cells = valued.map((j) => row.cells[j]);
      const fits = cells.some(isValue) && cells.every((x) => isValue(x) || isPlaceholder(x));
      this.#likeData.set(row, fits);
    }
    return this.#likeData.get(row) as boolean;
  }
}
