// A row of cells, and the questions that every reader asks of one.
import { invalid } from '../../addon/errors';
import { BATCH_CELLS } from '../limits';

export interface Row {
  /** The line that it starts on, from 1. */
  line: number;
  cells: string[];
  /** Its first cell was in quotes. */
  isQuoted: boolean;
  /** Its lines as the file has them, if there are several because of line breaks inside quotes. */
  lines?: string[];
  /** For a row of empty cells: it stands for this many, so that a long run of them takes no memory. */
  repeats?: number;
}

/** Turns text into rows. */
export interface Splitter {
  /** The number of the next line. */
  line: number;
  readonly delimiter: string;
  /** All the text that was added has been given out as rows. */
  readonly isBetweenRows: boolean;
  /** Takes whole lines. */
  add(lines: string, isLast: boolean): void;
  /** The next row, or undefined if that needs more text. Blank lines are left out. */
  next(): Row | undefined;
}

export const isFilled = (cell: string): boolean => cell.trim() !== '';

export const isEmpty = ({ cells }: Row): boolean => !cells.some(isFilled);

export const lineAfter = ({ line, lines }: Row): number => line + (lines?.length ?? 1);

export function countFilled({ cells }: Row): number {
  let count = 0;
  for (const cell of cells) if (isFilled(cell)) count++;
  return count;
}

/** The value that occurs most often, and how often. A tie goes to the larger. */
export function commonest(values: number[]): [value: number, count: number] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** It starts with a #, and not with a spreadsheet's error such as #N/A. */
export const mayBeComment = ({ cells, isQuoted }: Row): boolean =>
  !isQuoted && /^\s*#(?!N\/A\b|NV\b|[A-Z/0]+[!?])/.test(cells[0]);

/** A line drawn with dashes or the like, as under a header or above a footer. */
export const isRule = (cell: string): boolean => /^\s*[-=_─]{3,}\s*$/.test(cell);

/** The rows in batches of a bounded number of cells, with each run of empty rows written out. */
export function* inBatches(rows: Row[], width: number): Generator<Row[]> {
  // Each batch also costs some work for each column, so a wide one still gets several rows.
  const most = Math.ceil(Math.max(BATCH_CELLS, Math.min(8 * width, 2 * BATCH_CELLS)) / width);
  let batch: Row[] = [];
  for (const row of rows) {
    for (let i = 0; i < (row.repeats ?? 1); i++) {
      if (batch.push(row) < most) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

/** Refuses a row with fewer than `needed` cells, or with anything in cells past the last column. */
export function requireWidth({ line, cells }: Row, width: number, needed = width): void {
  if (cells.length >= needed && (cells.length <= width || !cells.slice(width).some(isFilled)))
    return;
  const hint = /^\D+\s\D/.test(cells[0].slice(0, 200))
    ? 'If it is a remark, start it with #'
    : cells.length < width
      ? 'A cell that is needed was left off, or the file was cut short'
      : 'A value may need quotes, or the file another --delimiter';
  throw invalid(`Line ${line} must have ${width} cells, but has ${cells.length}. ${hint}`);
}
