// Rows that are in memory, as row objects or as an object of columns.
import { isDate, isFloat64Array, isMap, isTypedArray } from 'node:util/types';
import { mismatch, unexpected } from '../addon/errors';
import { quoted } from '../io/wording';
import { isList } from '../matrix/nested';
import { columnsOf } from './batch';
import { LEAST_INEXACT } from './levels';
import { SAMPLE_ROWS, type ValueColumn } from './values';

/** What a source records about a column, apart from its values. */
export interface ColumnHints {
  /** It was a data frame's index. */
  isIndex?: boolean;
  isCategories?: boolean;
}

/** Some rows, in whichever form the program gave them. */
export interface Chunk {
  rows: number;
  /** The names of its columns. Rows can differ in those, so they give one list each. */
  nameLists(): Iterable<string[]>;
  has(name: string): boolean;
  hints?(name: string): ColumnHints;
  /** A function that gives the column's value in any row. */
  cells(name: string): (row: number) => unknown;
  /** `count` rows from `start`. The chunk's own first row is row `offset` of the whole source. */
  read(columns: ValueColumn[], start: number, count: number, offset: number): Float64Array[];
  /** Whether these values, which `read` gave for that column, are the user's own memory. */
  lends?(name: string, values: Float64Array): boolean;
}

export type Fields = Record<string, unknown>;

export function requireRow(row: unknown, at: number): Fields {
  if (
    typeof row === 'object' &&
    row !== null &&
    !isList(row) &&
    !isMap(row) &&
    !('then' in row && typeof row.then === 'function')
  )
    return row as Fields;
  throw unexpected(`Row ${at}`, 'an object with a property for each column', row);
}

/** A column may be a getter of the row's class. What every object inherits, such as `constructor`, is none. */
export const hasField = (row: object, name: string): boolean =>
  name in Object.prototype ? Object.hasOwn(row, name) : name in row;

export const fieldOf = (row: Fields, name: string): unknown =>
  name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];

export class RowChunk implements Chunk {
  readonly rows: number;

  constructor(private readonly list: readonly unknown[]) {
    this.rows = list.length;
  }

  *nameLists(): Generator<string[]> {
    for (let i = 0; i < Math.min(this.rows, SAMPLE_ROWS); i++)
      yield Object.keys(requireRow(this.list[i], i));
  }

  has(name: string): boolean {
    return this.list.some((row, i) => hasField(requireRow(row, i), name));
  }

  cells(name: string): (row: number) => unknown {
    return (i) => fieldOf(requireRow(this.list[i], i), name);
  }

  /** Row by row, so that each object is fetched from memory once. */
  read(columns: ValueColumn[], start: number, count: number): Float64Array[] {
    const { list } = this;
    const width = columns.length;
    const data = new Float64Array(count * width);
    const names = columns.map(({ name }) => name);
    const floors = Float64Array.from(columns, ({ floor }) => floor);
    const keys = Object.keys(Object(list[start]) as object);
    const isInOrder = keys.length <= 2 * width && keys[0] === names[0];
    for (let i = 0; i < count; i++) {
      const row = list[start + i] as Fields;
      if (typeof row !== 'object' || row === null) requireRow(row, start + i);
      // V8 reads a row fastest in a for-in loop, so that is used while the keys come as expected.
      let j = 0;
      if (isInOrder) {
        for (const key in row) {
          if (key !== names[j]) break;
          const value = row[key];
          if (!(typeof value === 'number' && value > floors[j] && value < Infinity)) break;
          data[j++ * count + i] = value;
        }
      }
      for (; j < width; j++) {
        const value = row[names[j]];
        if (typeof value === 'number' && value > floors[j] && value < Infinity) {
          data[j * count + i] = value;
          continue;
        }
        if (value === undefined) requireRow(row, start + i);
        const own =
          typeof value === 'string' || typeof value === 'number' ? value : fieldOf(row, names[j]);
        data[j * count + i] = columns[j].read(own, start + i);
      }
    }
    return columnsOf(data, count, width);
  }
}

