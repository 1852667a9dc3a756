// One flow, from the side of its caller: adding it, waiting for it, and clearing up.
//
// No command to Redis can be trusted to end, so every wait here has a signal or a time limit.
import { setTimeout as sleep } from 'node:timers/promises';
import { type ConnectionOptions, type FlowJob, FlowProducer, Queue } from 'bullmq';
import { HouseholderError, invalid } from '../addon/errors';
import type { JobData } from './jobs';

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

function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason as Error);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** Waits for `work` to end in any way, for at most that long, and no longer than the signal. */
function patiently(work: Promise<unknown>, ms: number, signal?: AbortSignal): Promise<unknown> {
  const limited = untilAborted(work, AbortSignal.timeout(ms));
  return untilAborted(limited, signal).catch(() => {});
}

/** Parents first. */
const idsOf = ({ opts, children = [] }: FlowJob): string[] => [
  opts?.jobId as string,
  ...children.flatMap(idsOf),
];

/** A connection that is lost comes back by itself, and so does a Redis that is starting or busy. */
function isPassing(error: unknown): boolean {
  const { name, message } = error as Error;
  return (
    name === 'MaxRetriesPerRequestError' ||
    /^(LOADING|BUSY|CLUSTERDOWN|TRYAGAIN) |ECONN/.test(message)
  );
}

interface Connection {
  _client?: { disconnect(): void };
}

/** BullMQ's own ways to close all wait for Redis. This drops the socket. */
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
    if (job && 'shard' in job.data) throw new ShardError(job.data.shard.name, job.failedReason);
    throw new HouseholderError(
      'ERR_BACKEND',
      job ? `A merge failed: ${job.failedReason}` : "The problem's jobs have gone from Redis",
    );
  }

  async #finish(): Promise<string | undefined> {
    await this.#producer.waitUntilReady();
    if (this.#ended) return undefined;
    await (this.#added = this.#producer.add(this.flow));
    for (let pause = 2; !this.#ended; pause = Math.min(pause * 1.2, 200)) {
      try {
        const result = await this.#outcome();
        if (result !== undefined) return result;
      } catch (error) {
        if (error instanceof ShardError || !isPassing(error)) throw error;
      }
      await sleep(pause);
    }
    return undefined;
  }

  // A job that is still running is locked, and stays. Each finished one has also left a copy of its
  // result among the queue's events.
  async #clear(): Promise<void> {
    if (!this.#added) return;
    await this.#added;
    await Promise.allSettled(
      this.#ids.map((id) => this.#queue.remove(id, { removeChildren: false })),
    );
    await this.#queue.trimEvents(0);
  }

  /** Adds the flow, and returns its root's result. */
  async result(signal: AbortSignal | undefined): Promise<string> {
    try {
      return (await untilAborted(this.#finish(), signal)) as string;
    } finally {
      this.#ended = true;
      const cleared = this.#clear();
      await patiently(cleared, 5000, signal);
      await patiently(cleared, 400);
      await patiently(Promise.allSettled(this.#clients.map((client) => client.close())), 200);
      if (this.#ownsSockets) this.#clients.forEach(hangUp);
    }
  }
}
