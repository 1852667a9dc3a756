// Turns what an iterator gives, single rows or batches of them, into chunks of a good size.
import { isDate } from 'node:util/types';
import { isList } from '../matrix/nested';
import { arrowChunks, isArrow, isArrowRow, plainRows } from './arrow';
import { type Chunk, ColumnChunk, fieldOf, type Fields, hasField, requireRow } from './chunks';
import { namesIn } from './request';
import type { Request } from './types';
import { SAMPLE_ROWS } from './values';

/** A chunk is finished at this many rows, or at this many values if the rows are wide. */
const [CHUNK_ROWS, CHUNK_VALUES] = [4096, 2 ** 17];

/** A sample of wide rows ends at this many values, before it has SAMPLE_ROWS rows. */
const SAMPLE_VALUES = 2 ** 21;

function isColumns(item: object): boolean {
  for (const name in item) if (!isList((item as Record<string, unknown>)[name])) return false;
  return Object.keys(item).length > 0;
}

/**
 * A cursor may give the same row, arrays or Date again, refilled with new values. So whatever will
 * be read after the iterator's next step is copied.
 *
 * At first it gathers a sample, with every column that it meets. After `narrow`, it keeps only the
 * columns that were chosen.
 */
export class Gatherer {
  /** Chunks that are finished, for the caller to take. */
  readonly ready: Chunk[] = [];
  /** How many rows have been taken in all. */
  #total = 0;
  #names: string[] = [];
  /** The values of the unfinished chunk, with a list for each name. */
  #lists: unknown[][] = [];
  #rows = 0;
  /** The rest of an array of rows, which `resume` takes a chunk at a time. */
  #backlog?: { rows: unknown[]; next: number };
  /** While sampling: the names that were met, and those requested that no row has had yet. */
  #sampling?: { met: Set<string>; sought: string[]; values: number };
  readonly #plain: (row: unknown) => unknown;

  constructor(request: Request) {
    this.#sampling = { met: new Set(), sought: namesIn(request), values: 0 };
    this.#plain = plainRows(request);
  }

  /** Whether to call `resume` before the iterator is asked for more. */
  get hasBacklog(): boolean {
    return this.#backlog !== undefined;
  }

  get isSampling(): boolean {
    return this.#sampling !== undefined;
  }

  get hasSample(): boolean {
    const values = this.#sampling?.values ?? Infinity;
    return this.#total >= SAMPLE_ROWS || values >= SAMPLE_VALUES;
  }

  narrow(names: string[]): void {
    this.flush();
    this.#names = [...new Set(names)];
    this.#lists = this.#names.map(() => []);
    this.#sampling = undefined;
  }

  add(item: unknown): void {
    if (Array.isArray(item)) {
      this.#backlog = { rows: item, next: 0 };
      this.resume();
    } else if (typeof item !== 'object' || item === null || isArrowRow(item)) {
      this.#addRow(item);
    } else if (item instanceof ColumnChunk) {
      this.#addChunks([item], () => item.nameLists()[0].length);
    } else if (isArrow(item)) {
      const chunks = arrowChunks(item, true);
      this.#addChunks(chunks, () => (item as { schema: { fields: [] } }).schema.fields.length);
      // Later batches are read before the iterator's next step, but those of the sample must wait.
      if (!this.hasSample) for (const chunk of chunks) chunk.keepValues();
    } else if (isColumns(item)) {
      this.#addChunks([ColumnChunk.of(item).copy()], () => Object.keys(item).length);
    } else {
      this.#addRow(item);
    }
  }

  /** Takes rows from the backlog until a chunk is finished. */
  resume(): void {
    const backlog = this.#backlog;
    if (!backlog) return;
    const finished = this.ready.length;
    while (backlog.next < backlog.rows.length && this.ready.length === finished)
      this.#addRow(backlog.rows[backlog.next++]);
    if (backlog.next >= backlog.rows.length) this.#backlog = undefined;
  }

  #addChunks(chunks: Chunk[], width: () => number): void {
    this.flush();
    for (const chunk of chunks) {
      this.ready.push(chunk);
      this.#total += chunk.rows;
      if (this.#sampling) this.#sampling.values += chunk.rows * width();
    }
  }

  /** A requested name is also looked for among inherited properties, such as a class's getters. */
  #meetNames(row: Fields): void {
    const sampling = this.#sampling;
    if (!sampling) return;
    for (const name of [...Object.keys(row), ...sampling.sought.filter((x) => hasField(row, x))]) {
      if (sampling.met.has(name)) continue;
      sampling.met.add(name);
      this.#names.push(name);
      this.#lists.push(Array.from({ length: this.#rows }));
    }
    sampling.sought = sampling.sought.filter((name) => !sampling.met.has(name));
    sampling.values += this.#names.length;
  }

  #addRow(item: unknown): void {
    const row = requireRow(this.#plain(item), this.#total++);
    this.#meetNames(row);
    const names = this.#names;
    for (let j = 0; j < names.length; j++) {
      const value = row[names[j]];
      if (typeof value === 'number' || typeof value === 'string') this.#lists[j].push(value);
      else this.#lists[j].push(isDate(value) ? new Date(value) : fieldOf(row, names[j]));
    }
    if (++this.#rows === CHUNK_ROWS || this.#rows * names.length >= CHUNK_VALUES) this.flush();
  }

  flush(): void {
    if (this.#rows === 0) return;
    this.ready.push(
      new ColumnChunk(new Map(this.#names.map((name, j) => [name, this.#lists[j]])), this.#rows),
    );
    this.#lists = this.#names.map(() => []);
    this.#rows = 0;
  }
}
