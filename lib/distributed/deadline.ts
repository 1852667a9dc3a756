// A time limit that starts again whenever Redis answers, so that long work is not cut short.
import { setTimeout as sleep } from 'node:timers/promises';

const CHECK_MS = 25;

export class Deadline {
  #lastAnswer = performance.now();

  /** `patience` gives the limit in milliseconds, which may change during a wait. */
  constructor(private readonly patience: () => number) {}

  get #hasPassed(): boolean {
    return performance.now() - this.#lastAnswer > this.patience();
  }

  async #race<T>(work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      // setImmediate comes after input is read, so an answer wins if it arrived while we were busy.
      const expire = () => setImmediate(reject, new Error('Redis did not answer'));
      timer = setInterval(() => this.#hasPassed && expire(), CHECK_MS);
    });
    try {
      return await Promise.race([work, expiry]);
    } finally {
      clearInterval(timer);
    }
  }

  /** The outcome of the work, or an error when the time is up. */
  async wait<T>(work: Promise<T>): Promise<T> {
    const result = await this.#race(work);
    this.#lastAnswer = performance.now();
    return result;
  }

  /** Sends a command again until it succeeds with a result that `suits`, or the time is up. */
  async retry<T>(send: () => Promise<T>, suits: (result: T) => boolean = () => true): Promise<T> {
    do {
      const [outcome] = await Promise.allSettled([this.#race(send())]);
      if (outcome.status === 'fulfilled' && suits(outcome.value)) {
        this.#lastAnswer = performance.now();
        return outcome.value;
      }
      await sleep(CHECK_MS);
    } while (!this.#hasPassed);
    throw new Error('Redis did not answer');
  }
}
