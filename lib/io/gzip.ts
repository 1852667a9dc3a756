// Reading through gzip, which is known by its first two bytes.
import { createGunzip, type Gunzip } from 'node:zlib';
import { invalid, tooLarge } from '../addon/errors';
import { type Chunks, peek, READ_BYTES } from './bytes';

/** A matrix is held whole, so a small file must not be able to fill the memory. */
export const MOST_INFLATED = 2 ** 30;

export const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** Gives the stream one chunk, or with none its end, and yields all that comes out for that. */
async function* feed(stream: Gunzip, chunk?: Buffer): AsyncGenerator<Buffer> {
  let isDone = false;
  let wake = () => {};
  const onEvent = () => wake();
  const events = ['readable', 'end', 'error'];
  for (const event of events) stream.on(event, onEvent);
  if (chunk) stream.write(chunk, () => ((isDone = true), wake()));
  else stream.end();
  try {
    for (;;) {
      if (stream.errored) throw stream.errored;
      const output = stream.read() as Buffer | null;
      if (output) yield output;
      else if (isDone || stream.readableEnded) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    for (const event of events) stream.off(event, onEvent);
  }
}

/**
 * A file may hold several compressed members, as `cat a.gz b.gz` makes, and tapes and some archivers
 * put zero bytes between them. Node's stream ends at such a byte, so a new one starts after the zeros.
 */
async function* gunzip(chunks: Chunks): AsyncGenerator<Buffer> {
  let stream: Gunzip | undefined;
  try {
    for await (let chunk of chunks) {
      while (chunk.length > 0) {
        if (!stream) {
          let start = 0;
          while (chunk[start] === 0) start++;
          chunk = chunk.subarray(start);
          if (chunk.length === 0) break;
          stream = createGunzip({ chunkSize: READ_BYTES / 4 }).on('error', () => {});
        }
        const before = stream.bytesWritten;
        yield* feed(stream, chunk);
        chunk = chunk.subarray(stream.bytesWritten - before);
        if (chunk.length === 0) break;
        stream.destroy();
        stream = undefined;
      }
    }
    if (stream) yield* feed(stream);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const isDamage = typeof code === 'string' && code.startsWith('Z_');
    throw isDamage ? invalid(`The gzip data is damaged or cut short: ${message}`) : error;
  } finally {
    stream?.destroy();
  }
}

/** The bytes, inflated if they are compressed. They may inflate to `most` bytes. */
export async function* inflated(chunks: Chunks, most = Infinity): AsyncGenerator<Buffer> {
  const source = await peek(chunks, 2);
  if (!isGzip(source.head)) return yield* source.chunks;
  let bytes = 0;
  for await (const chunk of gunzip(source.chunks)) {
    if ((bytes += chunk.length) > most) {
      throw tooLarge(
        `A compressed matrix may inflate to ${most} bytes, but this has more. Raise that with --max-bytes`,
      );
    }
    yield chunk;
  }
}
