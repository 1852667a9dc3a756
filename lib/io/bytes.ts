// Bytes in from files and streams, and out to files.
import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { chmod, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isNativeError } from 'node:util/types';

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

export interface ByteSource {
  chunks: Chunks;
  /** Unknown for a pipe. With a size, the chunks can be read again. */
  size?: number;
}

/** Small enough that what is made from one chunk dies young, which keeps the heap flat. */
export const CHUNK_BYTES = 1 << 16;

/** What is read at once. */
export const READ_BYTES = 1 << 21;

/** Short pieces of a chunk, which end with a line where they can. */
export function* piecesOf(chunk: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < chunk.length; start = end) {
    const found = chunk.subarray(start + CHUNK_BYTES, start + 2 * CHUNK_BYTES).indexOf('\n');
    end = start + CHUNK_BYTES + found + 1;
    yield chunk.subarray(start, end);
  }
}

export async function openFile(path: string): Promise<ByteSource> {
  const stats = await stat(path);
  // Opened on the first read, so a source that is refused by its size leaves nothing open.
  const chunks = {
    [Symbol.asyncIterator]: () =>
      createReadStream(path, { highWaterMark: READ_BYTES })[Symbol.asyncIterator](),
  };
  return { chunks, size: stats.isFile() ? stats.size : undefined };
}

/** Reads a source of unknown size into memory, so that a header's claims can be checked. */
export async function measured(source: ByteSource): Promise<Required<ByteSource>> {
  if (source.size !== undefined) return { chunks: source.chunks, size: source.size };
  const chunks: Buffer[] = [];
  for await (const chunk of source.chunks) chunks.push(chunk);
  return { chunks, size: chunks.reduce((sum, chunk) => sum + chunk.length, 0) };
}

/** The same bytes, with the first chunk at least `least` long unless the source is shorter. */
export async function* withHead(chunks: Chunks, least: number): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!head) {
      yield chunk;
      continue;
    }
    head = head.length === 0 ? chunk : Buffer.concat([head, chunk]);
    if (head.length < least) continue;
    yield head;
    head = undefined;
  }
  if (head) yield head;
}

/** Writes beside the file and then renames, so a failure leaves any existing file whole. */
export async function replaceFile(
  path: string,
  parts: Iterable<string | Uint8Array> | AsyncIterable<string>,
): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return writeFile(path, parts);
  const target = existing ? await realpath(path) : path;
  const temporary = join(
    dirname(target),
    `.${basename(target).slice(0, 40)}.${randomBytes(6).toString('hex')}`,
  );
  try {
    const file = await open(temporary, 'wx');
    try {
      if (existing) await chmod(temporary, existing.mode);
      await writeFile(file, parts);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    if (isNativeError(error)) error.message = error.message.replaceAll(temporary, path);
    throw error;
  }
}

/** Joins short pieces of text into chunks that are worth a write each. */
export function* batched(pieces: Iterable<string>): Generator<string> {
  let text = '';
  for (const piece of pieces) {
    text += piece;
    if (text.length < CHUNK_BYTES) continue;
    yield text;
    text = '';
  }
  yield text;
}
