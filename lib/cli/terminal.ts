// What the commands say to the user. Results go to stdout, and all else to stderr.
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { invalid } from '../addon/errors';
import { batched } from '../io/bytes';
import { printable } from '../matrix/format';
import { jsonLine } from './json';

export const CLEAR_LINE = '\r\x1b[K';

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/**
 * Prints text as fast as the reader takes it. Once standard output has closed or failed, it asks
 * for no more pieces, which stops the work that makes them. main.ts reports a failure.
 */
export async function printAll(
  pieces: Iterable<string> | AsyncIterable<string | Buffer>,
): Promise<void> {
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
