// One least-squares problem over shards on many machines, as a BullMQ flow.
import type { ConnectionOptions } from 'bullmq';
import { invalid, unexpected } from '../addon/errors';
import { checkSize } from '../matrix/dtype';
import {
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  POSITIVE_INTEGER,
  readOptions,
  type Rules,
  TOLERANCE,
} from '../matrix/options';
import type { LeastSquaresAccumulator } from '../solve/accumulator';
import type { LstsqResult } from '../solve/lstsq';
import { decode, flowOf, type Shard } from './jobs';
import { Run } from './run';

export { type Batch, createWorker, type Shard, type ShardLoader } from './jobs';
export { ShardError } from './run';

export interface DistributedOptions extends AsyncOptions {
  connection: ConnectionOptions;
  /** BullMQ's key prefix, which must be the workers' too. */
  prefix?: string;
  /** How often a job is tried before it fails for good. The default is 3. */
  attempts?: number;
  /** How many accumulators one job merges. The default is 16. */
  fanIn?: number;
  /** The rank tolerance, as in `lstsq`. */
  tol?: number;
}

export interface DistributedResult extends LstsqResult {
  rows: number;
  /** Of all the shards, to store or to extend. */
  accumulator: LeastSquaresAccumulator;
}

const RULES: Rules<DistributedOptions> = {
  ...ASYNC,
  connection: ANYTHING,
  prefix: { expected: 'a string', accepts: (x) => typeof x === 'string' },
  attempts: POSITIVE_INTEGER,
  fanIn: {
    expected: 'an integer, 2 or more',
    accepts: (x) => Number.isInteger(x) && (x as number) >= 2,
  },
  tol: TOLERANCE,
};

function requireJson({ name, data }: Shard): void {
  try {
    JSON.stringify(data);
  } catch (error) {
    throw invalid(`The data of shard '${name}' must be fit for JSON: ${(error as Error).message}`);
  }
}

function checkShards(shards: unknown): void {
  if (!Array.isArray(shards) || shards.length === 0)
    throw unexpected('The shards', 'an array that is not empty', shards);
  const names = new Set<string>();
  for (const shard of shards as (Shard | undefined)[]) {
    if (typeof shard?.name !== 'string')
      throw unexpected("A shard's name", 'a string', shard?.name);
    if (names.has(shard.name))
      throw invalid(`Each shard must count once, but '${shard.name}' is listed twice`);
    names.add(shard.name);
    requireJson(shard);
  }
}

/**
 * Solves the problem of `n` unknowns whose rows are the shards', on the workers of `queue`. It waits
 * for workers as long as it takes, unless `signal` ends that. Its jobs are removed afterwards.
 */
export async function lstsqDistributed<T>(
  queue: string,
  n: number,
  shards: readonly Shard<T>[],
  options: DistributedOptions,
): Promise<DistributedResult> {
  const { connection, prefix, attempts = 3, fanIn = 16, tol, signal } = readOptions(options, RULES);
  if (!connection)
    throw unexpected('The option connection', "BullMQ's connection options", connection);
  if (typeof queue !== 'string') throw unexpected('The queue', 'a name', queue);
  checkShards(shards);
  const flow = flowOf(queue, checkSize(n, 'The number of columns'), shards, attempts, fanIn);
  signal?.throwIfAborted();

  const accumulator = decode(await new Run(flow, connection, prefix).result(signal));
  return { ...accumulator.solve({ tol }), rows: accumulator.rows, accumulator };
}
