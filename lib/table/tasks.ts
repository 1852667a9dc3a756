// A table inside a task, so that one piece of code serves a call and its async twin.
import { run, runAsync, type Task, wait } from '../addon/task';
import { TableFile } from '../io/file';
import { type AsyncTableData, openTable, openTableAsync } from './open';
import type { AsyncTable, Batch, Request, Sifted, TableData, TableInfo } from './types';

type Visit = (batch: Batch) => Task<void>;

export interface OpenTable extends TableInfo {
  /** The whole of the data is in memory anyway, as opposed to arriving as it is read. */
  readonly isInMemory: boolean;
  /** The length of the array, if the data is one, or else 0. */
  readonly expectedRows: number;
  /**
   * One pass. `seeAll` gets the same rows first, together with the incomplete ones, which have NaN
   * for what they lack. In an async run, the next batch is read while the pool works on this one.
   */
  read(visit: Visit, seeAll?: Visit): Task<void>;
  close(): void | Promise<void>;
}

function sizeOf(data: object): Pick<OpenTable, 'isInMemory' | 'expectedRows'> {
  const arrives =
    typeof data === 'function' ||
    Symbol.iterator in data ||
    Symbol.asyncIterator in data ||
    data instanceof TableFile;
  return {
    isInMemory: Array.isArray(data) || 'numRows' in data || !arrives,
    expectedRows: Array.isArray(data) ? data.length : 0,
  };
}

function* visitBoth({ all, kept }: Sifted, visit: Visit, seeAll?: Visit): Task<void> {
  if (seeAll) yield* seeAll(all);
  if (kept.rows > 0) yield* visit(kept);
}

function openNow(data: AsyncTableData, request: Request): OpenTable {
  const table = openTable(data as TableData, request);
  function read(visit: Visit, seeAll?: Visit): Task<void> {
    const now = () => {
      for (const part of table.parts()) run(visitBoth(part, visit, seeAll));
    };
    return wait({ now, later: async () => now() });
  }
  return Object.assign(table, sizeOf(data), { read });
}

async function readAhead(table: AsyncTable, start: (part: Sifted) => Promise<void>): Promise<void> {
  let work: Promise<void> | undefined;
  try {
    for await (const part of table.parts()) {
      await work;
      work = start(part);
      work.catch(() => {}); // The next await raises it.
    }
  } finally {
    // Also if the source has failed: the work must have ended, and its error is about earlier rows.
    await work;
  }
}

async function openLater(
  data: AsyncTableData,
  request: Request,
  signal: AbortSignal | undefined,
): Promise<OpenTable> {
  const table = await openTableAsync(data, request, signal);
  const read = (visit: Visit, seeAll?: Visit): Task<void> =>
    wait({
      now() {
        throw new Error('A table that was opened in an async run must be read in one');
      },
      later: () => readAhead(table, (part) => runAsync(visitBoth(part, visit, seeAll), signal)),
    });
  return Object.assign(table, sizeOf(data), { read });
}

/** Opens the data, does the work, and closes the data however the work ends. */
export function withTable<T>(
  data: AsyncTableData,
  request: Request,
  work: (table: OpenTable) => Task<T>,
): Task<T> {
  return wait({
    now() {
      const table = openNow(data, request);
      try {
        return run(work(table));
      } finally {
        void table.close();
      }
    },
    async later(signal) {
      const table = await openLater(data, request, signal);
      try {
        return await runAsync(work(table), signal);
      } finally {
        await table.close();
      }
    },
  });
}
