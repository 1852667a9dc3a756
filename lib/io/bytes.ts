// Streams of bytes, and ways to cut and join them.

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

export interface ByteSource {
  chunks: Chunks;
  /** Known only for a plain file, whose chunks can be read again. */
  size?: number;
  /** The chunks can be read again, though this is no plain file. */
  canRepeat?: boolean;
}

export const canRepeat = (source: ByteSource): boolean =>
  source.size !== undefined || source.canRepeat === true;

/** Chunks that are those of `first` when they are first read, and after that come from `again`. */
export function readAgainBy(first: Chunks, again: () => Chunks | Promise<Chunks>): Chunks {
  let reads = 0;
  return {
    async *[Symbol.asyncIterator]() {
      yield* reads++ === 0 ? first : await again();
    },
  };
}

/** Text is handled in pieces this small, so that their strings are collected soon and cheaply. */
export const CHUNK_BYTES = 1 << 16;

/** How much of a file is read at once. */
export const READ_BYTES = 1 << 21;

/** Short pieces of a chunk, which end with a line where they can. */
export function* piecesOf(chunk: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < chunk.length; start = end) {
    const found = chunk.subarray(start + CHUNK_BYTES, start + 2 * CHUNK_BYTES).indexOf('\n');
    end = start + CHUNK_BYTES + found + 1;
    yield chunk.subarray(start, end);
  }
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

/**
 * Looks at the first bytes, and gives all the chunks to be read once. The source stays open until they
 * end, or `close` is called.
 */
export async function peek(
  chunks: Chunks,
  least: number,
): Promise<{ head: Buffer; chunks: AsyncIterable<Buffer>; close(): Promise<unknown> }> {
  const rest = withHead(chunks, least);
  const head = (await rest.next()).value as Buffer;
  const close = () => rest.return(undefined);
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield head;
      yield* rest;
    } finally {
      await close();
    }
  }
  return { head, chunks: all(), close };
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
