// The jobs of a problem over shards, and the worker that does them.
//
// A leaf job reduces one shard to an accumulator, and each parent merges its children's. A job's
// only effect is its return value, which BullMQ keeps once for each child. So however often a job
// is retried, or even run twice at once, its rows count once.
import { randomUUID } from 'node:crypto';
import { type FlowJob, Job, UnrecoverableError, Worker, type WorkerOptions } from 'bullmq';
import { HouseholderError, invalid, unexpected } from '../addon/errors';
import type { Operand } from '../matrix/types';
import { LeastSquaresAccumulator } from '../solve/accumulator';

/** A part of the rows. `data` says where a worker finds them, and travels as JSON. */
export interface Shard<T = unknown> {
  name: string;
  data?: T;
}

/** Some rows of the problem. */
export interface Batch {
  A: Operand;
  b: Operand;
  /** What each row's squared residual counts for, 0 or more: one for each row, or one for all. */
  weights?: Operand | number;
}

type Batches = Batch | Iterable<Batch> | AsyncIterable<Batch>;

/** Reads a shard's rows, all at once or in batches. It must give the same rows on every attempt. */
export type ShardLoader<T> = (shard: Shard<T>) => Batches | Promise<Batches>;

// Jobs outlive the process that adds them, so their data has a version like any stored format.
const VERSION = 1;
const DAY = 86_400;
export type JobData = { version: number; n: number } & ({ shard: Shard } | { children: number });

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

async function perform<T>(job: Job<JobData>, load: ShardLoader<T>): Promise<string> {
  const { data } = job;
  if (data.version !== VERSION)
    throw invalid(`Expected a job of version ${VERSION}, but got ${data.version}`);
  const accumulator = new LeastSquaresAccumulator(data.n);
  if ('shard' in data) {
    for await (const batch of batchesOf(await load(data.shard as Shard<T>))) {
      requireFields('A loaded batch', batch, ['A', 'b', 'weights']);
      // Async, so that the event loop is free to renew the job's lock.
      await accumulator.addAsync(batch.A, batch.b, { weights: batch.weights });
    }
    return encode(accumulator);
  }
  const values = await job.getChildrenValues<string>();
  const keys = Object.keys(values).sort(); // A fixed order gives the same bits on every run.
  if (keys.length !== data.children)
    throw invalid(`Expected ${data.children} results to merge, but got ${keys.length}`);
  for (const key of keys) accumulator.merge(decode(values[key]));
  return encode(accumulator);
}

/** A caller that gives up removes all its jobs except the running ones, which this removes later. */
async function removeIfOrphaned(worker: Worker, job: Job | undefined): Promise<void> {
  const parentId = job?.parent?.id;
  if (job && parentId && !(await Job.fromId(worker, parentId))) await job.remove();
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
  const worker = new Worker(queue, process, options);
  const tidy = (job?: Job) => void removeIfOrphaned(worker, job).catch(() => {});
  return worker.on('completed', tidy).on('failed', tidy);
}

export function flowOf(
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
      // These override the worker's own settings, which could remove a job before its caller has
      // read it. If the caller dies, they let BullMQ remove its finished jobs a day later.
      removeOnComplete: { age: DAY },
      removeOnFail: { age: DAY },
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
