// The reads that scale, poly and ns need before their terms can be computed.
import type { Task } from '../addon/task';
import type { Batch } from '../table/types';
import { openNumeric } from './evaluate';
import { deparse, type Expression, fold } from './expression';
import type { Scope, Transform } from './scope';
import { transformOf } from './transforms';

/** It must be given every row, also those with a missing value in another column. */
export interface Learner {
  /** Under which the result of `finish` belongs in `scope.learned`. */
  key: string;
  /** Whether its memory grows with the rows. */
  holdsColumn: boolean;
  add(part: Batch): void;
  /** All that it has gathered, for the `merge` of a learner on another machine. */
  summary(): Float64Array;
  merge(summary: Float64Array): void;
  finish(): Task<number[]>;
}

/** The transforms that have yet to learn, and have no such transform inside them. */
function nextToLearn(
  expressions: readonly Expression[],
  text: string,
  learned: Scope['learned'],
): Map<string, Transform> {
  const next = new Map<string, Transform>();
  for (const expression of expressions) {
    fold<boolean>(expression, (node, argsMustWait) => {
      if (argsMustWait.includes(true)) return true;
      const transform = transformOf(node, text);
      if (!transform?.statistic) return false;
      const key = deparse(node);
      if (!learned.has(key)) next.set(key, transform);
      return !learned.has(key);
    });
  }
  return next;
}

/** Those that can learn in the next read. `poly(scale(x), 2)` takes two, so ask until none is left. */
export function learnersOf(expressions: readonly Expression[], scope: Scope): Learner[] {
  return [...nextToLearn(expressions, scope.text, scope.learned)].map(([key, transform]) => {
    const read = openNumeric(transform.x, scope);
    const statistic = (transform as Required<Transform>).statistic();
    return { ...statistic, key, add: (part) => statistic.add(read(part)) };
  });
}

/** For expressions that `columnsOf` has checked. */
export function needsLearning(expressions: readonly Expression[]): boolean {
  return nextToLearn(expressions, '', new Map()).size > 0;
}
