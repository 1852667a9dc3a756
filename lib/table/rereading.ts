// A table that a fit reads many times. A short one is held after its first read. A longer one is read
// from its source each time, so that memory stays flat.
import { tooLarge } from '../addon/errors';
import type { Task } from '../addon/task';
import { pauseIfDue } from '../io/pause';
import { joinBatches } from './batch';
import type { OpenTable } from './tasks';
import type { Batch } from './types';

/** How many values may be held, of data that are in memory anyway or can be read only once. */
export const MOST_HELD = 2 ** 24;

/** A table of up to this many values is short, and is held whatever its source. */
export const SHORT = 2 ** 19;

type Visit = (batch: Batch) => Task<void>;

export class Rereading {
  /** The complete rows, and all the rows. Undefined once there are too many. */
  #held?: { batches: Batch[]; parts: Batch[] } = { batches: [], parts: [] };
  #values = 0;
  #hasBeenRead = false;

  constructor(private readonly table: OpenTable) {}

  get isHeld(): boolean {
    return this.#held !== undefined;
  }

  #hold(batch: Batch, list: 'batches' | 'parts'): void {
    const { canRepeat, isInMemory } = this.table;
    const held = this.#held;
    if (!held) return;
    held[list].push(batch);
    // A part with no missing value is its own batch.
    const isCounted = list === 'batches' && held.parts.at(-1)?.columns === batch.columns;
    if (!batch.isBorrowed && !isCounted) this.#values += batch.rows * batch.columns.length;
    if (this.#values <= (canRepeat && !isInMemory ? SHORT : MOST_HELD)) return;
    this.#held = undefined;
    if (canRepeat) return;
    throw tooLarge(
      `This fit reads its rows several times, but this source can be read only once, and has more than the ${MOST_HELD} values that can be held. Give a file, or a function that returns the rows each time`,
    );
  }

  /** As a table's `read`. If any read has `seeAll`, the first must. */
  *read(visit: Visit, seeAll?: Visit): Task<void> {
    const isFirst = !this.#hasBeenRead;
    this.#hasBeenRead = true;
    if (!this.#held) return yield* this.table.read(visit, seeAll);
    if (isFirst) {
      return yield* this.table.read(
        (batch) => (this.#hold(batch, 'batches'), visit(batch)),
        seeAll && ((part) => (this.#hold(part, 'parts'), seeAll(part))),
      );
    }
    this.#held.batches = joinedIfShort(this.#held.batches);
    if (seeAll) yield* replay(this.#held.parts, seeAll);
    yield* replay(this.#held.batches, visit);
  }
}

/** Each source cuts its rows in its own way. In one batch, a short table gives the same bits from any. */
function joinedIfShort(batches: Batch[]): Batch[] {
  const values = batches.reduce((sum, { rows, columns }) => sum + rows * columns.length, 0);
  return batches.length > 1 && values <= SHORT ? [joinBatches(batches)] : batches;
}

function* replay(batches: Batch[], visit: Visit): Task<void> {
  for (const batch of batches) {
    yield* visit(batch);
    yield* pauseIfDue();
  }
}
