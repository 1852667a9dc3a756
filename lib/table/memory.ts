// Tables from a program's own data: all in memory, or from an iterator.
import { isMap, isTypedArray } from 'node:util/types';
import { invalid, unexpected } from '../addon/errors';
import { arrowChunks, isArrow, isArrowRow, plainRows } from './arrow';
import { placesFrom } from './batch';
import { selectFrom } from './catalog';
import { type Chunk, ColumnChunk, RowChunk } from './chunks';
import type { Source } from './complete-cases';
import { Gatherer } from './gather';
import { Pacer, type Pausable } from '../io/pause';
import { unlessAborted } from '../io/abort';
import type { Note, Part, Selection } from './selection';
import type { Request } from './types';
import type { ValueColumn } from './values';

/** How many values a batch has: few enough to stay in the cache, and not to hold up the event loop. */
const BATCH_VALUES = 2 ** 18;

export interface SyncSource extends Source {
  parts(): Iterable<Part>;
  close(): void;
}

export interface AsyncSource extends Source {
  parts(): AsyncIterable<Part> | Iterable<Part>;
  close(): Promise<void> | void;
}

/** Cuts the chunks of one pass into parts, and numbers their rows. */
class Cutter {
  #offset = 0;

  constructor(private readonly columns: ValueColumn[]) {}

  *cut(chunks: Chunk[]): Generator<Part> {
    const { columns } = this;
    const gaps = () => columns.reduce((sum, column) => sum + column.gaps, 0);
    const most = Math.ceil(BATCH_VALUES / Math.max(columns.length, 4));
    for (const chunk of chunks) {
      for (let start = 0; start < chunk.rows; start += most) {
        const [rows, before] = [Math.min(most, chunk.rows - start), gaps()];
        const values = chunk.read(columns, start, rows, this.#offset);
        yield {
          rows,
          columns: values,
          placeOf: placesFrom('row', this.#offset + start),
          isBorrowed: columns.every(({ name }, j) => chunk.lends?.(name, values[j])),
          isComplete: gaps() === before,
        };
      }
      this.#offset += chunk.rows;
    }
  }
}

const resolve = (name: string) => name;
const namesOf = ({ all }: Selection) => all.map(({ name }) => name);

function* openChunks(chunks: Chunk[], request: Request, note: Note): Pausable<SyncSource> {
  const selection = yield* selectFrom(chunks, request, note);
  const parts = () => new Cutter(selection.all).cut(chunks);
  return { selection, canRepeat: true, resolve, parts, close() {} };
}

function* openIterable(
  data: Iterable<unknown>,
  request: Request,
  note: Note,
): Pausable<SyncSource> {
  let iterator: Iterator<unknown> | undefined = data[Symbol.iterator]();
  // Something with a `next` of its own keeps its place, as a generator and Arrow's reader do.
  const canRepeat = typeof (data as Partial<Iterator<unknown>>).next !== 'function';
  let gatherer = new Gatherer(request);

  /** Gathers one more row or batch. */
  function advance(from: Iterator<unknown>): void {
    if (gatherer.hasBacklog) return gatherer.resume();
    const next = from.next();
    if (next.done) iterator = undefined;
    else gatherer.add(next.value);
  }
  function close(): void {
    const open = iterator;
    iterator = undefined;
    open?.return?.();
  }

  let selection: Selection<ValueColumn>;
  try {
    while (iterator && (!gatherer.hasSample || gatherer.hasBacklog)) {
      advance(iterator);
      yield;
    }
    gatherer.flush();
    selection = yield* selectFrom(gatherer.ready, request, note);
  } catch (error) {
    close();
    throw error;
  }
  let passes = 0;
  function* parts(): Generator<Part> {
    if (passes++ > 0) [iterator, gatherer] = [data[Symbol.iterator](), new Gatherer(request)];
    gatherer.narrow(namesOf(selection));
    const cutter = new Cutter(selection.all);
    do {
      while (iterator && gatherer.ready.length === 0) advance(iterator);
      gatherer.flush();
      yield* cutter.cut(gatherer.ready.splice(0));
    } while (iterator);
  }
  return { selection, canRepeat, resolve, parts, close };
}

export function openData(data: unknown, request: Request, note: Note): Pausable<SyncSource> {
  if (typeof data !== 'object' || data === null || isTypedArray(data))
    throw unexpected('The data', 'rows, an object of columns or an Arrow table', data);
  if ('then' in data && typeof data.then === 'function')
    throw invalid('The data is a promise. Await it first');
  if (isArrowRow(data)) return openData([data], request, note);
  if (isArrow(data)) return openChunks(arrowChunks(data), request, note);
  if (Array.isArray(data) && !Array.isArray(data[0]) && !isArrow(Object(data[0]) as object)) {
    const rows = isArrowRow(data[0]) ? data.map(plainRows(request)) : data;
    return openChunks([new RowChunk(rows)], request, note);
  }
  if (Symbol.iterator in data && !isMap(data))
    return openIterable(data as Iterable<unknown>, request, note);
  return openChunks([ColumnChunk.of(data)], request, note);
}

export async function openStream(
  data: AsyncIterable<unknown>,
  request: Request,
  note: Note,
  signal?: AbortSignal,
): Promise<AsyncSource> {
  let iterator: AsyncIterator<unknown> | undefined = data[Symbol.asyncIterator]();
  const gatherer = new Gatherer(request);
  const { ready } = gatherer;
  const pacer = new Pacer(signal);

  async function fill(isEnough: () => boolean): Promise<void> {
    while (iterator && !isEnough()) {
      const next = gatherer.hasBacklog ? undefined : await iterator.next();
      signal?.throwIfAborted();
      if (!next) gatherer.resume();
      else if (next.done) iterator = undefined;
      else gatherer.add(next.value);
      // After the sample, the reader pauses between batches.
      if (gatherer.isSampling) await pacer.pause();
    }
    gatherer.flush();
  }
  async function close(): Promise<void> {
    const open = iterator;
    iterator = undefined;
    // The iterator of a Node stream acts on `return` only after its next item, which may never come.
    if (open && signal?.aborted) (data as { destroy?: () => void }).destroy?.();
    await open?.return?.();
  }

  let selection: Selection<ValueColumn>;
  try {
    const sampling = fill(() => gatherer.hasSample && !gatherer.hasBacklog);
    await unlessAborted(sampling, signal);
    selection = await pacer.run(selectFrom(ready, request, note));
  } catch (error) {
    await close();
    throw error;
  }
  async function* parts(): AsyncGenerator<Part> {
    gatherer.narrow(namesOf(selection));
    const cutter = new Cutter(selection.all);
    do {
      await fill(() => ready.length > 0);
      yield* cutter.cut(ready.splice(0));
    } while (iterator);
  }
  return { selection, canRepeat: false, resolve, parts, close };
}
