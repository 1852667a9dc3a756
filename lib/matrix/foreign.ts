// Other libraries' arrays: where their entries lie, or else how to convert them.
import { invalid } from '../addon/errors';
import { isList, type List } from './nested';

type Fields = Record<string | symbol, unknown>;

interface Shaped {
  sides: number[];
  /** Of the data, in scalars. */
  length: number;
  order: unknown;
  data: List;
}

/** Whether the strides walk through the data with no gap, in steps of `unit`. */
function isCompact(strides: List, { sides }: Shaped, order: unknown, unit: number): boolean {
  const wanted = sides.length === 1 ? [1] : order === 'row-major' ? [sides[1], 1] : [1, sides[0]];
  return sides.every((side, axis) => side <= 1 || strides[axis] === wanted[axis] * unit);
}

/**
 * An `ndarray` has `stride` and `offset`. stdlib has `strides` and `offset`, and numpy-ts has
 * `strides` with the offset in its `storage`. All three count entries.
 */
export function layoutOf(
  fields: Fields,
  shaped: Shaped,
  name: string,
): { stride?: unknown; start?: unknown } {
  const { stride, strides, offset } = fields;
  if (stride !== undefined || strides === undefined) return { stride, start: offset };
  const { sides, length, order, data } = shaped;
  const start = offset ?? (fields.storage as Fields | undefined)?.offset;
  const isWhole = isList(strides) && !start && length === sides.reduce((x, y) => x * y);
  // Some libraries count strides in bytes. That is safe to assume where it gives exactly the packed
  // layout, since the same strides counted in entries would reach outside the data.
  const bytes = ((data as Float64Array).byteLength ?? 0) / length;
  if (isWhole && order !== undefined && isCompact(strides, shaped, order, bytes)) return {};
  const isPlain =
    isWhole && ['row-major', 'column-major'].some((x) => isCompact(strides, shaped, x, 1));
  if (start !== undefined || isPlain) return { stride: strides, start };
  throw invalid(
    `${name} has strides, but no offset to say where it starts. Pass a contiguous copy, or ` +
      '{ data, shape, stride, offset } counted in entries',
  );
}

/** A member that only such an object has, what it is, and the call that converts it. */
const CONVERSIONS = [
  ['arraySync', 'a TensorFlow.js tensor', 'Pass tensor.arraySync()'],
  ['dims', 'a tensor', "Pass { data: tensor.data, shape: tensor.dims, order: 'row-major' }"],
  ['iloc', 'a Danfo.js frame or series', 'Pass frame.values'],
  ['toRecords', 'a Polars frame', 'Pass frame.rows()'],
  [
    'getChildAt',
    'Arrow data',
    'Pass table.toArray().map((row) => row.toArray()) or vector.toArray(), or give the table to fit',
  ],
  ['columnNames', 'an Arquero table', 'Pass table.objects().map(Object.values)'],
  ['selection', 'a NumJs array', 'Pass array.selection'],
  ['isSparseMatrix', 'a sparse mathjs matrix', 'Pass matrix.toArray()'],
];

/** Throws if the value is a known kind of frame or tensor. */
export function refuseForeign(fields: Fields, name: string): void {
  const found = CONVERSIONS.find(([member]) => member in fields);
  if (found) throw invalid(`${name} must be a matrix, but is ${found[1]}. ${found[2]}`);
}
