// A function as data. It is called for each pass, so a cursor or a stream can be read many times.
import { isMap, isTypedArray } from 'node:util/types';
import { invalid, unexpected } from '../addon/errors';
import { unlessAborted } from '../io/abort';
import { canRepeat, readAgainBy } from '../io/bytes';
import { TableFile } from '../io/file';
import { isArrow } from './arrow';
import { ColumnChunk } from './chunks';
import { isStream, type Items, requireNoWaiting } from './memory';

function otherKind(): Error {
  return invalid('The function that gives the data must give a file each time, or never');
}

/** What a call returned, as rows or batches. A whole table is one batch. */
export function itemsOf(data: unknown): Items {
  if (typeof data !== 'object' || data === null || isTypedArray(data))
    throw unexpected('The result of the function that gives the data', 'an iterable of rows', data);
  if (data instanceof TableFile) throw otherKind();
  if (isArrow(data)) return [data];
  if (isStream(data) || (Symbol.iterator in data && !isMap(data))) return data as Items;
  return [ColumnChunk.of(data)];
}

/** An iterable that calls the function each time that it is iterated. */
export function iterableOf(give: () => unknown): Iterable<unknown> {
  return {
    [Symbol.iterator]() {
      const data = give();
      if (typeof (data as Partial<Promise<unknown>> | undefined)?.then === 'function') {
        Promise.resolve(data).catch(() => {}); // Nobody else could handle its failure.
        throw invalid('The function that gives the data is async. Use fitAsync or predictAsync');
      }
      requireNoWaiting(data);
      return (itemsOf(data) as Iterable<unknown>)[Symbol.iterator]();
    },
  };
}

/**
 * The file that the first call gave. A plain one is simply read again, which also shows whether it
 * has changed. For a pipe, the function is called again.
 */
export function fileOf(first: TableFile, give: () => unknown): TableFile {
  async function open(signal?: AbortSignal) {
    const source = await first.open(signal);
    if (canRepeat(source)) return source;
    const chunks = readAgainBy(source.chunks, async () => {
      const file = await give();
      if (!(file instanceof TableFile)) throw otherKind();
      return (await file.open(signal)).chunks;
    });
    return { chunks, canRepeat: true };
  }
  return new TableFile(first.name, open, first.options, first.isCommand);
}

async function closeUnread(data: unknown): Promise<void> {
  if (!isStream(data)) return;
  (data as { destroy?: () => void }).destroy?.();
  await data[Symbol.asyncIterator]().return?.();
}

/** What the first call gives. A stream that it gives after an abort is closed unread. */
export async function firstCall(give: () => unknown, signal?: AbortSignal): Promise<unknown> {
  const call = Promise.resolve(give());
  try {
    return await unlessAborted(call, signal);
  } catch (error) {
    call.then(closeUnread).catch(() => {});
    throw error;
  }
}
