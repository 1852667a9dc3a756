// Matrix Market files: array and coordinate, in every field and symmetry.
import { invalid } from '../addon/errors';
import { reserve } from '../addon/loader';
import { checkSize, isComplex } from '../matrix/dtype';
import { type AnyMatrix, Matrix } from '../matrix/matrix';
import { batched, type ByteSource } from './bytes';
import { formatPlain, parsePlain } from './numbers';
import { readLines, type TextOptions } from './text';

const BANNER =
  /^%%?matrixmarket\s+matrix\s+(array|coordinate)\s+(real|double|(?:unsigned-)?integer|complex|pattern)\s+(general|symmetric|skew-symmetric|hermitian)$/;

/** No line has more than four words, so a few more are enough for the error. */
const wordsOf = (line: string) => line.split(/\s+/, 32);

/** Fills a matrix from the lines that follow the size line. */
class Entries {
  readonly matrix: AnyMatrix;
  readonly expected: number;
  count = 0;
  readonly #isSparse: boolean;
  readonly #values: number;
  readonly #symmetry: string;
  // Where the next entry of an array goes.
  #i: number;
  #j = 0;

  constructor([, format, field, symmetry]: string[], sizes: string[], bytes: number) {
    this.#isSparse = format === 'coordinate';
    this.#values = field === 'pattern' ? 0 : field === 'complex' ? 2 : 1;
    this.#symmetry = symmetry;
    this.#i = this.#top(0);
    if (!this.#isSparse && field === 'pattern')
      throw invalid('A pattern must be in coordinate form, but is an array');
    if (sizes.length !== (this.#isSparse ? 3 : 2) || !sizes.every((word) => /^\d+$/.test(word))) {
      throw invalid(
        `The size line must have ${this.#isSparse ? 3 : 2} integers, but is "${sizes.join(' ').slice(0, 60)}"`,
      );
    }
    const [rows, cols] = sizes
      .slice(0, 2)
      .map((word) => checkSize(Math.min(Number(word), 1e300), 'A side of the matrix'));
    if (symmetry !== 'general' && rows !== cols)
      throw invalid(`A ${symmetry} matrix must be square, but is ${rows}×${cols}`);
    reserve(rows * cols * (field === 'complex' ? 16 : 8));
    const inArray =
      symmetry === 'general' ? rows * cols : (rows * (rows + 1)) / 2 - this.#top(0) * rows;
    this.expected = this.#isSparse ? Number(sizes[2]) : inArray;
    if (2 * this.expected > bytes) {
      throw invalid(
        `The header promises ${this.expected} entries, but the file has only ${bytes} bytes`,
      );
    }
    this.matrix = Matrix.zeros(rows, cols, {
      dtype: field === 'complex' ? 'complex128' : 'float64',
    });
  }

  /** The first row that an array stores of column j. */
  #top(j: number): number {
    return this.#symmetry === 'general' ? 0 : this.#symmetry === 'skew-symmetric' ? j + 1 : j;
  }

  /** Repeated coordinates add up. */
  #put(i: number, j: number, re: number, im: number): void {
    const { data, rows } = this.matrix;
    const at = (i + j * rows) * (this.#values === 2 ? 2 : 1);
    data[at] = this.#isSparse ? data[at] + re : re;
    if (this.#values === 2) data[at + 1] = this.#isSparse ? data[at + 1] + im : im;
  }

  add(words: string[], line: number): void {
    const length = this.#values + (this.#isSparse ? 2 : 0);
    const numbers = words.map(parsePlain);
    if (numbers.length !== length || numbers.includes(undefined)) {
      throw invalid(
        `Line ${line} must have ${length} numbers, but is "${words.join(' ').slice(0, 60)}"`,
      );
    }
    if (++this.count > this.expected)
      throw invalid(`The header promises ${this.expected} entries, but line ${line} has one more`);
    const { rows, cols } = this.matrix;
    const [i, j] = this.#isSparse
      ? (numbers.splice(0, 2) as number[]).map((x) => x - 1)
      : [this.#i, this.#j];
    if (!(Number.isInteger(i) && Number.isInteger(j) && i >= 0 && j >= 0 && i < rows && j < cols)) {
      throw invalid(
        `Line ${line} must name an entry of a ${rows}×${cols} matrix, but names (${i + 1}, ${j + 1})`,
      );
    }
    if (++this.#i === rows) this.#i = this.#top(++this.#j);

    const [re = 1, im = 0] = numbers;
    this.#put(i, j, re, im);
    if (this.#symmetry === 'general' || i === j) return;
    this.#put(
      j,
      i,
      this.#symmetry === 'skew-symmetric' ? 0 - re : re,
      this.#symmetry === 'symmetric' ? im : 0 - im,
    );
  }
}

export async function readMarket(source: ByteSource, options: TextOptions): Promise<AnyMatrix> {
  const { chunks, size = Infinity } = source;
  let banner: string[] | null = null;
  let entries: Entries | undefined;
  let line = 0;
  for await (const piece of readLines(chunks, options)) {
    for (const raw of piece.slice(0, -1).split('\n')) {
      line++;
      const text = raw.trim();
      if (text === '' || (banner && text[0] === '%')) continue;
      if (entries) entries.add(wordsOf(text), line);
      else if (banner) entries = new Entries(banner, wordsOf(text), size);
      else banner = BANNER.exec(text.slice(0, 1000).toLowerCase());
      if (!banner) {
        throw invalid(
          `Line ${line} must be like "%%MatrixMarket matrix array real general", but is "${text.slice(0, 60)}"`,
        );
      }
    }
  }
  if (!entries)
    throw invalid('Expected a Matrix Market header and a size line, but the file ends first');
  if (entries.count < entries.expected) {
    throw invalid(
      `The header promises ${entries.expected} entries, but the file ends after ${entries.count}`,
    );
  }
  return entries.matrix;
}

export function formatMarket({ rows, cols, data, dtype }: AnyMatrix): Iterable<string> {
  const complex = isComplex(dtype);
  function* lines(): Generator<string> {
    yield `%%MatrixMarket matrix array ${complex ? 'complex' : 'real'} general\n${rows} ${cols}\n`;
    for (let at = 0; at < data.length; at++)
      yield formatPlain(data[at]) + (complex && at % 2 === 0 ? ' ' : '\n');
  }
  return batched(lines());
}
