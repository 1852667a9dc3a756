// Bytes that are needed later. Once there are many, they wait in a temporary file.
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isNativeError } from 'node:util/types';
import { type ByteSource, type Chunks, READ_BYTES, readAgainBy } from '../io/bytes';

/** The file loses its name at once, so the system removes it however the process ends. */
async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `householder-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

export class Spool {
  /** How many bytes were added. */
  size = 0;
  #file?: FileHandle;
  #written = 0;
  /** What has not gone to the file. */
  #tail: Buffer[] = [];

  async add(bytes: Buffer): Promise<void> {
    this.#tail.push(bytes);
    this.size += bytes.length;
    if (this.size - this.#written < READ_BYTES) return;
    try {
      this.#file ??= await openNamelessFile();
      await this.#file.writeFile(Buffer.concat(this.#tail));
    } catch (error) {
      if (isNativeError(error))
        error.message += `. A temporary file is needed in ${tmpdir()}. To use another folder, set ${process.platform === 'win32' ? 'TEMP' : 'TMPDIR'}`;
      throw error;
    }
    [this.#tail, this.#written] = [[], this.size];
  }

  /** All that was added, in order. It can be read many times. */
  async *read(): AsyncGenerator<Buffer> {
    for (let at = 0; this.#file && at < this.#written;) {
      const buffer = Buffer.allocUnsafeSlow(Math.min(READ_BYTES, this.#written - at));
      const { bytesRead } = await this.#file.read(buffer, 0, buffer.length, at);
      if (bytesRead === 0) throw new Error('A temporary file was cut short');
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
    yield Buffer.concat(this.#tail);
  }

  /** A source that can be read once, as one that can be read again after its first read has ended. */
  copying({ chunks }: ByteSource): ByteSource {
    const source: ByteSource = {
      chunks: readAgainBy(this.#copy(chunks), () => {
        source.size = this.size;
        return this.read();
      }),
      canRepeat: true,
    };
    return source;
  }

  async *#copy(chunks: Chunks): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      await this.add(chunk);
      yield chunk;
    }
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
