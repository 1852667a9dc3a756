// Waits that end on a signal.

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
