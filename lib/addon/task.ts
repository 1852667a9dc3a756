// A computation is written once, as a generator that yields its native calls. `run` makes them on
// this thread, and `runAsync` queues them on the pool.
import { fromNative } from './errors';
import type { Handle } from './handle';
import type { Callback, Operations } from './interface';
import { addon } from './loader';

type Name = keyof Operations;
type Untyped = (...args: unknown[]) => unknown;

interface Step {
  name: Name;
  args: unknown[];
}

/** Work that is no native call, such as a read of a table, in a form for each way to run a task. */
interface Wait<T = unknown> {
  now(): T;
  later(signal: AbortSignal | undefined): Promise<T>;
}

export type Task<T> = Generator<Step | Wait, T, unknown>;

/** One native call, as a task. */
export function* step<K extends Name>(
  name: K,
  ...args: Parameters<Operations[K]>
): Task<ReturnType<Operations[K]>> {
  return (yield { name, args }) as ReturnType<Operations[K]>;
}

/** A task of one `Wait`: `run` calls its `now`, and `runAsync` its `later`. */
export function* wait<T>(work: Wait<T>): Task<T> {
  return (yield work) as T;
}

/** A task with nothing left to do. */
// eslint-disable-next-line require-yield
export function* done<T>(result: T): Task<T> {
  return result;
}

function perform(name: Name, args: unknown[]): unknown {
  const operation = addon().now[name] as Untyped;
  try {
    return operation(...args);
  } catch (error) {
    throw fromNative(error);
  }
}

/** One native call, made now. */
export function now<K extends Name>(
  name: K,
  ...args: Parameters<Operations[K]>
): ReturnType<Operations[K]> {
  return perform(name, args) as ReturnType<Operations[K]>;
}

export function run<T>(task: Task<T>): T {
  let state = task.next();
  while (!state.done) {
    const work = state.value;
    state = task.next('now' in work ? work.now() : perform(work.name, work.args));
  }
  return state.value;
}

// One listener serves all the jobs of a signal, since Node warns at the eleventh.
const ticketsOf = new WeakMap<AbortSignal, Set<number>>();

function cancelAll(this: AbortSignal): void {
  for (const ticket of ticketsOf.get(this) ?? []) addon().cancel(ticket);
}

function watch(signal: AbortSignal, ticket: number): () => void {
  const tickets = ticketsOf.get(signal) ?? new Set();
  if (tickets.size === 0) signal.addEventListener('abort', cancelAll);
  ticketsOf.set(signal, tickets.add(ticket));
  return () => {
    tickets.delete(ticket);
    if (tickets.size === 0) signal.removeEventListener('abort', cancelAll);
  };
}

async function queue({ name, args }: Step, signal?: AbortSignal): Promise<unknown> {
  const operation = addon().later[name] as (done: Callback, ...args: unknown[]) => number;
  let unwatch: (() => void) | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const ticket = operation(
        (error, result) => (error ? reject(error) : resolve(result)),
        ...args,
      );
      if (signal) unwatch = watch(signal, ticket);
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw fromNative(error);
  } finally {
    unwatch?.();
  }
}

/**
 * The first step is submitted, and so has copied its input, before this returns. `handles` stay
 * usable until the task ends, even if they are disposed meanwhile.
 */
export async function runAsync<T>(
  task: Task<T>,
  signal: AbortSignal | undefined,
  handles: readonly Handle[] = [],
): Promise<T> {
  signal?.throwIfAborted();
  for (const handle of handles) handle.check();
  for (const handle of handles) handle.lease();
  try {
    let state = task.next();
    while (!state.done) {
      signal?.throwIfAborted();
      const work = state.value;
      const result = await ('later' in work ? work.later(signal) : queue(work, signal));
      signal?.throwIfAborted();
      state = task.next(result);
    }
    return state.value;
  } finally {
    for (const handle of handles) handle.release();
  }
}

/**
 * The task, with any error replaced by what `explain` makes of it, and then `last` however it ends.
 * A task's own catch and finally do not run if a step fails.
 */
export function guarded<T>(
  task: Task<T>,
  { explain = (error) => error, last }: { explain?(error: unknown): unknown; last?(): void },
): Task<T> {
  function fail(error: unknown): never {
    throw explain(error);
  }
  function now(): T {
    try {
      return run(task);
    } catch (error) {
      return fail(error);
    } finally {
      last?.();
    }
  }
  return wait({ now, later: (signal) => runAsync(task, signal).catch(fail).finally(last) });
}
