// The work of `lstsqDistributed`'s jobs: a shard becomes an accumulator, and accumulators are merged.
import { invalid, unexpected } from '../addon/errors';
import type { Operand } from '../matrix/types';
import { LeastSquaresAccumulator } from '../solve/accumulator';
import type { Work } from './jobs';

/** Some rows of the problem. */
export interface Batch {
  A: Operand;
  b: Operand;
  /** What each row's squared residual counts for, 0 or more: one for each row, or one for all. */
  weights?: Operand | number;
}

export type Batches = Batch | Iterable<Batch> | AsyncIterable<Batch>;

const encode = (accumulator: LeastSquaresAccumulator) =>
  Buffer.from(accumulator.toBytes()).toString('base64');
export const decode = (text: string) =>
  LeastSquaresAccumulator.fromBytes(Buffer.from(text, 'base64'));

/** Refuses a field that would be ignored, such as a misspelt `weights`. */
function requireFields(name: string, value: unknown, fields: string[]): void {
  const shape = `{ ${fields.join(', ')} }`;
  if (typeof value !== 'object' || value === null) throw unexpected(name, shape, value);
  const unknown = Object.keys(value).find((key) => !fields.includes(key));
  if (unknown !== undefined) throw invalid(`${name} must be ${shape}, but has '${unknown}'`);
}

function batchesOf(loaded: Batches): Iterable<Batch> | AsyncIterable<Batch> {
  if (typeof loaded !== 'object' || loaded === null)
    throw unexpected('A loaded shard', '{ A, b } or batches of them', loaded);
  const isList = Symbol.iterator in loaded || Symbol.asyncIterator in loaded;
  return isList && !('A' in loaded) ? loaded : [loaded as Batch];
}

/** For a problem of `n` unknowns. */
export function accumulating(n: number): Work {
  const accumulator = new LeastSquaresAccumulator(n);
  return {
    async reduce(loaded) {
      for await (const batch of batchesOf(loaded as Batches)) {
        requireFields('A loaded batch', batch, ['A', 'b', 'weights']);
        // Async, so that the event loop is free to renew the job's lock.
        await accumulator.addAsync(batch.A, batch.b, { weights: batch.weights });
      }
      return encode(accumulator);
    },
    async merge(results) {
      for (const result of results) accumulator.merge(decode(result));
      return encode(accumulator);
    },
  };
}
