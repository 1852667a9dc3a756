// Long work on the main thread stops now and then, so that a server can answer its requests.
import { setImmediate as nextTurn } from 'node:timers/promises';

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
