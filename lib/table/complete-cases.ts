// What every source has done to it: rows with a missing value are dropped and counted, with a note.
import { invalid } from '../addon/errors';
import { type Audience, counted, quoted, wordedFor } from '../io/wording';
import { readingOf } from './reading';
import { columnsOf, type Note, type Part, type Selection } from './selection';
import type { Batch, Column, Reading, TableInfo } from './types';

export class Notes {
  readonly all: string[] = [];
  /** Set after the first pass, so that a second does not repeat the notes. */
  isClosed = false;

  constructor(private readonly audience: Audience) {}

  readonly add: Note = (message) => {
    if (!this.isClosed) this.all.push(wordedFor(this.audience, message));
  };
}

/** An opened source. */
export interface Source {
  selection: Selection;
  canRepeat: boolean;
  /** How the source as a whole is read, if it is a file. */
  reading?: Reading;
  /** The source's own spelling of a name. */
  resolve(name: string): string | undefined;
}

export class CompleteCases implements TableInfo {
  readonly predictors: readonly Column[];
  readonly response?: Column;
  readonly weights?: Column;
  readonly canRepeat: boolean;
  readonly notes: readonly string[];
  rows = 0;
  droppedRows = 0;
  weightedRows = 0;
  readonly #source: Source;
  readonly #notes: Notes;
  /** For each column, how many rows lack it. */
  readonly #missing: number[];
  #passes = 0;
  /** A checksum of the responses and their order, to show that a later pass has the same rows. */
  #sums = { rows: 0, plain: 0, running: 0 };
  #firstSums?: string;

  constructor(source: Source, notes: Notes) {
    ({
      predictors: this.predictors,
      response: this.response,
      weights: this.weights,
    } = source.selection);
    this.canRepeat = source.canRepeat;
    this.notes = notes.all;
    this.#source = source;
    this.#notes = notes;
    this.#missing = source.selection.all.map(() => 0);
  }

  get reading(): Reading | undefined {
    return readingOf(this.#source.reading ?? {}, this.predictors);
  }

  find(name: string): Column | undefined {
    const own = this.#source.resolve(name);
    return this.predictors.find((column) => column.name === own);
  }

  protected begin(): void {
    if (this.#passes++ > 0 && !this.canRepeat) throw invalid('This source can be read only once');
    this.#sums = { rows: 0, plain: 0, running: 0 };
  }

  /** The rows of a part that the request keeps. */
  protected take(part: Part): Batch {
    const { rows, columns } = part.isComplete || !this.response ? part : this.#complete(part);
    if (this.response && this.canRepeat) this.#sum(columns[this.predictors.length]);
    if (this.#passes === 1) {
      this.rows += rows;
      this.droppedRows += part.rows - rows;
      this.weightedRows += this.weights ? countPositive(columns[columns.length - 1]) : rows;
    }
    return { rows, columns };
  }

  #sum(values: Float64Array): void {
    let { plain, running } = this.#sums;
    for (let i = 0; i < values.length; i++) running += plain += values[i];
    this.#sums = { rows: this.#sums.rows + values.length, plain, running };
  }

  #complete(part: Part): Batch {
    const isDropped = new Uint8Array(part.rows);
    part.columns.forEach((values, j) => {
      const missing = markMissing(values, isDropped);
      if (this.#passes === 1) this.#missing[j] += missing;
    });
    const kept = new Int32Array(part.rows);
    let rows = 0;
    for (let i = 0; i < part.rows; i++) if (isDropped[i] === 0) kept[rows++] = i;
    if (rows === part.rows) return part;
    const count = part.columns.length;
    const columns = columnsOf(new Float64Array(rows * count), rows, count);
    columns.forEach((target, j) => {
      const values = part.columns[j];
      for (let i = 0; i < target.length; i++) target[i] = values[kept[i]];
    });
    return { rows, columns };
  }

  protected end(): void {
    const sums = Object.values(this.#sums).join();
    if ((this.#firstSums ??= sums) !== sums)
      throw invalid('The data must be read twice, but gave other rows the second time');
    if (this.#passes > 1) return;
    const { all } = this.#source.selection;
    for (const column of all) column.finish(this.#notes.add);
    const lacking = all
      .map(({ name }, j) => ({ name, rows: this.#missing[j] }))
      .filter(({ rows }) => rows > 0)
      .sort((a, b) => b.rows - a.rows);
    const causes =
      lacking
        .slice(0, 10)
        .map(({ name, rows }) => `${quoted(name)} (${rows})`)
        .join(', ') + (lacking.length > 10 ? ' and more' : '');
    if (this.droppedRows > 0)
      this.#notes.add(
        `Dropped ${counted(this.droppedRows, 'row')} for a missing value, in ${causes}.`,
      );
    this.#notes.isClosed = true;
    if (!this.response || this.weightedRows > 0) return;

    if (this.rows > 0) throw invalid('Expected a row to fit, but every weight is 0');
    if (this.droppedRows === 0) throw invalid('Expected a row to fit, but the data has none');
    const cause =
      lacking[0].rows === this.droppedRows
        ? `${quoted(lacking[0].name)} has no values`
        : `every row has a missing value, in ${causes}`;
    throw invalid(`Expected a row to fit, but ${cause}. Choose the predictors with --x`);
  }
}

function markMissing(values: Float64Array, marks: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (values[i] === values[i]) continue;
    marks[i] = 1;
    count++;
  }
  return count;
}

function countPositive(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > 0) count++;
  return count;
}
