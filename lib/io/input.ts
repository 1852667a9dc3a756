// Opening a file or a named pipe for reading.
import { type BigIntStats, constants, open as openDescriptor } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { promisify } from 'node:util';
import { invalid } from '../addon/errors';
import { type ByteSource, CHUNK_BYTES, READ_BYTES } from './bytes';

/** Without O_NONBLOCK, opening a named pipe blocks one of libuv's threads until a writer comes. */
const WITHOUT_WAITING = constants.O_RDONLY | constants.O_NONBLOCK;

function requireUnchanged(before: BigIntStats, now: BigIntStats): void {
  const fields = ['ino', 'size', 'mtimeNs', 'ctimeNs'] as const;
  if (fields.some((field) => before[field] !== now[field]))
    throw invalid('The file must be read twice, but was changed or replaced in between');
}

/** Reads one chunk ahead. With `earlier`, the file must still be as it was then, from start to end. */
async function* readPlainFile(
  path: string,
  size: number,
  earlier?: BigIntStats,
): AsyncGenerator<Buffer> {
  const file = await open(path, WITHOUT_WAITING);
  const check = async () => earlier && requireUnchanged(earlier, await file.stat({ bigint: true }));
  const read = async () => {
    const buffer = Buffer.allocUnsafeSlow(Math.min(Math.max(size, CHUNK_BYTES), READ_BYTES));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
    return buffer.subarray(0, bytesRead);
  };
  try {
    await check();
    for (let chunk = await read(); chunk.length > 0;) {
      const next = read();
      next.catch(() => {}); // It is raised when the chunk is asked for.
      yield chunk;
      chunk = await next;
    }
    await check();
  } finally {
    await file.close();
  }
}

/**
 * Reads a pipe as a socket, which the event loop watches. A plain read would wait in one of libuv's
 * four threads, and nothing could end it. Only Linux tells the loop reliably that the writer has gone.
 */
async function* readPipe(path: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  // Loaded here, since it would slow the start of every command.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { Socket } = require('node:net') as typeof import('node:net');
  const fd = await promisify(openDescriptor)(path, WITHOUT_WAITING);
  const socket = new Socket({ fd, readable: true, writable: false });
  // A signal of its own, since Node warns when one that is shared gets an eleventh listener.
  if (signal) addAbortSignal(AbortSignal.any([signal]), socket);
  yield* socket;
}

async function* readDevice(path: string): AsyncGenerator<Buffer> {
  yield* (await open(path)).createReadStream({ highWaterMark: READ_BYTES });
}

/** Nothing is opened until the chunks are read. The signal ends a read that is waiting on a pipe. */
export async function openFile(path: string, signal?: AbortSignal): Promise<ByteSource> {
  const stats = await stat(path, { bigint: true });
  if (!stats.isFile()) {
    const isPipe = stats.isFIFO() && process.platform === 'linux';
    return { chunks: isPipe ? readPipe(path, signal) : readDevice(path) };
  }
  const size = Number(stats.size);
  let reads = 0;
  const read = () => readPlainFile(path, size, reads++ > 0 ? stats : undefined);
  return { chunks: { [Symbol.asyncIterator]: read }, size };
}
