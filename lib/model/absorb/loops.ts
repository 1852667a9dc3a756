// Long loops over rows, levels and cells, which let the event loop run now and then.
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { pauseIfDue } from '../../io/pause';
import { mapRows, type Rows } from '../passes';

const SLICE = 1 << 16;

/** One read of rows that are on this machine. */
export function forEachBlock(rows: Rows, visit: (block: Block) => Task<void> | void): Task<void> {
  const summing = {
    *add(block: Block) {
      yield* visit(block) ?? [];
      yield* pauseIfDue();
    },
    finish: pauseIfDue,
  };
  return rows.sum({ name: 'absorbed effects', start: () => summing }, undefined);
}

/** `mapRows`, for a change that is made in JavaScript. */
export function mapBlocks(rows: Rows, change: (block: Block) => Block): Rows {
  return mapRows(rows, function* (block) {
    yield* pauseIfDue();
    return change(block);
  });
}

/** Calls `work` on the ranges that make up 0 to `count`. `cost` is the steps that one item takes. */
export function* inSlices(
  count: number,
  work: (from: number, to: number) => void,
  cost = 1,
): Task<void> {
  const length = Math.ceil(SLICE / Math.max(cost, 1));
  for (let from = 0; from < count; from += length) {
    work(from, Math.min(from + length, count));
    yield* pauseIfDue();
  }
}

/** For loops whose items differ in cost. Use it as `if (meter.isFull(steps)) yield* pauseIfDue()`. */
export class Meter {
  #steps = 0;

  isFull(steps: number): boolean {
    if ((this.#steps += steps) < SLICE) return false;
    this.#steps = 0;
    return true;
  }
}

/** Numbers between 0 and 1 that look random, and are the same in every run. */
export function seededRandom(): () => number {
  let counter = 0;
  return () => (scramble(++counter) + 0.5) / 2 ** 32;
}

/** A hash of a 32-bit integer, from 0 to 2³² − 1. */
export function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  value = Math.imul(value ^ (value >>> 15), 0x846ca68b);
  return (value ^ (value >>> 16)) >>> 0;
}
