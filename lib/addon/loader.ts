import { openBinary } from './binary';
import { fromNative, HouseholderError } from './errors';
import type { Addon } from './interface';
import { inThisRealm } from './realm';

export const MOST_THREADS = 1024;

let loaded: Addon | undefined;

/** 0 leaves the count to the addon. */
function threadsFromEnvironment(): number {
  const text = process.env.HOUSEHOLDER_THREADS?.trim();
  if (!text) return 0;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MOST_THREADS) return Number(text);
  throw new HouseholderError(
    'ERR_BACKEND',
    `HOUSEHOLDER_THREADS must be an integer from 1 to ${MOST_THREADS}, but is '${text}'`,
  );
}

/** The addon, loaded and started on first use. */
export function addon(): Addon {
  if (loaded) return loaded;
  const native = inThisRealm(openBinary() as Addon);
  const threads = threadsFromEnvironment();
  try {
    native.start(
      process.env.HOUSEHOLDER_LAPACK ?? '',
      process.env.HOUSEHOLDER_KERNEL ?? '',
      threads,
    );
  } catch (cause) {
    throw new HouseholderError('ERR_BACKEND', (cause as Error).message, { cause });
  }
  return (loaded = native);
}

/** Throws ERR_TOO_LARGE unless that many bytes of memory are available. */
export function reserve(bytes: number): void {
  if (bytes < 2 ** 24) return;
  const native = addon();
  try {
    native.reserve(Math.min(bytes, 2 ** 80));
  } catch (error) {
    throw fromNative(error);
  }
}
