// Apache Arrow's tables, batches and rows. They are recognized by their members, so that Arrow need
// not be installed.
import { isDate } from 'node:util/types';
import { invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import {
  type ArrowColumn,
  arrowColumn,
  cellOf,
  copyOfColumn,
  type Data,
  holdsCategories,
  type Vector,
} from './arrow-column';
import { type Chunk, type ColumnHints, type Fields, haveEveryDigit } from './chunks';
import type { Request, Wanted } from './types';
import type { ValueColumn } from './values';

interface Schema {
  fields: { name: string }[];
  metadata?: Map<string, string>;
}

interface RecordBatch {
  schema: Schema;
  numRows: number;
  data: { children: Data[] };
  getChildAt(index: number): Vector;
}

export function isArrow(data: object): boolean {
  const { schema, getChildAt } = data as Partial<RecordBatch>;
  return typeof getChildAt === 'function' && Array.isArray(schema?.fields);
}

/** `mayBeRefilled` says that the producer may write its next batch into the same arrays. */
export function arrowChunks(data: object, mayBeRefilled = false): ArrowChunk[] {
  const batches = (data as { batches?: RecordBatch[] }).batches ?? [data as RecordBatch];
  if (!batches.every((batch) => Array.isArray(batch?.data?.children)))
    throw invalid(
      'Expected a table from apache-arrow 7 or later. Pass another as an object of columns',
    );
  return batches.map((batch) => new ArrowChunk(batch, mayBeRefilled));
}

/** The columns in which pandas stored a frame's index, as it records in the schema. */
function indexColumnsOf({ metadata }: Schema): Set<unknown> {
  try {
    const recorded = JSON.parse(metadata?.get('pandas') ?? '{}') as { index_columns?: unknown[] };
    return new Set(recorded.index_columns);
  } catch {
    return new Set(); // Anything may be stored under that key.
  }
}

const REPEATED = -1;

class ArrowChunk implements Chunk {
  readonly rows: number;
  /** Each name's place, or REPEATED if several columns have it. */
  readonly #places = new Map<string, number>();
  #indexColumns?: Set<unknown>;
  #copies?: ArrowColumn[];

  constructor(
    private readonly batch: RecordBatch,
    private readonly mayBeRefilled: boolean,
  ) {
    this.rows = batch.numRows;
    for (const [place, { name }] of batch.schema.fields.entries())
      this.#places.set(name, this.#places.has(name) ? REPEATED : place);
  }

  /** Copies the values, for a chunk that will be read after the producer has gone on. */
  keepValues(): void {
    this.#copies = this.batch.data.children.map((_, j) => copyOfColumn(this.#at(j), this.rows));
  }

  nameLists(): string[][] {
    return [[...this.#places.keys()]];
  }

  has(name: string): boolean {
    return this.#places.has(name);
  }

  hints(name: string): ColumnHints {
    const data = this.batch.data.children[this.#places.get(name) ?? REPEATED] as Data | undefined;
    this.#indexColumns ??= indexColumnsOf(this.batch.schema);
    return { isIndex: this.#indexColumns.has(name), isCategories: data && holdsCategories(data) };
  }

  #at(place: number): ArrowColumn {
    const { batch, mayBeRefilled } = this;
    return (
      this.#copies?.[place] ??
      arrowColumn(batch.data.children[place], () => batch.getChildAt(place), mayBeRefilled)
    );
  }

  #named(name: string): ArrowColumn {
    const place = this.#places.get(name);
    if (place !== undefined && place !== REPEATED) return this.#at(place);
    throw invalid(
      `${quoted(name)} must name one column of each Arrow batch, but names ${place === undefined ? 'none' : 'several'}`,
    );
  }

  cells(name: string): (row: number) => unknown {
    return this.#named(name).cell;
  }

  read(columns: ValueColumn[], start: number, count: number, offset: number): Float64Array[] {
    return columns.map((column) => {
      const source = this.#named(column.name);
      const needsDigits = column.kind === 'text' && source.holdsBigInts;
      const numbers = source.numbers(start, count);
      if (numbers && (!needsDigits || haveEveryDigit(numbers)))
        return column.readNumbers(numbers, offset + start, source.holdsDates);

      const byKey = new Map<number, number>();
      const values = new Float64Array(count);
      for (let i = 0; i < count; i++) {
        const row = start + i;
        const key = source.key(row);
        const known = byKey.get(key);
        values[i] = known ?? column.read(source.cell(row), offset + row);
        if (known === undefined && key >= 0) byKey.set(key, values[i]);
      }
      return values;
    });
  }

  lends(name: string, values: Float64Array): boolean {
    const data = this.batch.data.children[this.#places.get(name) as number];
    return values.buffer === data.values?.buffer;
  }
}

// A row from `table.get(i)` or `table.toArray()` points to its batch through these.
const PARENT = Symbol.for('parent');
const ROW_INDEX = Symbol.for('rowIndex');

interface ArrowRow extends Fields {
  [PARENT]: { type: { children: { name: string }[] }; children: Data[] };
  [ROW_INDEX]: number;
}

export function isArrowRow(row: unknown): row is ArrowRow {
  return typeof row === 'object' && row !== null && (row as ArrowRow)[ROW_INDEX] >= 0;
}

/**
 * Makes a function that turns Arrow's rows into plain ones. Such a row shows a time as milliseconds,
 * and that is what a fit gets. A model that knows the column as dates or categories gets a Date.
 */
export function plainRows(request: Request): (row: unknown) => unknown {
  const wantsDates = ({ use, known, isFactor }: Wanted) =>
    known ? known.kind !== 'number' : isFactor || use === 'group';
  const takesDates = new Set(request.wanted.filter(wantsDates).map(({ name }) => name));
  return (row) => {
    if (!isArrowRow(row)) return row;
    const { type, children } = row[PARENT];
    const entries = type.children.map(({ name }, j) => {
      const value = cellOf(children[j], row[ROW_INDEX], () => row[name]);
      return [name, isDate(value) && !takesDates.has(name) ? row[name] : value];
    });
    return Object.fromEntries(entries);
  };
}
