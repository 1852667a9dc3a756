// The jobs of a problem over shards.
//
// A leaf job reduces one shard to a small result, and each parent merges its children's. A job's
// only effect is its return value, which BullMQ keeps once for each child. So however often a job
// is retried, or even run twice at once, its rows count once.
import { randomUUID } from 'node:crypto';
import type { FlowJob } from 'bullmq';
import {
  type ErrorCode,
  type HouseholderError,
  invalid,
  isErrorCode,
  unexpected,
} from '../addon/errors';

/** A part of the rows. `data` says where a worker finds them, and travels as JSON. */
export interface Shard<T = unknown> {
  name: string;
  data?: T;
}

// Jobs outlive the process that adds them, so their data has a version like any stored format. Least
// squares stays at version 1, so that workers of any release serve it.
export const LSTSQ_VERSION = 1;
export const FIT_VERSION = 2;

/** What the jobs of one flow share. Only a leaf has the `question`, which is a message. */
export type Problem =
  | { version: typeof LSTSQ_VERSION; n: number }
  | { version: typeof FIT_VERSION; step: string; question?: string };

export type JobData = Problem & ({ shard: Shard } | { children: number });

/** What a worker does for one job. */
export interface Work {
  /** `loaded` is whatever the loader gave. */
  reduce(loaded: unknown, shard: string): Promise<string>;
  merge(results: string[]): Promise<string>;
}

/** Checks what every job has. The rest is checked by its `Work`. */
export function checkJobData(data: unknown): JobData {
  if (typeof data !== 'object' || data === null)
    throw unexpected("A job's data", 'an object', data);
  const { version, shard, children } = data as {
    version: unknown;
    shard?: Shard;
    children?: number;
  };
  if (version !== LSTSQ_VERSION && version !== FIT_VERSION)
    throw invalid(
      `Expected a job of version ${LSTSQ_VERSION} or ${FIT_VERSION}, but got ${version}`,
    );
  const isWhole = 'shard' in data ? typeof shard?.name === 'string' : (children as number) >= 1;
  if (!isWhole) throw invalid('A job must have a shard with a name, or a number of children');
  return data as JobData;
}

/** BullMQ keeps only the message of an error, so a fit's job puts the code in front. */
export const reasonFor = ({ code, message }: HouseholderError): string => `[${code}] ${message}`;

export function readReason(reason: string): { code?: ErrorCode; message: string } {
  const [prefix, code] = /^\[(\w+)\] /.exec(reason) ?? [];
  return prefix && isErrorCode(code)
    ? { code, message: reason.slice(prefix.length) }
    : { message: reason };
}

const DAY = 86_400;

export function flowOf(
  queueName: string,
  problem: Problem,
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
    data,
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
  // A merge needs no question, which can be large.
  const withoutQuestion = { ...problem, question: undefined };
  let level = shards.map(({ name, data }) => job('reduce', { ...problem, shard: { name, data } }));
  do {
    const below = level;
    level = Array.from({ length: Math.ceil(below.length / fanIn) }, (_, i) => {
      const children = below.slice(i * fanIn, (i + 1) * fanIn);
      return job('merge', { ...withoutQuestion, children: children.length }, children);
    });
  } while (level.length > 1);
  return level[0];
}
