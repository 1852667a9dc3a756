// The worker, which does the jobs of both `lstsqDistributed` and `fitDistributed`.
import { Job, UnrecoverableError, Worker, type WorkerOptions } from 'bullmq';
import { HouseholderError, invalid, unexpected } from '../addon/errors';
import type { AsyncTableData } from '../table/open';
import { accumulating, type Batches } from './accumulators';
import { checkJobData, FIT_VERSION, type JobData, reasonFor, type Shard } from './jobs';
import { fittingStep } from './steps';

/** Reads a shard's rows, all at once or in batches. It must give the same rows on every attempt. */
export type ShardLoader<T> = (shard: Shard<T>) => Batches | Promise<Batches>;

/** Gives a shard's rows in any form that `fitAsync` takes. It is called again for each step of a fit. */
export type TableLoader<T> = (shard: Shard<T>) => AsyncTableData | Promise<AsyncTableData>;

type Loader<T> = ShardLoader<T> | TableLoader<T>;

async function perform<T>(job: Job<JobData>, load: Loader<T>): Promise<string> {
  const data = checkJobData(job.data);
  const work =
    data.version === FIT_VERSION ? fittingStep(data.step, data.question) : accumulating(data.n);
  if ('shard' in data) return work.reduce(await load(data.shard as Shard<T>), data.shard.name);
  const values = await job.getChildrenValues<string>();
  const keys = Object.keys(values).sort(); // A fixed order gives the same bits on every run.
  if (keys.length !== data.children)
    throw invalid(`Expected ${data.children} results to merge, but got ${keys.length}`);
  return work.merge(keys.map((key) => values[key]));
}

/** What BullMQ should see in place of an error. */
function failureOf(error: unknown, data: JobData | null): unknown {
  if (!(error instanceof HouseholderError)) return error;
  const reason = data?.version === FIT_VERSION ? reasonFor(error) : error.message;
  // Bad numbers will be as bad on the next attempt. Memory and the backend may differ.
  const mayPass = error.code === 'ERR_TOO_LARGE' || error.code === 'ERR_BACKEND';
  return mayPass ? new HouseholderError(error.code, reason) : new UnrecoverableError(reason);
}

/** A caller that gives up removes all its jobs except the running ones, which this removes later. */
async function removeIfOrphaned(worker: Worker, job: Job | undefined): Promise<void> {
  const parentId = job?.parent?.id;
  if (job && parentId && !(await Job.fromId(worker, parentId))) await job.remove();
}

/** Starts a worker that reduces shards and merges results. Close it as any BullMQ worker. */
export function createWorker<T = unknown>(
  queue: string,
  load: Loader<T>,
  options: WorkerOptions,
): Worker {
  if (typeof load !== 'function') throw unexpected('The loader', 'a function', load);
  const process = (job: Job<JobData>) =>
    perform(job, load).catch((error: unknown) => {
      throw failureOf(error, job.data);
    });
  const worker = new Worker(queue, process, options);
  const tidy = (job?: Job) => void removeIfOrphaned(worker, job).catch(() => {});
  return worker.on('completed', tidy).on('failed', tidy);
}
