// Opens any source of data, for the columns that a model wants.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { invalid } from '../addon/errors';
import { TableFile } from '../io/file';
import { type Audience, errorFor } from '../io/wording';
import { openTableFile } from './file';
import { type AsyncSource, openData, openStream, type SyncSource } from './memory';
import { Notes, CompleteCases } from './complete-cases';
import { Pacer, runThrough } from '../io/pause';
import { unlessAborted } from '../io/abort';
import { openRecalledFile } from './recalled-file';
import type {
  AsyncTable,
  Batch,
  Request,
  Sifted,
  Table,
  TableColumns,
  TableData,
  TableRow,
} from './types';

/** Any data, or a source that must be waited for: rows, batches of them, or a file. */
export type AsyncTableData<Columns extends object = TableColumns> =
  TableData<Columns> | AsyncIterable<TableRow> | TableFile;

const isStream = (data: unknown): data is AsyncIterable<unknown> =>
  typeof data === 'object' && data !== null && Symbol.asyncIterator in data;

/** Arrow's readers have both kinds of iterator, and say themselves which one works. */
function mustBeAwaited(data: unknown): boolean {
  if (!isStream(data)) return false;
  const { isAsync } = data as { isAsync?: unknown };
  return !(Symbol.iterator in data) || (typeof isAsync === 'function' && isAsync.call(data));
}

class SyncReading extends CompleteCases implements Table {
  constructor(
    private readonly source: SyncSource,
    request: Request,
    notes: Notes,
  ) {
    super(source, request, notes);
  }

  *batches(): Generator<Batch> {
    for (const { kept } of this.parts()) if (kept.rows > 0) yield kept;
  }

  *parts(): Generator<Sifted> {
    try {
      this.begin();
      for (const part of this.source.parts()) if (part.rows > 0) yield this.take(part);
      this.end();
    } catch (error) {
      throw errorFor('data', error);
    } finally {
      this.close();
    }
  }

  close(): void {
    this.source.close();
  }
}

class AsyncReading extends CompleteCases implements AsyncTable {
  constructor(
    private readonly source: AsyncSource,
    request: Request,
    notes: Notes,
    private readonly reworded: (error: unknown) => unknown,
    private readonly signal?: AbortSignal,
  ) {
    super(source, request, notes);
  }

  async *#pass(): AsyncGenerator<Sifted> {
    this.begin();
    for await (const part of this.source.parts()) {
      if (part.rows > 0) yield this.take(part);
      await nextTurn();
      this.signal?.throwIfAborted();
    }
    this.end();
  }

  async *batches(): AsyncGenerator<Batch> {
    for await (const { kept } of this.parts()) if (kept.rows > 0) yield kept;
  }

  async *parts(): AsyncGenerator<Sifted> {
    const pass = this.#pass();
    try {
      for (;;) {
        this.signal?.throwIfAborted();
        const next = await unlessAborted(pass.next(), this.signal);
        if (next.done) return;
        yield next.value;
      }
    } catch (error) {
      this.signal?.throwIfAborted();
      throw this.reworded(error);
    } finally {
      // After an abort, the pass may be in the middle of opening its file again. So the source is
      // closed now, which ends a stalled read, and once more when the pass has stopped.
      const stopping = pass.return(undefined).finally(() => this.source.close());
      await Promise.all([this.close(), unlessAborted(stopping, this.signal).catch(() => {})]);
    }
  }

  /** After an abort it does not wait, since a stalled source would not answer. */
  async close(): Promise<void> {
    await unlessAborted((async () => this.source.close())(), this.signal).catch(() => {});
  }
}

/** Reads enough of the data to choose the columns. */
export function openTable(data: TableData, request: Request): Table {
  if (data instanceof TableFile || mustBeAwaited(data))
    throw invalid('A file or an async iterable must be waited for. Use fitAsync or predictAsync');
  const notes = new Notes('data');
  try {
    return new SyncReading(runThrough(openData(data, request, notes.add)), request, notes);
  } catch (error) {
    throw errorFor('data', error);
  }
}

export async function openTableAsync(
  data: AsyncTableData,
  request: Request,
  signal?: AbortSignal,
): Promise<AsyncTable> {
  signal?.throwIfAborted();
  const file = data instanceof TableFile ? data : undefined;
  const audience: Audience = file ? (file.isCommand ? 'command' : 'file') : 'data';
  const notes = new Notes(audience);
  const reworded = (error: unknown) => errorFor(audience, error, file?.name);
  const open = async (): Promise<AsyncSource> => {
    if (data instanceof TableFile && request.reading)
      return openRecalledFile(data, { ...request, reading: request.reading }, notes.add, signal);
    if (data instanceof TableFile) return openTableFile(data, request, notes.add, signal);
    if (!isStream(data)) return new Pacer(signal).run(openData(data, request, notes.add));
    return openStream(data, request, notes.add, signal);
  };
  const opening = open();
  try {
    return new AsyncReading(await unlessAborted(opening, signal), request, notes, reworded, signal);
  } catch (error) {
    opening.then((source) => source.close()).catch(() => {});
    signal?.throwIfAborted();
    throw reworded(error);
  }
}
