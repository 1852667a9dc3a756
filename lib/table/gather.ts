// From what an iterator gives, rows or batches of them, to chunks of a good size.
import { isList } from '../matrix/nested';
import { arrowChunks, isArrow } from './arrow';
import { type Chunk, ColumnChunk, fieldOf, hasField, requireRow } from './chunks';

const GATHERED_ROWS = 4096;

function isColumns(item: object): boolean {
  for (const name in item) if (!isList((item as Record<string, unknown>)[name])) return false;
  return Object.keys(item).length > 0;
}

/** Each row's values are taken at once, since a cursor may give the same object again, refilled. */
export class Gatherer {
  /** Chunks that are finished, for the caller to take. */
  readonly ready: Chunk[] = [];
  /** Every row so far. */
  total = 0;
  #names: string[] = [];
  #lists: unknown[][] = [];
  #rows = 0;
  #sought?: string[];

  /** It keeps every column that it meets, and looks for `wanted` among inherited properties too. */
  constructor(wanted: string[]) {
    this.#sought = wanted;
  }

  /** From here on, keeps these columns alone. */
  narrow(names: string[]): this {
    this.flush();
    this.#names = [...new Set(names)];
    this.#lists = this.#names.map(() => []);
    this.#sought = undefined;
    return this;
  }

  add(item: unknown): void {
    if (Array.isArray(item)) {
      for (const row of item) this.#addRow(row);
    } else if (typeof item === 'object' && item !== null && (isArrow(item) || isColumns(item))) {
      this.flush();
      for (const chunk of isArrow(item) ? arrowChunks(item) : [ColumnChunk.of(item).copy()]) {
        this.ready.push(chunk);
        this.total += chunk.rows;
      }
    } else {
      this.#addRow(item);
    }
  }

  #addRow(item: unknown): void {
    const row = requireRow(item, this.total++);
    const names = this.#names;
    if (this.#sought) {
      const own = [...Object.keys(row), ...this.#sought.filter((name) => hasField(row, name))];
      own.forEach((name, j) => {
        if (names[j] === name || names.includes(name)) return;
        names.push(name);
        this.#lists.push(Array.from({ length: this.#rows }));
      });
    }
    for (let j = 0; j < names.length; j++) {
      const value = row[names[j]];
      const isPlain = typeof value === 'number' || typeof value === 'string';
      this.#lists[j].push(isPlain ? value : fieldOf(row, names[j]));
    }
    if (++this.#rows === GATHERED_ROWS) this.flush();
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
