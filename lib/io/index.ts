import { fileURLToPath } from 'node:url';
import { unexpected } from '../addon/errors';
import type { DType } from '../matrix/dtype';
import { readOperand } from '../matrix/input';
import { copyOf, type Matrix } from '../matrix/matrix';
import { oneOf, readOptions, type Rule, type Rules } from '../matrix/options';
import type { Operand } from '../matrix/types';
import { openFile, replaceFile } from './bytes';
import { formatOf, naming } from './formats';

/** Each of these is detected when it is not given. */
export interface ReadOptions {
  /** For text formats: any label of the WHATWG Encoding standard. */
  encoding?: string;
  /** For `.csv` and `.tsv`. */
  delimiter?: string;
  /** For `.csv` and `.tsv`. */
  decimal?: '.' | ',';
}

const STRING: Rule = { expected: 'a string', accepts: (x) => typeof x === 'string' };
const RULES: Rules<ReadOptions> = { encoding: STRING, delimiter: STRING, decimal: oneOf('.', ',') };

function readPath(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string') return path;
  throw unexpected('The path', 'a string or a file URL', path);
}

/**
 * Reads a `.csv`, `.tsv`, `.mtx` or `.npy` file. The file decides the `dtype`; name the type that
 * you expect as `readMatrix<'complex128'>(path)`.
 */
export async function readMatrix<D extends DType = 'float64'>(
  path: string | URL,
  options?: ReadOptions,
): Promise<Matrix<D>> {
  const name = readPath(path);
  const [format, checked] = [formatOf(name), readOptions(options, RULES)];
  return (await naming(name, format.read(await openFile(name), checked))) as Matrix<D>;
}

/** Writes a matrix, or a vector as one column, with every digit. A failure leaves an existing file whole. */
export async function writeMatrix(path: string | URL, a: Operand): Promise<void> {
  const name = readPath(path);
  await replaceFile(name, formatOf(name).write(copyOf(readOperand(a, 'A'))));
}
