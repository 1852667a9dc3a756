import { fileURLToPath } from 'node:url';
import { unexpected } from '../addon/errors';
import type { DType } from '../matrix/dtype';
import { readOperand } from '../matrix/input';
import { copyOf, type Matrix } from '../matrix/matrix';
import { FUNCTION, POSITIVE_INTEGER, readOptions, type Rules } from '../matrix/options';
import type { Operand } from '../matrix/types';
import {
  READ_TABLE_RULES,
  type ReadTableOptions,
  TableFile,
  TEXT_FILE_RULES,
  type TextFileOptions,
} from './file';
import { formatOf, readAnyFormat } from './formats';
import { openFile } from './input';
import { replaceFile } from './output';
import { errorFor, wordedFor } from './wording';

export type { ReadTableOptions, TableFile };

/** The options of `readMatrix`. Those of text are detected when they are not given. */
export interface ReadOptions extends TextFileOptions {
  /** The most that a compressed file may inflate to. The default is 2³⁰. */
  maxBytes?: number;
  /** Told of each guess, and of each thing that is left out. */
  note?: (message: string) => void;
}

const MATRIX: Rules<ReadOptions> = {
  ...TEXT_FILE_RULES,
  maxBytes: POSITIVE_INTEGER,
  note: FUNCTION,
};

function readPath(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string') return path;
  throw unexpected('The path', 'a string or a file URL', path);
}

/**
 * Reads a `.csv`, `.tsv`, `.ndjson`, `.jsonl`, `.mtx` or `.npy` file, with or without `.gz`. The file
 * decides the `dtype`; name the type that you expect as `readMatrix<'complex128'>(path)`.
 */
export async function readMatrix<D extends DType = 'float64'>(
  path: string | URL,
  options?: ReadOptions,
): Promise<Matrix<D>> {
  const name = readPath(path);
  const checked = readOptions(options, MATRIX);
  const note = (message: string) => checked.note?.(wordedFor('file', message));
  try {
    return (await readAnyFormat(await openFile(name), name, { ...checked, note })) as Matrix<D>;
  } catch (error) {
    throw errorFor('file', error, name);
  }
}

/**
 * A delimited or NDJSON file, which may be compressed, as data for `fitAsync` and `predictAsync`.
 * Nothing is read until one of them streams it.
 */
export function readTable(path: string | URL, options?: ReadTableOptions): TableFile {
  const name = readPath(path);
  return new TableFile(
    name,
    (signal) => openFile(name, signal),
    structuredClone(readOptions(options, READ_TABLE_RULES)),
  );
}

/** Writes a matrix, or a vector as one column, with every digit. A failure leaves an existing file whole. */
export async function writeMatrix(path: string | URL, a: Operand): Promise<void> {
  const name = readPath(path);
  await replaceFile(name, formatOf(name).write(copyOf(readOperand(a, 'A'))));
}
