// Opens any source of data, for the columns that a model wants.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TableFile } from '../io/file';
import { type Audience, errorFor, type Note } from '../io/wording';
import { openTableFile } from './file';
import { fileOf, firstCall, itemsOf, iterableOf } from './function-source';
import {
  type AsyncSource,
  isStream,
  openData,
  openStream,
  requireNoWaiting,
  type SyncSource,
} from './memory';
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

type AsyncItems = Iterable<TableRow> | AsyncIterable<TableRow> | TableFile;

/**
 * Any data, or a source that must be waited for: rows, batches of them, a file, or a function that
 * starts one of those anew for each read.
 */
export type AsyncTableData<Columns extends object = TableColumns> =
  | TableData<Columns>
  | AsyncIterable<TableRow>
  | TableFile
  | (() => AsyncItems | PromiseLike<AsyncItems>);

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
  requireNoWaiting(data);
  const rows = typeof data === 'function' ? iterableOf(data as () => unknown) : data;
  const notes = new Notes('data');
  try {
    return new SyncReading(runThrough(openData(rows, request, notes.add)), request, notes);
  } catch (error) {
    throw errorFor('data', error);
  }
}

/** If the data is a function, `give` is that, and `data` is what its first call gave. */
async function openSource(
  data: unknown,
  give: (() => unknown) | undefined,
  request: Request,
  note: Note,
  signal?: AbortSignal,
): Promise<AsyncSource> {
  if (data instanceof TableFile) {
    const [file, { reading }] = [give ? fileOf(data, give) : data, request];
    if (reading) return openRecalledFile(file, { ...request, reading }, note, signal);
    return openTableFile(file, request, note, signal);
  }
  if (give)
    return openStream(itemsOf(data), request, note, signal, async () => itemsOf(await give()));
  if (isStream(data)) return openStream(data, request, note, signal);
  return new Pacer(signal).run(openData(data, request, note));
}

export async function openTableAsync(
  given: AsyncTableData,
  request: Request,
  signal?: AbortSignal,
): Promise<AsyncTable> {
  signal?.throwIfAborted();
  const give = typeof given === 'function' ? (given as () => unknown) : undefined;
  const data = give ? await firstCall(give, signal) : given;
  const file = data instanceof TableFile ? data : undefined;
  const audience: Audience = file ? (file.isCommand ? 'command' : 'file') : 'data';
  const notes = new Notes(audience);
  const reworded = (error: unknown) => errorFor(audience, error, file?.name);
  const opening = openSource(data, give, request, notes.add, signal);
  try {
    return new AsyncReading(await unlessAborted(opening, signal), request, notes, reworded, signal);
  } catch (error) {
    opening.then((source) => source.close()).catch(() => {});
    signal?.throwIfAborted();
    throw reworded(error);
  }
}
