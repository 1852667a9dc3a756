// The stored form of an accumulator. docs/formats.md describes it, and it may only gain versions.
import { crc32 } from 'node:zlib';
import { isAnyArrayBuffer, isUint8Array } from 'node:util/types';
import { invalid, unexpected } from '../addon/errors';
import { Matrix } from '../matrix/matrix';

const MAGIC = 'HHLS';
const VERSION = 1;
const HEADER_BYTES = 24;

export interface State {
  rows: number;
  /** The (n + 1)×(n + 1) triangular factor of [A b]. */
  triangle: Matrix;
}

function byteLength(order: number): number {
  return HEADER_BYTES + 4 * order * (order + 1) + 4;
}

export function encode({ rows, triangle }: State): Uint8Array {
  const order = triangle.rows;
  const bytes = new Uint8Array(byteLength(order));
  const out = Buffer.from(bytes.buffer);
  out.write(MAGIC, 'latin1');
  out.writeUInt32LE(VERSION, 4);
  out.writeBigUInt64LE(BigInt(order - 1), 8);
  out.writeBigUInt64LE(BigInt(rows), 16);
  let at = HEADER_BYTES;
  for (let j = 0; j < order; j++) {
    for (let i = 0; i <= j; i++) at = out.writeDoubleLE(triangle.data[i + j * order], at);
  }
  out.writeUInt32LE(crc32(out.subarray(0, at)), at);
  return bytes;
}

function toBuffer(bytes: unknown): Buffer {
  if (isAnyArrayBuffer(bytes)) return Buffer.from(bytes.byteLength ? bytes : new ArrayBuffer(0));
  if (!isUint8Array(bytes)) throw unexpected('The bytes', 'a Uint8Array', bytes);
  return bytes.length ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : Buffer.alloc(0);
}

export function decode(bytes: unknown): State {
  const input = toBuffer(bytes);
  if (input.length < HEADER_BYTES || input.toString('latin1', 0, 4) !== MAGIC) {
    throw invalid(`Expected a stored accumulator, but these ${input.length} bytes lack its header`);
  }
  const version = input.readUInt32LE(4);
  if (version !== VERSION) {
    throw invalid(
      `Expected an accumulator of version ${VERSION}, but got ${version}. Upgrade householder`,
    );
  }
  const order = Number(input.readBigUInt64LE(8)) + 1;
  if (input.length !== byteLength(order)) {
    throw invalid(
      `A stored accumulator of ${order - 1} columns must have ${byteLength(order)} bytes, but has ${input.length}`,
    );
  }
  const end = input.length - 4;
  if (crc32(input.subarray(0, end)) !== input.readUInt32LE(end)) {
    throw invalid('The stored accumulator is damaged: its checksum does not match its contents');
  }
  const rows = Number(input.readBigUInt64LE(16));
  const triangle = Matrix.zeros(order, order);
  for (let j = 0, at = HEADER_BYTES; j < order; j++) {
    for (let i = 0; i <= j; i++, at += 8) triangle.data[i + j * order] = input.readDoubleLE(at);
  }
  if (!Number.isSafeInteger(rows) || !triangle.data.every(Number.isFinite)) {
    throw invalid(
      'A stored accumulator must hold finite numbers and a safe row count, but this does not',
    );
  }
  return { rows, triangle };
}
