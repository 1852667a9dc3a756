// Apache Arrow's record batches, read from their buffers. They are known by their shape alone.
import { invalid } from '../addon/errors';
import { DAY_MS } from '../io/dates';
import { quoted } from '../io/wording';
import { type Chunk, doublesOf } from './chunks';
import type { ValueColumn } from './values';

// The numbers of the types in Arrow's format, which its JavaScript library keeps.
const [DICTIONARY, INT, FLOAT, UTF8, BOOL, DECIMAL, DATE, TIMESTAMP] = [-1, 2, 3, 5, 6, 7, 8, 10];

interface Vector {
  get(row: number): unknown;
}

/** One column of one batch. In a slice, `offset` applies to bits; the other buffers are cut. */
interface Data {
  type: { typeId: number; precision?: number; unit?: number; scale?: number; bitWidth?: number };
  offset: number;
  nullCount: number;
  nullBitmap?: Uint8Array;
  values: NodeJS.TypedArray;
  valueOffsets: Int32Array;
  dictionary: Vector;
}

interface RecordBatch {
  schema: { fields: { name: string }[] };
  numRows: number;
  data: { children: Data[] };
  getChildAt(index: number): Vector;
}

export function isArrow(data: object): boolean {
  const { schema, getChildAt } = data as Partial<RecordBatch>;
  return typeof getChildAt === 'function' && Array.isArray(schema?.fields);
}

export function arrowChunks(data: object): Chunk[] {
  const batches = (data as { batches?: RecordBatch[] }).batches ?? [data as RecordBatch];
  if (!batches.every((batch) => Array.isArray(batch?.data?.children)))
    throw invalid(
      'Expected a table from apache-arrow 7 or later. Pass another as an object of columns',
    );
  return batches.map((batch) => new ArrowChunk(batch));
}

const bit = (bits: Uint8Array, at: number) => (bits[at >> 3] >> (at & 7)) & 1;

function isNull({ nullBitmap, offset }: Data, row: number): boolean {
  return nullBitmap !== undefined && nullBitmap.length > 0 && bit(nullBitmap, offset + row) === 0;
}

/** How many of a date's units make a day, or 0 for any other type. */
function unitsInDay({ typeId, unit = 0 }: Data['type']): number {
  if (typeId === DATE) return unit === 0 ? 1 : DAY_MS;
  return typeId === TIMESTAMP ? 86_400 * 1000 ** unit : 0;
}

/** A decimal is an integer in two's complement, as 32-bit words, over a power of ten. */
function decimalOf({ type, values }: Data, row: number): number {
  const { bitWidth = 128, scale = 0 } = type;
  const words = bitWidth / 32;
  const low = (values[row * words] as number) | 0;
  let isSmall = scale >= 0 && scale <= 22;
  for (let k = 1; k < words; k++)
    isSmall &&= ((values[row * words + k] as number) | 0) === low >> 31;
  if (isSmall) return low / 10 ** scale;
  let whole = 0n;
  for (let k = words - 1; k >= 0; k--) whole = (whole << 32n) | BigInt(values[row * words + k]);
  return Number(`${BigInt.asIntN(bitWidth, whole)}e${-scale}`);
}

/** Numbers, or dates as days, with NaN for null. Undefined for the types that are neither. */
function numbersOf(data: Data, start: number, count: number): Float64Array | undefined {
  const { type } = data;
  const units = unitsInDay(type);
  let numbers: Float64Array;
  if (type.typeId === DECIMAL) {
    numbers = new Float64Array(count).map((_, i) => decimalOf(data, start + i));
  } else if (units > 0 || type.typeId === INT || (type.typeId === FLOAT && type.precision !== 0)) {
    let { values } = data;
    // Releases before 16 hold a 64-bit time as two 32-bit integers.
    if (units > 1 && values.BYTES_PER_ELEMENT === 4)
      values = new BigInt64Array(values.buffer, values.byteOffset, values.length >> 1);
    numbers = doublesOf(values, start, count);
    if (units > 1) for (let i = 0; i < count; i++) numbers[i] /= units;
  } else {
    return undefined;
  }
  if (data.nullCount === 0) return numbers;
  if (numbers.buffer === data.values.buffer) numbers = numbers.slice();
  for (let i = 0; i < count; i++) if (isNull(data, start + i)) numbers[i] = NaN;
  return numbers;
}

