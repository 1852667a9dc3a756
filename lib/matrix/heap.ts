import { getHeapStatistics } from 'node:v8';
import { tooLarge } from '../addon/errors';

/** Running out of JavaScript heap ends the process, so plain arrays are sized first. */
export function requireHeap(bytes: number, what: string): void {
  if (bytes < 2 ** 24 || bytes < getHeapStatistics().total_available_size) return;
  throw tooLarge(
    `${what} needs ${Math.round(bytes / 1e6)} MB as plain arrays, more than the JavaScript heap has left`,
  );
}
