// What the commands read from and say to the user. Results go to stdout, and all else to stderr.
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { invalid } from '../addon/errors';
import { type ByteSource, openFile } from '../io/bytes';
import { printable } from '../matrix/format';

const CLEAR_LINE = '\r\x1b[K';

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Typed arrays become arrays, and NaN becomes null. */
export function printJson(value: object): void {
  const plain = (_: string, x: unknown) =>
    ArrayBuffer.isView(x) ? Array.from(x as Float64Array) : x;
  print(printable(JSON.stringify(value, plain)));
}

export function say(message: string): void {
  process.stderr.write(
    `${process.stderr.isTTY ? CLEAR_LINE : ''}householder: ${printable(message)}\n`,
  );
}

export function note(message: string): void {
  say(`note: ${message}`);
}

export function nameOf(path: string): string {
  return path === '-' ? 'standard input' : path;
}

async function* withProgress({ chunks, size }: ByteSource): AsyncGenerator<Buffer> {
  let [bytes, shown] = [0, 0];
  try {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes - shown >= 8e6) {
        shown = bytes;
        const share = size
          ? ` of ${Math.round(size / 1e6)} MB (${Math.floor((100 * bytes) / size)}%)`
          : ' MB';
        process.stderr.write(`${CLEAR_LINE}Read ${Math.round(bytes / 1e6)}${share}`);
      }
      yield chunk;
    }
  } finally {
    if (shown > 0) process.stderr.write(CLEAR_LINE);
  }
}

/** A file or standard input. On a terminal, reading a long one shows its progress. */
export async function openInput(path: string): Promise<ByteSource> {
  const source: ByteSource = path === '-' ? { chunks: process.stdin } : await openFile(path);
  const chunks = { [Symbol.asyncIterator]: () => withProgress(source) };
  return process.stderr.isTTY ? { chunks, size: source.size } : source;
}

/** Refuses to write over an input, or two results to one file. */
export async function requireSeparate(
  inputs: string[],
  outputs: (string | undefined)[],
): Promise<void> {
  const real = (path: string) => realpath(path).catch(() => resolve(path));
  const taken = await Promise.all(inputs.map(real));
  for (const path of outputs.filter((output) => output !== undefined)) {
    if (taken.includes(await real(path)))
      throw invalid(`Each result needs a file of its own, but '${path}' is already in use`);
    taken.push(await real(path));
  }
}