/** For each row, a key that only rows with the same value have. Undefined if there is none at hand. */
function keysOf(data: Data): ((row: number) => number) | undefined {
  const { values, valueOffsets: ends } = data;
  if (data.type.typeId === DICTIONARY) return (row) => Number(values[row]);
  if (data.type.typeId === BOOL) return (row) => bit(values as Uint8Array, data.offset + row);
  if (data.type.typeId !== UTF8) return undefined;
  // The key is the first row with the same bytes, found by their FNV-1a hash.
  const firstRows = new Map<number, number>();
  const bytes = values as Uint8Array;
  return (row) => {
    const start = ends[row];
    const length = ends[row + 1] - start;
    let hash = 0x811c9dc5 | 0;
    for (let k = 0; k < length; k++) hash = Math.imul(hash ^ bytes[start + k], 0x01000193);
    const first = firstRows.get(hash >> 2);
    if (first === undefined) firstRows.set(hash >> 2, row);
    if (first === undefined || ends[first + 1] - ends[first] !== length) return row;
    for (let k = 0; k < length; k++) if (bytes[start + k] !== bytes[ends[first] + k]) return row;
    return first;
  };
}

class ArrowChunk implements Chunk {
  readonly rows: number;
  readonly #names: string[];

  constructor(private readonly batch: RecordBatch) {
    this.rows = batch.numRows;
    this.#names = batch.schema.fields.map(({ name }) => name);
  }

  names(): string[] {
    return this.#names;
  }

  has(name: string): boolean {
    return this.#names.includes(name);
  }

  #indexOf(name: string): number {
    const index = this.#names.indexOf(name);
    if (index >= 0 && index === this.#names.lastIndexOf(name)) return index;
    throw invalid(
      `${quoted(name)} must name one column of each Arrow batch, but names ${index < 0 ? 'none' : 'several'}`,
    );
  }

  cells(name: string): (row: number) => unknown {
    const index = this.#indexOf(name);
    const data = this.batch.data.children[index];
    const vector = this.batch.getChildAt(index);
    // Arrow's own `get` gives a date as a bare number, and a decimal without its scale.
    const { typeId } = (data.type as { dictionary?: Data['type'] }).dictionary ?? data.type;
    if (typeId !== DECIMAL && typeId !== DATE && typeId !== TIMESTAMP)
      return (row) => vector.get(row);
    if (typeId === DECIMAL && data.type.typeId === DECIMAL)
      return (row) => (isNull(data, row) ? null : decimalOf(data, row));
    return (row) => {
      const value = vector.get(row);
      return value === null || typeId === DECIMAL ? value : new Date(Number(value));
    };
  }

  read(columns: ValueColumn[], start: number, count: number, offset: number): Float64Array[] {
    return columns.map((column) => {
      const data = this.batch.data.children[this.#indexOf(column.name)];
      // A level keeps every digit of a 64-bit integer.
      const isWide = column.kind === 'text' && data.values?.BYTES_PER_ELEMENT === 8;
      const numbers = isWide ? undefined : numbersOf(data, start, count);
      if (numbers) return column.readNumbers(numbers, offset + start, unitsInDay(data.type) > 0);

      const [cell, keyOf] = [this.cells(column.name), keysOf(data)];
      const byKey = new Map<number, number>();
      const values = new Float64Array(count);
      for (let i = 0; i < count; i++) {
        const row = start + i;
        const key = keyOf && !isNull(data, row) ? keyOf(row) : -1;
        const known = byKey.get(key);
        values[i] = known ?? column.read(cell(row), offset + row);
        if (known === undefined && key >= 0) byKey.set(key, values[i]);
      }
      return values;
    });
  }
}
