// One flow, from the side of its caller: adding it, waiting for it, and removing its jobs.
//
// A command to Redis may never be answered, so every wait here has a signal or a time limit.
import { setTimeout as sleep } from 'node:timers/promises';
import { type ConnectionOptions, type FlowJob, FlowProducer, type Job, Queue } from 'bullmq';
import { type ErrorCode, HouseholderError, invalid } from '../addon/errors';
import { unlessAborted } from '../io/abort';
import { Deadline } from './deadline';
import { FIT_VERSION, type JobData, readReason } from './jobs';

/** A shard failed for good, and the whole problem with it. */
export class ShardError extends Error {
  override readonly name = 'ShardError';

  constructor(
    /** The shard's name. */
    readonly shard: string,
    reason: string,
    /** In a fit, an error of this package keeps its own code. */
    readonly code: 'ERR_SHARD_FAILED' | ErrorCode = 'ERR_SHARD_FAILED',
  ) {
    super(`Shard '${shard}' failed: ${reason}`);
  }
}

/** How a worker that knows only least squares refuses the job of a fit. */
const FROM_OLD_WORKER = `Expected a job of version 1, but got ${FIT_VERSION}`;

function errorOf({ data, failedReason }: Job<JobData>): Error {
  const { code, message } = readReason(failedReason);
  const reason =
    message === FROM_OLD_WORKER
      ? `${message}. A worker has a release of householder without fitDistributed. Update it`
      : message;
  if ('shard' in data) return new ShardError(data.shard.name, reason, code);
  return new HouseholderError(code ?? 'ERR_BACKEND', code ? reason : `A merge failed: ${reason}`);
}

/** How long clearing up waits for an answer from Redis: as a rule, and once the signal has aborted. */
const [PATIENCE_MS, ABORTED_PATIENCE_MS] = [5000, 500];

/** A large flow gets this much longer for each job, since Redis answers nothing while it adds them. */
const PATIENCE_MS_PER_JOB = 0.5;

/** How many jobs are removed before the answers are awaited. */
const REMOVED_AT_ONCE = 100;

/** Each parent comes before its children. */
const idsOf = ({ opts, children = [] }: FlowJob): string[] => [
  opts?.jobId as string,
  ...children.flatMap(idsOf),
];

/** A lost connection comes back by itself, and so does a Redis that is starting or busy. */
function isTemporary(error: unknown): boolean {
  const { name, message } = error as Error;
  return (
    name === 'MaxRetriesPerRequestError' ||
    /^(LOADING|BUSY|CLUSTERDOWN|TRYAGAIN) |ECONN/.test(message)
  );
}

const isOurs = (error: unknown) => error instanceof ShardError || error instanceof HouseholderError;

function withCode(error: unknown): unknown {
  if (isOurs(error)) return error;
  const message = `A command to Redis failed: ${(error as Error).message}`;
  return new HouseholderError('ERR_BACKEND', message, { cause: error });
}

interface Connection {
  _client?: { disconnect(): void };
}

/** Drops the socket at once. BullMQ's own ways to close all wait for an answer from Redis. */
function hangUp(client: object): void {
  const { backend, connection } = client as {
    backend?: { connection?: Connection };
    connection?: Connection;
  };
  (backend?.connection ?? connection)?._client?.disconnect();
}

export class Run {
  readonly #queue: Queue<JobData, string>;
  readonly #producer: FlowProducer;
  readonly #ids: string[];
  readonly #ownsSockets: boolean;
  #added?: Promise<unknown>;
  #ended = false;

