// Reading through gzip, which is known by its first two bytes.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { invalid, tooLarge } from '../addon/errors';
import { type ByteSource, type Chunks, measured, READ_BYTES, withHead } from './bytes';

/** A matrix is held whole, so a small file must not be able to fill the memory. */
export const MOST_INFLATED = 2 ** 30;

const isGzip = (head: Buffer | undefined) => head?.[0] === 0x1f && head[1] === 0x8b;

async function* gunzip(chunks: Chunks, most: number): AsyncGenerator<Buffer> {
  const stream = createGunzip({ chunkSize: READ_BYTES / 4 });
  pipeline(Readable.from(chunks, { highWaterMark: 1 }), stream, () => {});
  let bytes = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if ((bytes += chunk.length) > most) {
        throw tooLarge(
          `A compressed matrix may inflate to ${most} bytes, but this has more. Raise that with --max-bytes`,
        );
      }
      yield chunk;
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_')
      ? invalid(`The gzip data is damaged or cut short: ${message}`)
      : error;
  }
}

/** The bytes, inflated if they are compressed. */
export async function* inflated(chunks: Chunks, most = Infinity): AsyncGenerator<Buffer> {
  const rest = withHead(chunks, 2);
  try {
    const { value: head } = (await rest.next()) as IteratorResult<Buffer, undefined>;
    const all = (async function* () {
      if (head) yield head;
      yield* rest;
    })();
    yield* isGzip(head) ? gunzip(all, most) : all;
  } finally {
    await rest.return(undefined);
  }
}

/** A source with its true size. A file that is not compressed is still read only as it is needed. */
export async function inflatedWhole(
  source: ByteSource,
  most = MOST_INFLATED,
): Promise<Required<ByteSource>> {
  if (source.size !== undefined) {
    for await (const head of source.chunks) {
      if (isGzip(head)) break;
      return measured(source);
    }
  }
  return measured({ chunks: inflated(source.chunks, most) });
}
