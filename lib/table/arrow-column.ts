// One column of an Apache Arrow batch, read straight from its buffers.
import { DAY_MS } from '../io/dates';
import { doublesOf } from './chunks';

// The numbers of the types in Arrow's format, which its JavaScript library keeps.
const [DICTIONARY, INT, FLOAT, UTF8, BOOL, DECIMAL, DATE, TIMESTAMP] = [-1, 2, 3, 5, 6, 7, 8, 10];

interface Type {
  typeId: number;
  precision?: number;
  unit?: number;
  scale?: number;
  bitWidth?: number;
  isSigned?: boolean;
  /** For a dictionary: the types of its values and of its indices, and whether it has an order. */
  dictionary?: Type;
  indices?: Type;
  isOrdered?: boolean;
}

export interface Vector {
  get(row: number): unknown;
  data: Data[];
}

/**
 * Arrow's own record of one column. In a slice of a batch, the buffers start at the slice, except
 * those that hold one bit for each row. In those, the slice starts at bit `offset`.
 */
export interface Data {
  type: Type;
  length: number;
  offset: number;
  nullCount: number;
  nullBitmap?: Uint8Array;
  values: NodeJS.TypedArray;
  valueOffsets: Int32Array;
  dictionary: Vector;
}

export interface ArrowColumn {
  holdsDates: boolean;
  /** Its integers have 64 bits, so `numbers` may round them. */
  holdsBigInts: boolean;
  /** Numbers, or dates as days, with NaN for null. Undefined if the column holds neither. */
  numbers(start: number, count: number): Float64Array | undefined;
  /** The value as a program would write it, or null. */
  cell(row: number): unknown;
  /** A number that only rows with the same value share, or -1. It saves decoding a value twice. */
  key(row: number): number;
}

const bit = (bits: Uint8Array, at: number) => (bits[at >> 3] >> (at & 7)) & 1;

function isNull({ nullBitmap, offset }: Data, row: number): boolean {
  return nullBitmap !== undefined && nullBitmap.length > 0 && bit(nullBitmap, offset + row) === 0;
}

/** How many of a date's units make a day, or 0 for any other type. */
function unitsInDay({ typeId, unit = 0 }: Type): number {
  if (typeId === DATE) return unit === 0 ? 1 : DAY_MS;
  return typeId === TIMESTAMP ? 86_400 * 1000 ** unit : 0;
}

/** A decimal is stored as a signed integer in 32-bit words, to be divided by 10^scale. */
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

/** Doubles are returned in Arrow's own memory, unless some are null or `mustCopy` is set. */
function numbersOf(
  data: Data,
  start: number,
  count: number,
  mustCopy = false,
): Float64Array | undefined {
  const { type } = data;
  const units = unitsInDay(type);
  let numbers: Float64Array;
  if (type.typeId === DECIMAL) {
    numbers = new Float64Array(count).map((_, i) => decimalOf(data, start + i));
  } else if (units > 0 || type.typeId === INT || (type.typeId === FLOAT && type.precision !== 0)) {
    let { values } = data;
    // Releases of Arrow before 16 hold a 64-bit time as two 32-bit integers.
    if (units > 1 && values.BYTES_PER_ELEMENT === 4)
      values = new BigInt64Array(values.buffer, values.byteOffset, values.length >> 1);
    numbers = doublesOf(values, start, count);
    if (units > 1) for (let i = 0; i < count; i++) numbers[i] /= units;
  } else {
    return undefined;
  }
  const hasNulls = data.nullCount !== 0;
  if ((hasNulls || mustCopy) && numbers.buffer === data.values.buffer) numbers = numbers.slice();
  if (hasNulls) for (let i = 0; i < count; i++) if (isNull(data, start + i)) numbers[i] = NaN;
  return numbers;
}

function valueOf(number: number, isDate: boolean): number | Date | null {
  if (Number.isNaN(number)) return null;
  return isDate ? new Date(Math.round(number * DAY_MS)) : number;
}

/**
 * The value in one row. `get` is Arrow's own way to read it, which serves for most types. But that
 * gives a date as a bare number and a decimal without its scale, and fails on a 64-bit index.
 */
export function cellOf(data: Data, row: number, get: (row: number) => unknown): unknown {
  const { type, dictionary } = data;
  if (type.typeId === DICTIONARY)
    return isNull(data, row) ? null : entryOf(dictionary, Number(data.values[row]));
  const isDate = unitsInDay(type) > 0;
  if (!isDate && type.typeId !== DECIMAL) return get(row);
  return valueOf((numbersOf(data, row, 1) as Float64Array)[0], isDate);
}

/** A dictionary comes in several parts if a stream has added to it. */
function entryOf(dictionary: Vector, index: number): unknown {
  let row = index;
  for (const part of dictionary.data) {
    if (row < part.length) return cellOf(part, row, () => dictionary.get(index));
    row -= part.length;
  }
  return null;
}

/** For strings, the key is the first row with the same bytes, which is found by their FNV-1a hash. */
function stringKeys({ values, valueOffsets: ends }: Data): (row: number) => number {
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

function keysOf(data: Data): (row: number) => number {
  const { type, values, offset } = data;
  if (type.typeId === DICTIONARY) return (row) => Number(values[row]);
  if (type.typeId === BOOL) return (row) => bit(values as Uint8Array, offset + row);
  return type.typeId === UTF8 ? stringKeys(data) : () => -1;
}

/**
 * A dictionary is how pandas, polars and R store categories. The exception is a dictionary of strings
 * with 32-bit signed indices, since Arrow's JavaScript library stores every string that way.
 */
export function holdsCategories({ type }: Data): boolean {
  const { typeId, dictionary, indices, isOrdered } = type;
  const isPlainText = dictionary?.typeId === UTF8 && indices?.bitWidth === 32 && indices.isSigned;
  return typeId === DICTIONARY && (isOrdered || !isPlainText);
}

/** With `mustCopy`, `numbers` never returns Arrow's own memory. */
export function arrowColumn(data: Data, getVector: () => Vector, mustCopy: boolean): ArrowColumn {
  let vector: Vector | undefined;
  const get = (row: number) => (vector ??= getVector()).get(row);
  const keyOf = keysOf(data);
  return {
    holdsDates: unitsInDay(data.type) > 0,
    holdsBigInts: data.type.typeId === INT && data.type.bitWidth === 64,
    numbers: (start, count) => numbersOf(data, start, count, mustCopy),
    cell: (row) => cellOf(data, row, get),
    key: (row) => (isNull(data, row) ? -1 : keyOf(row)),
  };
}

/** The column's present values, in memory of their own. */
export function copyOfColumn(column: ArrowColumn, rows: number): ArrowColumn {
  const { holdsDates, holdsBigInts } = column;
  const numbers = column.numbers(0, rows)?.slice();
  const copy = {
    holdsDates,
    holdsBigInts,
    numbers: (start: number, count: number) => numbers?.subarray(start, start + count),
    key: () => -1,
  };
  if (numbers && !holdsBigInts)
    return { ...copy, cell: (row) => valueOf(numbers[row], holdsDates) };
  const cells = Array.from({ length: rows }, (_, row) => column.cell(row));
  return { ...copy, cell: (row) => cells[row] };
}
