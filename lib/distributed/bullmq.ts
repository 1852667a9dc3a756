// One least-squares problem over shards on many machines, as a BullMQ flow.
//
// A leaf job reduces one shard to an accumulator, and each parent merges its children's. A job's
// only effect is its return value, which BullMQ keeps once for each child. So however often a job
// is retried, or even run twice at once, its rows count once.
import { randomUUID } from 'node:crypto';
import {
  type ConnectionOptions,
  type FlowJob,
  FlowProducer,
  type Job,
  type JobNode,
  QueueEvents,
  UnrecoverableError,
  Worker,
  type WorkerOptions,
} from 'bullmq';
import { HouseholderError, invalid, unexpected } from '../addon/errors';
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
import type { Operand } from '../matrix/types';
import { LeastSquaresAccumulator } from '../solve/accumulator';
import type { LstsqResult } from '../solve/lstsq';

/** A part of the rows. `data` says where a worker finds them, and travels as JSON. */
export interface Shard<T = unknown> {
  name: string;
  data?: T;
}

/** Some rows of the problem. */
export interface Batch {
  A: Operand;
  b: Operand;
}

type Batches = Batch | Iterable<Batch> | AsyncIterable<Batch>;

/** Reads a shard's rows, all at once or in batches. It must give the same rows on every attempt. */
export type ShardLoader<T> = (shard: Shard<T>) => Batches | Promise<Batches>;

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

/** A shard failed for good, and the whole problem with it. */
export class ShardError extends Error {
  readonly code = 'ERR_SHARD_FAILED';
  override readonly name = 'ShardError';

  constructor(
    /** The shard's name. */
    readonly shard: string,
    reason: string,
  ) {
    super(`Shard '${shard}' failed: ${reason}`);
  }
}

// Jobs outlive the process that adds them, so their data has a version like any stored format.
const VERSION = 1;
type JobData = { version: number; n: number } & ({ shard: Shard } | { children: number });

const encode = (accumulator: LeastSquaresAccumulator) =>
  Buffer.from(accumulator.toBytes()).toString('base64');
const decode = (text: string) => LeastSquaresAccumulator.fromBytes(Buffer.from(text, 'base64'));

async function perform<T>(job: Job<JobData>, load: ShardLoader<T>): Promise<string> {
  const { data } = job;
  if (data.version !== VERSION)
    throw invalid(`Expected a job of version ${VERSION}, but got ${data.version}`);
  const accumulator = new LeastSquaresAccumulator(data.n);
  if ('shard' in data) {
    const loaded = await load(data.shard as Shard<T>);
    if (typeof loaded !== 'object' || loaded === null)
      throw unexpected('A loaded shard', '{ A, b } or batches of them', loaded);
    // Async, so that the event loop is free to renew the job's lock.
    for await (const { A, b } of 'A' in loaded ? [loaded] : loaded)
      await accumulator.addAsync(A, b);
    return encode(accumulator);
  }
  const values = await job.getChildrenValues<string>();
  const keys = Object.keys(values).sort(); // A fixed order gives the same bits on every run.
  if (keys.length !== data.children)
    throw invalid(`Expected ${data.children} results to merge, but got ${keys.length}`);
  for (const key of keys) accumulator.merge(decode(values[key]));
  return encode(accumulator);
}

/** Starts a worker that reduces shards and merges results. Close it as any BullMQ worker. */
export function createWorker<T = unknown>(
  queue: string,
  load: ShardLoader<T>,
  options: WorkerOptions,
): Worker {
  if (typeof load !== 'function') throw unexpected('The loader', 'a function', load);
  const process = (job: Job<JobData>) =>
    perform(job, load).catch((error: unknown) => {
      // Bad numbers will be as bad on the next attempt. Memory and the backend may differ.
      const isFinal =
        error instanceof HouseholderError && !['ERR_TOO_LARGE', 'ERR_BACKEND'].includes(error.code);
      throw isFinal ? new UnrecoverableError(error.message) : error;
    });
  return new Worker(queue, process, options);
}

function flowOf(
  queueName: string,
  n: number,
  shards: readonly Shard[],
  attempts: number,
  fanIn: number,
): FlowJob {
  const run = randomUUID();
  let count = 0;
  const job = (name: string, data: object, children?: FlowJob[]): FlowJob => ({
    name,
    queueName,
    children,
    data: { version: VERSION, n, ...data },
    opts: {
      jobId: `${run}-${String(count++).padStart(9, '0')}`,
      attempts,
      backoff: { type: 'exponential', delay: 250 },
      failParentOnFailure: true,
    },
  });
  let level = shards.map(({ name, data }) => job('reduce', { shard: { name, data } }));
  do {
    const below = level;
    level = Array.from({ length: Math.ceil(below.length / fanIn) }, (_, i) => {
      const children = below.slice(i * fanIn, (i + 1) * fanIn);
      return job('merge', { children: children.length }, children);
    });
  } while (level.length > 1);
  return level[0];
}

const jobsOf = ({ job, children = [] }: JobNode): Job<JobData>[] => [
  job,
  ...children.flatMap(jobsOf),
];

/** The root only learns that a child failed. The shard's own job knows why. */
async function blame(
  producer: FlowProducer,
  queueName: string,
  prefix: string | undefined,
  tree: JobNode,
): Promise<ShardError | undefined> {
  for (const job of jobsOf(tree)) {
    if (!('shard' in job.data) || !(await job.isFailed())) continue;
    const stored = await producer.getFlow({ id: job.id as string, queueName, prefix, depth: 1 });
    return new ShardError(job.data.shard.name, stored.job.failedReason);
  }
  return undefined;
}

function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason as Error);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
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
  checkShards(shards);
  const flow = flowOf(queue, checkSize(n, 'The number of columns'), shards, attempts, fanIn);
  signal?.throwIfAborted();

  const settings = prefix === undefined ? { connection } : { connection, prefix };
  const [producer, events] = [new FlowProducer(settings), new QueueEvents(queue, settings)];
  // BullMQ reconnects by itself, and a command that cannot be sent rejects.
  for (const client of [producer, events] as NodeJS.EventEmitter[]) client.on('error', () => {});
  let tree: JobNode | undefined;
  try {
    await untilAborted(events.waitUntilReady(), signal);
    const added = (tree = await producer.add(flow));
    const finished = added.job.waitUntilFinished(events).catch(async (error: unknown) => {
      throw (await blame(producer, queue, prefix, added)) ?? error;
    });
    const accumulator = decode((await untilAborted(finished, signal)) as string);
    return { ...accumulator.solve({ tol }), rows: accumulator.rows, accumulator };
  } finally {
    // A job that is still running is locked, and stays. The others go, parents first.
    const removals = Promise.allSettled(
      (tree ? jobsOf(tree) : []).map((job) => job.remove({ removeChildren: false })),
    );
    await untilAborted(removals, AbortSignal.timeout(5000)).catch(() => {});
    await Promise.allSettled([producer.close(), events.close()]);
  }
}
