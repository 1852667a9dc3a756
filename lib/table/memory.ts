// Tables from a program's own data: all in memory, or from an iterator.
import { isMap, isTypedArray } from 'node:util/types';
import { invalid, unexpected } from '../addon/errors';
import { arrowChunks, isArrow } from './arrow';
import { type Chunk, ColumnChunk, RowChunk } from './chunks';
import { Gatherer } from './gather';
import { namesIn, noSuchColumn, type Note, type Part, select, type Selection } from './selection';
import type { Source } from './complete-cases';
import type { Request } from './types';
import { SAMPLE_ROWS, ValueColumn } from './values';

/** The values in a batch: few enough to stay in the cache, and to keep the event loop waiting little. */
const BATCH_VALUES = 2 ** 18;

export interface SyncSource extends Source {
  parts(): Iterable<Part>;
  close(): void;
}

export interface AsyncSource extends Source {
  parts(): AsyncIterable<Part> | Iterable<Part>;
  close(): Promise<void> | void;
}

function selectFrom(chunks: Chunk[], request: Request, note: Note): Selection<ValueColumn> {
  const isEmpty = chunks.every(({ rows }) => rows === 0);
  if (isEmpty && 'y' in request) throw invalid('Expected a row to fit, but the data has none');
  const names = [...new Set(chunks.flatMap((chunk) => chunk.names()))];
  const indexOf = (name: string) => {
    if (names.includes(name)) return names.indexOf(name);
    if (isEmpty || chunks.some((chunk) => chunk.has(name))) return names.push(name) - 1;
    throw noSuchColumn(name, names);
  };
  return select(
    {
      names,
      indexOf,
      indicesOf: (wanted) => [...new Set(wanted.map(indexOf))],
      open: (j, role) =>
        new ValueColumn(names[j], role, (visit) => {
          let row = 0;
          for (const chunk of chunks) {
            const cell = chunk.cells(names[j]);
            for (let i = 0; i < chunk.rows; i++) if (visit(cell(i), row++)) return;
          }
        }),
    },
    request,
    note,
  );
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
        yield { rows, columns: values, isComplete: gaps() === before };
      }
      this.#offset += chunk.rows;
    }
  }
}

const resolve = (name: string) => name;
const namesOf = ({ all }: Selection) => all.map(({ name }) => name);

function openChunks(chunks: Chunk[], request: Request, note: Note): SyncSource {
  const selection = selectFrom(chunks, request, note);
  const parts = () => new Cutter(selection.all).cut(chunks);
  return { selection, canRepeat: true, resolve, parts, close() {} };
}

function openIterable(data: Iterable<unknown>, request: Request, note: Note): SyncSource {
  let iterator: Iterator<unknown> | undefined = data[Symbol.iterator]();
  // An iterator that is its own iterable, as a generator is, cannot start again.
  const canRepeat = (iterator as unknown) !== data;
  let gatherer = new Gatherer(namesIn(request));

  function fill(isEnough: () => boolean): void {
    while (iterator && !isEnough()) {
      const next = iterator.next();
      if (next.done) iterator = undefined;
      else gatherer.add(next.value);
    }
    gatherer.flush();
  }
  function close(): void {
    const open = iterator;
    iterator = undefined;
    open?.return?.();
  }

  let selection: Selection<ValueColumn>;
  try {
    fill(() => gatherer.total >= SAMPLE_ROWS);
    selection = selectFrom(gatherer.ready, request, note);
  } catch (error) {
    close();
    throw error;
  }
  let passes = 0;
  function* parts(): Generator<Part> {
    if (passes++ > 0) [iterator, gatherer] = [data[Symbol.iterator](), new Gatherer([])];
    const { ready } = gatherer.narrow(namesOf(selection));
    const cutter = new Cutter(selection.all);
    do {
      fill(() => ready.length > 0);
      yield* cutter.cut(ready.splice(0));
    } while (iterator);
  }
  return { selection, canRepeat, resolve, parts, close };
}

export function openData(data: unknown, request: Request, note: Note): SyncSource {
  if (typeof data !== 'object' || data === null || isTypedArray(data))
    throw unexpected('The data', 'rows, an object of columns or an Arrow table', data);
  if ('then' in data && typeof data.then === 'function')
    throw invalid('The data is a promise. Await it first');
  if (isArrow(data)) return openChunks(arrowChunks(data), request, note);
  if (Array.isArray(data) && !Array.isArray(data[0]) && !isArrow(Object(data[0]) as object))
    return openChunks([new RowChunk(data)], request, note);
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
  const gatherer = new Gatherer(namesIn(request));
  const { ready } = gatherer;

  async function fill(isEnough: () => boolean): Promise<void> {
    while (iterator && !isEnough()) {
      const next = await iterator.next();
      signal?.throwIfAborted();
      if (next.done) iterator = undefined;
      else gatherer.add(next.value);
    }
    gatherer.flush();
  }
  async function close(): Promise<void> {
    const open = iterator;
    iterator = undefined;
    await open?.return?.();
  }

  let selection: Selection<ValueColumn>;
  try {
    await fill(() => gatherer.total >= SAMPLE_ROWS);
    selection = selectFrom(ready, request, note);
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
