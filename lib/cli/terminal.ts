// What the commands read from and say to the user. Results go to stdout, and all else to stderr.
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { invalid } from '../addon/errors';
import { batched, type ByteSource } from '../io/bytes';
import { openFile } from '../io/input';
import { printable } from '../matrix/format';
import { jsonLine } from './json';

const CLEAR_LINE = '\r\x1b[K';

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/**
 * Prints text as fast as the reader takes it. Once standard output has closed or failed, it asks
 * for no more pieces, which stops the work that makes them. main.ts reports a failure.
 */
export async function printAll(pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    const error = await new Promise((resolve) => process.stdout.write(piece, resolve));
    if (error) return;
  }
}

/** Prints an object as one line. Typed arrays and matrices become arrays, and NaN becomes null. */
export function printJson(object: object): Promise<void> {
  return printAll(batched(jsonLine(object)));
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