/** A typed array's entries as doubles, which are its own memory if it is a Float64Array. */
export function doublesOf(values: NodeJS.TypedArray, start: number, count: number): Float64Array {
  const part = values.subarray(start, start + count);
  if (isFloat64Array(part)) return part;
  if (typeof part[0] !== 'bigint') return new Float64Array(part as Int32Array);
  // Reading the two 32-bit halves avoids making BigInts. Their sum is rounded once, as by Number().
  const low = new Uint32Array(part.buffer, part.byteOffset, 2 * count);
  const isSigned = part[Symbol.toStringTag] === 'BigInt64Array';
  const doubles = new Float64Array(count);
  for (let i = 0; i < count; i++)
    doubles[i] = (isSigned ? low[2 * i + 1] | 0 : low[2 * i + 1]) * 2 ** 32 + low[2 * i];
  return doubles;
}

/** Whether doubles that were made of 64-bit integers have kept every digit, as a level must. */
export const haveEveryDigit = (values: Float64Array): boolean =>
  !values.some((value) => Math.abs(value) >= LEAST_INEXACT);

/** Fills `values` from the list, starting at its entry `start`, which is row `firstRow` of the source. */
function readList(
  column: ValueColumn,
  list: ArrayLike<unknown>,
  start: number,
  firstRow: number,
  values: Float64Array,
): Float64Array {
  const { floor } = column;
  for (let i = 0; i < values.length; i++) {
    const value = list[start + i];
    values[i] =
      typeof value === 'number' && value > floor && value < Infinity
        ? value
        : column.read(value, firstRow + i);
  }
  return values;
}

export class ColumnChunk implements Chunk {
  constructor(
    private readonly lists: ReadonlyMap<string, ArrayLike<unknown>>,
    readonly rows: number,
    /** The lists are the user's, as opposed to copies. */
    private readonly isBorrowed = false,
  ) {}

  static of(data: object): ColumnChunk {
    const entries: [unknown, unknown][] = isMap(data) ? [...data] : Object.entries(data);
    const lists = new Map<string, ArrayLike<unknown>>();
    let first: { name: string; rows: number } | undefined;
    for (const [key, list] of entries) {
      const name = String(key);
      if (!isList(list)) {
        const error = unexpected(`The column ${quoted(name)}`, 'an array or a typed array', list);
        error.message += '. Rows go in an array, even a single one';
        throw error;
      }
      first ??= { name, rows: list.length };
      if (list.length !== first.rows) {
        throw mismatch(
          `The column ${quoted(name)} must have ${first.rows} values, as ${quoted(first.name)} has, but has ${list.length}`,
        );
      }
      lists.set(name, list);
    }
    return new ColumnChunk(lists, first?.rows ?? 0, true);
  }

  /** A copy with its own memory, since a producer may fill its arrays again. */
  copy(): ColumnChunk {
    const copied = (list: ArrayLike<unknown>) =>
      isTypedArray(list)
        ? Uint8Array.prototype.slice.call(list)
        : Array.from(list, (value) => (isDate(value) ? new Date(value) : value));
    return new ColumnChunk(
      new Map([...this.lists].map(([name, list]) => [name, copied(list)])),
      this.rows,
    );
  }

  nameLists(): string[][] {
    return [[...this.lists.keys()]];
  }

  has(name: string): boolean {
    return this.lists.has(name);
  }

  cells(name: string): (row: number) => unknown {
    const list = this.lists.get(name);
    return (i) => list?.[i];
  }

  read(columns: ValueColumn[], start: number, count: number, offset: number): Float64Array[] {
    const lists = columns.map(
      ({ name }) => this.lists.get(name) ?? new Float64Array(this.rows).fill(NaN),
    );
    // Plain arrays share one buffer, since thousands of small ones keep the collector busy.
    const copied = lists.filter((list) => !isTypedArray(list)).length;
    const targets = columnsOf(new Float64Array(count * copied), count, copied);
    return columns.map((column, j) => {
      const list = lists[j];
      if (list.length < start + count)
        throw mismatch(`The column ${quoted(column.name)} shrank while it was read`);
      if (isTypedArray(list)) {
        const doubles = doublesOf(list, start, count);
        const needsDigits = column.kind === 'text' && typeof list[0] === 'bigint';
        if (!needsDigits || haveEveryDigit(doubles))
          return column.readNumbers(doubles, offset + start);
      }
      const target = isTypedArray(list) ? new Float64Array(count) : targets.pop();
      return readList(column, list, start, offset + start, target as Float64Array);
    });
  }

  lends(name: string, values: Float64Array): boolean {
    const list = this.lists.get(name);
    return this.isBorrowed && isTypedArray(list) && list.buffer === values.buffer;
  }
}
