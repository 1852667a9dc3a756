// Text that must wait for its turn in the output. Once it is long, it waits in a temporary file.
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MOST_IN_MEMORY = 2 ** 21;

/** The file loses its name at once, so the system removes it however the process ends. */
async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `householder-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

export class Spool {
  #file?: FileHandle;
  /** What has not gone to the file. */
  #tail = '';

  async add(pieces: Iterable<string>): Promise<void> {
    for (const piece of pieces) this.#tail += piece;
    if (this.#tail.length < MOST_IN_MEMORY) return;
    this.#file ??= await openNamelessFile();
    await this.#file.writeFile(this.#tail);
    this.#tail = '';
  }

  /** All that was added, in order. */
  async *read(): AsyncGenerator<string> {
    if (this.#file) yield* this.#file.createReadStream({ start: 0, encoding: 'utf8' });
    yield this.#tail;
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
