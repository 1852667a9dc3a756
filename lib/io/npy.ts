// NumPy's .npy files, in versions 1 to 3.
import { endianness } from 'node:os';
import { invalid } from '../addon/errors';
import { reserve } from '../addon/loader';
import { checkSize, type DType } from '../matrix/dtype';
import { type AnyMatrix, Matrix } from '../matrix/matrix';
import { type ByteSource, withHead } from './bytes';
import { isPauseDue, pause } from './pause';
import { stackRows } from './stack-rows';

export const NPY_MAGIC = '\x93NUMPY';
const LONGEST_HEADER = 1 << 16;
const NUMBERS_AT_ONCE = 1 << 17;

type Read = (view: DataView, at: number, little: boolean) => number;

function halfToNumber(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const size =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : (fraction + (exponent ? 1024 : 0)) * 2 ** ((exponent || 1) - 25);
  return bits >> 15 ? -size : size;
}

const float32: Read = (view, at, little) => view.getFloat32(at, little);
const float64: Read = (view, at, little) => view.getFloat64(at, little);

/** For each of NumPy's type codes: the type that it becomes, and how to read one real number of it. */
const TYPES: Record<string, [DType, Read]> = {
  f2: ['float32', (view, at, little) => halfToNumber(view.getUint16(at, little))],
  f4: ['float32', float32],
  f8: ['float64', float64],
  c8: ['complex64', float32],
  c16: ['complex128', float64],
  b1: ['float64', (view, at) => +(view.getUint8(at) !== 0)],
  i1: ['float64', (view, at) => view.getInt8(at)],
  u1: ['float64', (view, at) => view.getUint8(at)],
  i2: ['float64', (view, at, little) => view.getInt16(at, little)],
  u2: ['float64', (view, at, little) => view.getUint16(at, little)],
  i4: ['float64', (view, at, little) => view.getInt32(at, little)],
  u4: ['float64', (view, at, little) => view.getUint32(at, little)],
  i8: ['float64', (view, at, little) => Number(view.getBigInt64(at, little))],
  u8: ['float64', (view, at, little) => Number(view.getBigUint64(at, little))],
};

interface Header {
  /** Where the data starts. */
  length: number;
  code: string;
  little: boolean;
  byColumns: boolean;
  rows: number;
  cols: number;
}

function parseHeader(head: Buffer): Header {
  if (head.length < 12 || head.toString('latin1', 0, 6) !== NPY_MAGIC) {
    throw invalid("Expected a .npy file, but it does not start with NumPy's signature");
  }
  if (head[6] < 1 || head[6] > 3) throw invalid(`Expected .npy version 1 to 3, but got ${head[6]}`);
  const start = head[6] === 1 ? 10 : 12;
  const length = start + (head[6] === 1 ? head.readUInt16LE(8) : head.readUInt32LE(8));
  if (length > Math.min(head.length, LONGEST_HEADER + 12)) {
    throw invalid(
      `The .npy header claims ${length} bytes, which is past the file's end or any real header's`,
    );
  }
  const text = head.toString('latin1', start, length).replace(/\s/g, '').replaceAll('"', "'");
  const descr = /'descr':'([<>|=]?)(\w+)'/.exec(text);
  const order = /'fortran_order':(True|False)/.exec(text);
  const shape = /'shape':\(((?:\d+L?,)*(?:\d+L?)?)\)/.exec(text);
  if (!descr || !Object.hasOwn(TYPES, descr[2]) || !order || !shape) {
    throw invalid(
      `Expected a .npy header for a float, complex or integer array, but got ${text.slice(0, 100)}`,
    );
  }
  const sides = (shape[1].match(/\d+/g) ?? []).map((side) =>
    checkSize(Math.min(Number(side), 1e300), 'A side of the array'),
  );
  if (sides.length > 2)
    throw invalid(`A matrix has up to 2 dimensions, but the array has ${sides.length}`);
  const [rows = 1, cols = 1] = sides;
  const little = descr[1] === '<' || (descr[1] !== '>' && endianness() === 'LE');
  return { length, code: descr[2], little, byColumns: order[1] === 'True', rows, cols };
}

export async function readNpy({ chunks, size }: ByteSource): Promise<AnyMatrix> {
  const stream = withHead(chunks, LONGEST_HEADER + 12);
  try {
    const head = (await stream.next()).value as Buffer;
    const { length, code, little, byColumns, rows, cols } = parseHeader(head);
    const [dtype, read] = TYPES[code];
    const itemBytes = Number(code.slice(1));
    const truncated = (bytes: number) =>
      invalid(
        `The header promises ${rows}×${cols} entries of ${itemBytes} bytes, but the file has only ${bytes} bytes`,
      );
    reserve(rows * cols * itemBytes);
    if (size !== undefined && length + rows * cols * itemBytes > size) throw truncated(size);

    const matrix = Matrix.zeros(rows, cols, { dtype });
    const { data } = matrix;
    const step = code[0] === 'c' ? itemBytes / 2 : itemBytes;
    let [bytes, filled] = [head.subarray(length), 0];
    for (;;) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      const count = Math.min(
        Math.floor(bytes.length / step),
        data.length - filled,
        NUMBERS_AT_ONCE,
      );
      for (let e = 0; e < count; e++) data[filled++] = read(view, e * step, little);
      if (filled === data.length) break;
      if (isPauseDue()) await pause();
      bytes = bytes.subarray(count * step);
      if (bytes.length >= step) continue;
      const next = await stream.next();
      if (next.done) throw truncated(length + filled * step + bytes.length);
      bytes = bytes.length === 0 ? next.value : Buffer.concat([bytes, next.value]);
    }
    // gzip keeps its checksum at the end, so damage shows only there.
    if (size === undefined) while (!(await stream.next()).done);
    return byColumns || rows < 2 || cols < 2 ? matrix : await stackRows([data], cols, dtype);
  } finally {
    await stream.return(undefined);
  }
}

export function* formatNpy({ rows, cols, data, dtype }: AnyMatrix): Generator<Uint8Array> {
  const code = { float32: 'f4', float64: 'f8', complex64: 'c8', complex128: 'c16' }[dtype];
  const fields = `{'descr': '${endianness() === 'LE' ? '<' : '>'}${code}', 'fortran_order': True, 'shape': (${rows}, ${cols}), }`;
  // Padded so that the data starts at byte 128.
  yield Buffer.from(`${NPY_MAGIC}\x01\x00\x76\x00${fields.padEnd(117)}\n`, 'latin1');
  for (let at = 0; at < data.byteLength; at += 2 ** 24) {
    yield new Uint8Array(
      data.buffer,
      data.byteOffset + at,
      Math.min(2 ** 24, data.byteLength - at),
    );
  }
}
