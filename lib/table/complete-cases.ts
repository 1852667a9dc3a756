// What every source has done to it: rows with a missing value are dropped and counted, with a note.
import { invalid } from '../addon/errors';
import { type Audience, counted, quoted, wordedFor } from '../io/wording';
import { columnsOf, placesWithout } from './batch';
import { Fingerprint } from './fingerprint';
import { readingOf } from './reading';
import { needsRows } from './request';
import { inputsOf, type Note, type Part, type Selection } from './selection';
import type { Batch, Column, Lack, Reading, Request, Sifted, TableInfo } from './types';

export class Notes {
  readonly all: string[] = [];
  /** Set after the first pass, so that a second does not repeat the notes. */
  isClosed = false;
  /** A column that is read in two ways may say the same thing twice. */
  readonly #said = new Set<string>();

  constructor(private readonly audience: Audience) {}

  readonly add: Note = (message) => {
    if (this.isClosed || this.#said.has(message)) return;
    this.#said.add(message);
    this.all.push(wordedFor(this.audience, message));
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
  readonly wanted: readonly Column[];
  readonly canRepeat: boolean;
  readonly notes: readonly string[];
  rows = 0;
  droppedRows = 0;
  weightedRows = 0;
  readonly #source: Source;
  readonly #request: Request;
  readonly #notes: Notes;
  /** For each column of a batch, its place in a part. */
  readonly #places: number[];
  /** The place of the weights in a batch. */
  readonly #weights?: number;
  /** For each column of a part, how many rows lack it. */
  readonly #missing: number[];
  readonly #fingerprint?: Fingerprint;
  #passes = 0;

  constructor(source: Source, request: Request, notes: Notes) {
    const { predictors, wanted, all } = source.selection;
    this.predictors = predictors;
    this.wanted = wanted;
    this.canRepeat = source.canRepeat;
    this.notes = notes.all;
    this.#source = source;
    this.#request = request;
    this.#notes = notes;
    const places = new Map(all.map((column, j) => [column, j]));
    this.#places = [...predictors, ...wanted].map((column) => places.get(column) as number);
    const weights = request.wanted.findIndex(({ use }) => use === 'weights');
    if (weights >= 0) this.#weights = predictors.length + weights;
    this.#missing = all.map(() => 0);
    if (source.canRepeat) this.#fingerprint = new Fingerprint(source.selection);
  }

  get reading(): Reading | undefined {
    return readingOf(this.#source.reading ?? {}, inputsOf(this.#source.selection));
  }

  resolve(name: string): string | undefined {
    return this.#source.resolve(name);
  }

  protected begin(): void {
    if (this.#passes++ > 0 && !this.canRepeat) throw invalid('This source can be read only once');
    this.#fingerprint?.begin();
  }

  /** The rows of a part, and those that the request keeps. */
  protected take(part: Part): Sifted {
    const complete = this.#request.keepsIncomplete ? part : this.#complete(part);
    this.#fingerprint?.add(complete);
    const all = this.#arranged(part);
    const kept = complete === part ? all : this.#arranged(complete);
    if (this.#passes === 1) {
      this.rows += kept.rows;
      this.droppedRows += all.rows - kept.rows;
      this.weightedRows +=
        this.#weights === undefined ? kept.rows : countPositive(kept.columns[this.#weights]);
    }
    return { all, kept };
  }

  #arranged({ rows, columns, placeOf, isBorrowed = false }: Batch): Batch {
    return { rows, columns: this.#places.map((j) => columns[j]), placeOf, isBorrowed };
  }

  #complete(part: Part): Batch {
    if (!part.mayHaveGaps.includes(true)) return part;
    const isDropped = new Uint8Array(part.rows);
    part.columns.forEach((values, j) => {
      if (!part.mayHaveGaps[j]) return;
      const missing = markMissing(values, isDropped);
      if (this.#passes === 1) this.#missing[j] += missing;
    });
    return isDropped.includes(1) ? withoutRows(part, isDropped) : part;
  }

  get lacking(): Lack[] {
    const counts = new Map<string, number>();
    this.#source.selection.all.forEach(({ name }, j) => {
      if (this.#missing[j] > (counts.get(name) ?? 0)) counts.set(name, this.#missing[j]);
    });
    return [...counts].map(([name, rows]) => ({ name, rows })).sort((a, b) => b.rows - a.rows);
  }

  protected end(): void {
    this.#fingerprint?.end();
    if (this.#passes > 1) return;
    for (const column of this.#source.selection.all) column.finish(this.#notes.add);
    const { droppedRows, lacking } = this;
    if (droppedRows > 0) this.#notes.add(noteOnDropped(droppedRows, lacking));
    this.#notes.isClosed = true;
    if (!needsRows(this.#request) || this.weightedRows > 0) return;

    if (this.rows > 0) throw invalid('Expected a row to fit, but every weight is 0');
    if (droppedRows === 0) throw invalid('Expected a row to fit, but the data has none');
    throw invalid(`${whyNoRowIsLeft(droppedRows, lacking)}. Choose the predictors with --x`);
  }
}

function causesOf(lacking: Lack[]): string {
  const some = lacking.slice(0, 10).map(({ name, rows }) => `${quoted(name)} (${rows})`);
  return some.join(', ') + (lacking.length > 10 ? ' and more' : '');
}

export function noteOnDropped(droppedRows: number, lacking: Lack[]): string {
  return `Dropped ${counted(droppedRows, 'row')} for a missing value, in ${causesOf(lacking)}.`;
}

export function whyNoRowIsLeft(droppedRows: number, lacking: Lack[]): string {
  const cause =
    lacking[0].rows === droppedRows
      ? `${quoted(lacking[0].name)} has no values`
      : `every row has a missing value, in ${causesOf(lacking)}`;
  return `Expected a row to fit, but ${cause}`;
}

function withoutRows(batch: Batch, isDropped: Uint8Array): Batch {
  const [kept, dropped] = [new Int32Array(batch.rows), new Int32Array(batch.rows)];
  let rows = 0;
  for (let i = 0; i < batch.rows; i++) {
    if (isDropped[i] === 0) kept[rows++] = i;
    else dropped[i - rows] = i;
  }
  const count = batch.columns.length;
  const columns = columnsOf(new Float64Array(rows * count), rows, count);
  for (let j = 0; j < count; j++) {
    const [values, target] = [batch.columns[j], columns[j]];
    for (let i = 0; i < rows; i++) target[i] = values[kept[i]];
  }
  const placeOf = placesWithout(batch.placeOf, dropped.slice(0, batch.rows - rows));
  return { rows, columns, placeOf };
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

export function countPositive(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > 0) count++;
  return count;
}
