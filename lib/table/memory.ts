// Tables from a program's own data: all in memory, or from an iterator.
import { isMap, isTypedArray } from 'node:util/types';
import { invalid, unexpected } from '../addon/errors';
import { arrowChunks, isArrow, isArrowRow, plainRows } from './arrow';
import { selectFrom } from './catalog';
import { type Chunk, ColumnChunk, RowChunk } from './chunks';
import type { Source } from './complete-cases';
import { type Checked, Cutter } from './cutter';
import { Gatherer } from './gather';
import { TableFile } from '../io/file';
import { Pacer, type Pausable } from '../io/pause';
import { unlessAborted } from '../io/abort';
import type { Note, Part, Selection } from './selection';
import type { Request } from './types';
import type { ValueColumn } from './values';

export interface SyncSource extends Source {
  parts(): Iterable<Part>;
  close(): void;
}

export interface AsyncSource extends Source {
  parts(): AsyncIterable<Part> | Iterable<Part>;
  close(): Promise<void> | void;
}

export const isStream = (data: unknown): data is AsyncIterable<unknown> =>
  typeof data === 'object' && data !== null && Symbol.asyncIterator in data;

/** Arrow's readers have both kinds of iterator, and say themselves which one works. */
function mustBeAwaited(data: unknown): boolean {
  if (!isStream(data)) return false;
  const { isAsync } = data as { isAsync?: unknown };
  return !(Symbol.iterator in data) || (typeof isAsync === 'function' && isAsync.call(data));
}

export function requireNoWaiting(data: unknown): void {
  if (data instanceof TableFile || mustBeAwaited(data))
    throw invalid(
      'A file or an async iterable must be waited for. Use fitAsync, predictAsync, or the async twin of another call',
    );
}

const resolve = (name: string) => name;
const namesOf = ({ all }: Selection) => all.map(({ name }) => name);

function* openChunks(chunks: Chunk[], request: Request, note: Note): Pausable<SyncSource> {
  const selection = yield* selectFrom(chunks, request, note);
  const checked = new Map<number, Checked>();
  const parts = () => new Cutter(selection.all, checked).cut(chunks);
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

/** Rows or batches of them, which may have to be waited for. */
export type Items = AsyncIterable<unknown> | Iterable<unknown>;

/** With `again`, which starts the items anew, the stream can be read more than once. */
export async function openStream(
  first: Items,
  request: Request,
  note: Note,
  signal?: AbortSignal,
  again?: () => Promise<Items>,
): Promise<AsyncSource> {
  let data: Items;
  let iterator: AsyncIterator<unknown> | Iterator<unknown> | undefined;
  let isAwaited: boolean;
  let gatherer!: Gatherer;
  const pacer = new Pacer(signal);

  function start(items: Items): void {
    [data, gatherer, isAwaited] = [items, new Gatherer(request), Symbol.asyncIterator in items];
    iterator =
      Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  }
  async function fill(isEnough: () => boolean): Promise<void> {
    while (iterator && !isEnough()) {
      const step = gatherer.hasBacklog ? undefined : iterator.next();
      const next = (isAwaited ? await step : step) as IteratorResult<unknown> | undefined;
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
  start(first);
  try {
    const sampling = fill(() => gatherer.hasSample && !gatherer.hasBacklog);
    await unlessAborted(sampling, signal);
    selection = await pacer.run(selectFrom(gatherer.ready, request, note));
  } catch (error) {
    await close();
    throw error;
  }
  let passes = 0;
  async function* parts(): AsyncGenerator<Part> {
    if (again && passes++ > 0) start(await again());
    const { ready } = gatherer;
    gatherer.narrow(namesOf(selection));
    const cutter = new Cutter(selection.all);
    do {
      await fill(() => ready.length > 0);
      yield* cutter.cut(ready.splice(0));
    } while (iterator);
  }
  return { selection, canRepeat: again !== undefined, resolve, parts, close };
}