  constructor(
    private readonly flow: FlowJob,
    connection: ConnectionOptions,
    prefix: string | undefined,
  ) {
    const settings = prefix === undefined ? { connection } : { connection, prefix };
    try {
      this.#queue = new Queue(flow.queueName, { ...settings, skipMetasUpdate: true });
    } catch (error) {
      throw invalid(`BullMQ refused the queue '${flow.queueName}': ${(error as Error).message}`);
    }
    this.#producer = new FlowProducer(settings);
    this.#ids = idsOf(flow);
    this.#ownsSockets = typeof (connection as { connect?: unknown }).connect !== 'function';
    for (const client of this.#clients) client.on('error', () => {});
  }

  get #clients(): (NodeJS.EventEmitter & { close(): Promise<void> })[] {
    return [this.#queue, this.#producer];
  }

  /** The root's return value, or undefined while there is none. */
  async #outcome(): Promise<string | undefined> {
    const [root] = this.#ids;
    const state = await this.#queue.getJobState(root);
    // Some releases of BullMQ do not tell the parent of a job that stalled too often.
    const failed = new Set(
      await this.#queue.getRanges(['failed'], 0, state === 'failed' ? -1 : 99),
    );
    // A parent only learns that a child failed, so the deepest job is the one that knows why.
    const id = state === 'completed' ? root : this.#ids.findLast((own) => failed.has(own));
    if (!id && state !== 'unknown') return undefined;
    const job = await this.#queue.getJob(id ?? root);
    if (job && state === 'completed') return job.returnvalue;
    if (job) throw errorOf(job);
    throw new HouseholderError('ERR_BACKEND', "The problem's jobs have gone from Redis");
  }

  async #addAndWait(): Promise<string | undefined> {
    // Without the queue's connection, jobs that were added could not be removed.
    await Promise.all([this.#queue.waitUntilReady(), this.#producer.waitUntilReady()]);
    if (this.#ended) return undefined;
    await (this.#added = this.#producer.add(this.flow));
    for (let pause = 2; !this.#ended; pause = Math.min(pause * 1.2, 200)) {
      try {
        const result = await this.#outcome();
        if (result !== undefined) return result;
      } catch (error) {
        if (isOurs(error) || !isTemporary(error)) throw error;
      }
      await sleep(pause);
    }
    return undefined;
  }

  /**
   * Redis may still carry out an add that has failed here, as after a timeout. It takes the commands
   * of one connection in order, so once a later one is answered, the add is over either way.
   */
  async #awaitAdd(deadline: Deadline): Promise<void> {
    const { queueName } = this.flow;
    const later = () => this.#producer.getFlow({ queueName, id: 'none' });
    await deadline.wait(Promise.resolve(this.#added).catch(() => deadline.retry(later)));
  }

  /**
   * A job that is running is locked, and cannot be removed. Parents go first, so its worker finds
   * that its parent has gone, and removes it. The root has no parent, but is only a short merge.
   */
  async #removeJobs(deadline: Deadline): Promise<void> {
    const queue = this.#queue;
    const remove = (id: string) => queue.remove(id, { removeChildren: false });
    await this.#awaitAdd(deadline);
    const isRootRemoved = await deadline.retry(() => remove(this.#ids[0]));
    for (let at = 1; at < this.#ids.length; at += REMOVED_AT_ONCE) {
      const ids = this.#ids.slice(at, at + REMOVED_AT_ONCE);
      await deadline.retry(() => Promise.all(ids.map(remove)));
    }
    if (!isRootRemoved) await deadline.retry(() => remove(this.#ids[0]), Boolean);
    // Each finished job has also left a copy of its result among the queue's events.
    await deadline.retry(() => queue.trimEvents(0));
  }

  async #clearUp(signal: AbortSignal | undefined): Promise<void> {
    const extra = PATIENCE_MS_PER_JOB * this.#ids.length;
    const deadline = new Deadline(
      () => extra + (signal?.aborted ? ABORTED_PATIENCE_MS : PATIENCE_MS),
    );
    // If Redis stays away, the jobs stay too. The caller still gets the outcome.
    if (this.#added) await this.#removeJobs(deadline).catch(() => {});
    const closing = Promise.allSettled(this.#clients.map((client) => client.close()));
    await new Deadline(() => 200).wait(closing).catch(() => {});
    if (this.#ownsSockets) this.#clients.forEach(hangUp);
  }

  /** Adds the flow, and returns its root's result. */
  async result(signal: AbortSignal | undefined): Promise<string> {
    try {
      return (await unlessAborted(this.#addAndWait(), signal)) as string;
    } catch (error) {
      signal?.throwIfAborted();
      throw withCode(error);
    } finally {
      this.#ended = true;
      await this.#clearUp(signal);
    }
  }
}
