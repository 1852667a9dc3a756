// Batches of rows, and where their rows are in the user's data.
import { concatenate } from '../matrix/dtype';
import type { Batch, PlaceOf } from './types';

// Each of these is a function of its own, so that what it returns keeps nothing else in memory.

/** For neighbouring rows of a program's data, or lines of a file. */
export function placesFrom(unit: 'row' | 'line', first: number): PlaceOf {
  return (row) => `${unit} ${first + row}`;
}

export function placesOnLines(lines: Float64Array): PlaceOf {
  return (row) => `line ${lines[row]}`;
}

function placesAfter(placeOf: PlaceOf, start: number): PlaceOf {
  return (row) => placeOf(start + row);
}

/** For the rows that are left when those in `dropped`, which ascend, are taken out. */
export function placesWithout(placeOf: PlaceOf, dropped: Int32Array): PlaceOf {
  return (row) => placeOf(dropped.reduce((at, gap) => (gap <= at ? at + 1 : at), row));
}

/** Some rows of a batch, with no copy. */
export function sliceOf(batch: Batch, start: number, rows: number): Batch {
  return {
    rows,
    columns: batch.columns.map((column) => column.subarray(start, start + rows)),
    placeOf: placesAfter(batch.placeOf, start),
    isBorrowed: batch.isBorrowed,
  };
}

function placesAcross(pieces: Omit<Batch, 'columns'>[]): PlaceOf {
  return (row) => {
    let at = 0;
    while (row >= pieces[at].rows) row -= pieces[at++].rows;
    return pieces[at].placeOf(row);
  };
}

/** One or more batches, copied into one. */
export function joinBatches(batches: Batch[]): Batch {
  return {
    rows: batches.reduce((sum, { rows }) => sum + rows, 0),
    columns: batches[0].columns.map((_, j) =>
      concatenate(batches.map(({ columns }) => columns[j])),
    ),
    placeOf: placesAcross(batches.map(({ rows, placeOf }) => ({ rows, placeOf }))),
  };
}

/** The columns of a column-major block. */
export function columnsOf(data: Float64Array, rows: number, count: number): Float64Array[] {
  const columns: Float64Array[] = [];
  for (let j = 0; j < count; j++) columns.push(data.subarray(j * rows, (j + 1) * rows));
  return columns;
}
