// Work that gives the event loop its turns, and waits that end on a signal.
import { setImmediate as nextTurn } from 'node:timers/promises';

/** Work in JavaScript that yields wherever it could stop for a moment. */
export type Pausable<T> = Generator<undefined, T>;

/** How long work may keep the event loop waiting before it pauses. */
const TURN_MS = 8;

export function runThrough<T>(work: Pausable<T>): T {
  let state = work.next();
  while (!state.done) state = work.next();
  return state.value;
}

/** Lets the event loop turn, and looks at the signal, when work has run for long enough. */
export class Pacer {
  #since = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  async pause(): Promise<void> {
    if (performance.now() - this.#since < TURN_MS) return;
    await nextTurn();
    this.signal?.throwIfAborted();
    this.#since = performance.now();
  }

  /** An abort is thrown inside the work, so that it can clear up. */
  async run<T>(work: Pausable<T>): Promise<T> {
    let state = work.next();
    while (!state.done) {
      state = await this.pause().then(
        () => work.next(),
        (reason) => work.throw(reason),
      );
    }
    return state.value;
  }
}

// One listener serves all who wait on a signal, since Node warns at the eleventh.
const waitingOn = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

function rejectAll(this: AbortSignal): void {
  for (const reject of waitingOn.get(this) ?? []) reject(this.reason);
  waitingOn.delete(this);
}

/** Rejects as soon as the signal aborts, even if the work is waiting for something that has stalled. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  const waiting = waitingOn.get(signal) ?? new Set();
  waitingOn.set(signal, waiting);
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    if (waiting.size === 0) signal.addEventListener('abort', rejectAll);
    waiting.add(reject);
    void work.then(resolve, reject).finally(() => {
      waiting.delete(reject);
      if (waiting.size === 0) signal.removeEventListener('abort', rejectAll);
    });
  });
}
