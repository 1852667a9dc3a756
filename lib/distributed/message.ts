// The questions and answers of a fit, as text that Redis can hold.
//
// A message is a checksum and then JSON, in which every array starts with a tag, since JSON has no
// typed arrays, no NaN and no undefined. Numbers keep their bits.
import { createHash } from 'node:crypto';
import { invalid } from '../addon/errors';

const CHECKSUM_LENGTH = 16;

const checksumOf = (json: string) =>
  createHash('sha256').update(json).digest('hex').slice(0, CHECKSUM_LENGTH);

const mapValues = (object: object, change: (value: unknown) => unknown) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

function tagged(value: unknown): unknown {
  if (value === undefined) return ['undefined'];
  if (Object.is(value, -0)) return ['number', '-0'];
  if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', `${value}`];
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return ['list', Array.from(value, tagged)];
  if (!(value instanceof Float64Array)) return mapValues(value, tagged);
  return [
    'floats',
    Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64'),
  ];
}

function untagged(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (!Array.isArray(value)) return mapValues(value, untagged);
  const [tag, content] = value;
  if (tag === 'undefined') return undefined;
  if (tag === 'number') return Number(content);
  if (tag === 'list') return content.map(untagged);
  // The copy starts at a multiple of 8 bytes, which a Buffer need not.
  return new Float64Array(new Uint8Array(Buffer.from(content, 'base64')).buffer);
}

/** `value` holds only plain objects, arrays, strings, numbers, booleans and `Float64Array`s. */
export function toMessage(value: unknown): string {
  const json = JSON.stringify(tagged(value));
  return checksumOf(json) + json;
}

/** Refuses anything that `toMessage` did not write. */
export function fromMessage(message: unknown): unknown {
  const json = typeof message === 'string' ? message.slice(CHECKSUM_LENGTH) : '';
  if (message !== checksumOf(json) + json) throw invalid("A job's data in Redis is damaged");
  return untagged(JSON.parse(json));
}
