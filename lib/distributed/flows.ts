// What both calls share: the options that say how their flows run, and the checks of their arguments.
import type { ConnectionOptions } from 'bullmq';
import { invalid, unexpected } from '../addon/errors';
import {
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  POSITIVE_INTEGER,
  type Rules,
} from '../matrix/options';
import { flowOf, type Problem, type Shard } from './jobs';
import { Run } from './run';

export interface FlowOptions extends AsyncOptions {
  connection: ConnectionOptions;
  /** BullMQ's key prefix, which must be the workers' too. */
  prefix?: string;
  /** How often a job is tried before it fails for good. The default is 3. */
  attempts?: number;
  /** How many results one job merges. The default is 16. */
  fanIn?: number;
}

export const FLOW: Rules<FlowOptions> = {
  ...ASYNC,
  connection: ANYTHING,
  prefix: { expected: 'a string', accepts: (x) => typeof x === 'string' },
  attempts: POSITIVE_INTEGER,
  fanIn: {
    expected: 'an integer, 2 or more',
    accepts: (x) => Number.isInteger(x) && (x as number) >= 2,
  },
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

/** Runs one flow, and resolves to its root's result. */
export type RunFlow = (problem: Problem, signal: AbortSignal | undefined) => Promise<string>;

/** Checks the arguments, once for all the flows of a call. */
export function flowRunner(
  queue: string,
  given: readonly Shard[],
  options: Partial<FlowOptions>,
): RunFlow {
  const { connection, prefix, attempts = 3, fanIn = 16 } = options;
  if (!connection)
    throw unexpected('The option connection', "BullMQ's connection options", connection);
  if (typeof queue !== 'string') throw unexpected('The queue', 'a name', queue);
  checkShards(given);
  // A fit runs many flows, and its caller may change the shards meanwhile.
  const shards: Shard[] = JSON.parse(
    JSON.stringify(given.map(({ name, data }) => ({ name, data }))),
  );
  return (problem, signal) => {
    signal?.throwIfAborted();
    const flow = flowOf(queue, problem, shards, attempts, fanIn);
    return new Run(flow, connection, prefix).result(signal);
  };
}
