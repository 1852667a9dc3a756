// Long work on the main thread stops now and then, so that a server can answer its requests.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Task, wait } from '../addon/task';

const LONGEST_RUN_MS = 8;

let lastPause = 0;

/** Whether the event loop has waited long enough. Use it as `if (isPauseDue()) await pause()`. */
export function isPauseDue(): boolean {
  return performance.now() - lastPause > LONGEST_RUN_MS;
}

/** Lets the event loop run once. */
export async function pause(): Promise<void> {
  await nextTurn();
  lastPause = performance.now();
}

/** The same inside a task. It does nothing if the task is run sync. */
export function* pauseIfDue(): Task<void> {
  if (isPauseDue()) yield* wait({ now() {}, later: pause });
}

/** Work in JavaScript that yields wherever it could stop for a moment. */
export type Pausable<T> = Generator<undefined, T>;

export function runThrough<T>(work: Pausable<T>): T {
  let state = work.next();
  while (!state.done) state = work.next();
  return state.value;
}

/** Lets the event loop turn, and looks at the signal, when work has run for long enough. */
export class Pacer {
  constructor(private readonly signal?: AbortSignal) {}

  async pause(): Promise<void> {
    if (!isPauseDue()) return;
    await pause();
    this.signal?.throwIfAborted();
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
