// Reading and writing the matrix files of a command.
import { formatOf, readAnyFormat } from '../io/formats';
import { replaceFile } from '../io/output';
import { errorFor } from '../io/wording';
import type { AnyMatrix } from '../matrix/matrix';
import { readNumber } from './arguments';
import { FILE_FLAGS, FILE_HELP, fileOptions } from './files';
import { nameOf, openInput } from './input';
import { note } from './terminal';

export const FILES = 'Files are .csv, .tsv, .ndjson, .jsonl, .mtx or .npy.';
export const COMMON = {
  ...FILE_FLAGS,
  'max-bytes': { type: 'string' },
  json: { type: 'boolean' },
} as const;
export const MATRIX_HELP = `${FILE_HELP}
  --max-bytes N     the most that a compressed file may inflate to (default: 2^30)`;

type Reading = Parameters<typeof readAnyFormat>[2];

export function matrixOptions(
  values: Parameters<typeof fileOptions>[0] & { 'max-bytes'?: string },
): Reading {
  return {
    ...fileOptions(values),
    maxBytes: readNumber('max-bytes', values['max-bytes']),
    hasLists: true,
  };
}

export async function read(path: string, options: Reading): Promise<AnyMatrix> {
  const [source, name] = [await openInput(path), nameOf(path)];
  try {
    const noted = { ...options, note: (message: string) => note(`${name}: ${message}`) };
    return await readAnyFormat(source, source.size === undefined ? undefined : path, noted);
  } catch (error) {
    throw errorFor('command', error, name);
  }
}

/** Checks the name at once, so that a bad one is not found after the work. */
export function writerTo(path: string | undefined): (make: () => AnyMatrix) => Promise<void> {
  if (path === undefined) return async () => {};
  const format = formatOf(path);
  return (make) => replaceFile(path, format.write(make()));
}
