// A matrix as delimited text. Titles, a header and row labels are read past, and never written.
import { invalid } from '../addon/errors';
import { type Complex, isComplex } from '../matrix/dtype';
import { type AnyMatrix, copyOf, Matrix } from '../matrix/matrix';
import { Strided } from '../matrix/strided';
import { batched, type ByteSource } from './bytes';
import {
  type DecimalMark,
  formatPlain,
  looksNumeric,
  MISSING,
  NumberReader,
  parsePlain,
} from './numbers';
import {
  commonest,
  isFilled,
  type RecordOptions,
  requireWidth,
  type Row,
  withRecords,
} from './records';

export interface CsvOptions extends RecordOptions {
  /** By default it is detected, and a file that could be either is refused. */
  decimal?: DecimalMark;
}

/** 1+2i as R writes it, or (1+2j) as NumPy does. */
function parseComplex(cell: string): Complex | undefined {
  const text = cell.trim().replace(/^\((.*)\)$/, '$1');
  if (!/[ij]$/.test(text)) return undefined;
  const at = text.search(/(?<=[^eE])[+-]/);
  const re = at < 0 ? 0 : parsePlain(text.slice(0, at));
  const im = parsePlain(text.slice(Math.max(at, 0), -1));
  return re === undefined || im === undefined ? undefined : { re, im };
}

const isValue = (cell: string) => looksNumeric(cell) || parseComplex(cell) !== undefined;
const isWord = (cell: string) => !MISSING.includes(cell.trim()) && !isValue(cell);

/** Where the numbers are: from which row of the sample, and in which columns. */
function findBody(sample: Row[]): { start: number; first: number; width: number } {
  let [width] = commonest(sample.map(({ cells }) => cells.length));
  // pandas numbers its columns from 0, above an unnamed column of labels.
  const isHeading = ({ cells }: Row) =>
    (cells.some(isWord) && (cells.length < width || !cells.some(isValue))) ||
    (cells.length > 1 && cells.every((cell, j) => cell === (j === 0 ? '' : String(j - 1))));
  // A first line that mixes words and numbers is a title only if a header follows it.
  const hasTitle = sample.length > 2 && sample[0].cells.some(isWord) && isHeading(sample[1]);
  const start = sample.findIndex((row, at) => !isHeading(row) && !(hasTitle && at === 0));
  if (start < 0) throw invalid('Expected rows of numbers, but the file has only text');
  const header = sample[start - 1]?.cells ?? [];
  const body = sample.slice(start);
  // The header names every column but the labels', with an empty cell for it or, from R, with none.
  const isLabel = ({ cells }: Row, at: number) => isWord(cells[0]) || cells[0] === String(at + 1);
  const isUnnamed = header.length < width ? body.every(isLabel) : !isFilled(header[0]);
  const hasLabels = width > 1 && header.filter(isFilled).length === width - 1 && isUnnamed;
  // A delimiter at the end of each line adds no column.
  while (
    width > 1 &&
    [header, ...body.map(({ cells }) => cells)].every((cells) => !isFilled(cells[width - 1] ?? ''))
  )
    width--;
  return { start, first: +hasLabels, width };
}

export function readCsv(source: ByteSource, options: CsvOptions): Promise<AnyMatrix> {
  return withRecords(source.chunks, options, async ({ delimiter, sample, rest }) => {
    const { start, first, width } = findBody(sample);
    const body = sample.slice(start);
    const numbers = new NumberReader(
      body.flatMap(({ cells }) => cells.slice(first)),
      delimiter,
      options.decimal,
    );
    const cols = width - first;
    const batches: { rows: number; re: Float64Array; im?: Float64Array }[] = [];

    function add(rows: Row[]): void {
      for (const row of rows) requireWidth(row, width);
      const batch: (typeof batches)[0] = {
        rows: rows.length,
        re: Matrix.zeros(cols, rows.length).data,
      };
      rows.forEach(({ line, cells }, i) => {
        for (let j = 0; j < cols; j++) {
          const cell = cells[first + j];
          const value =
            numbers.read(cell, line) ?? (MISSING.includes(cell.trim()) ? NaN : parseComplex(cell));
          if (value === undefined) {
            throw invalid(
              `Line ${line}, column ${first + j + 1} must be a number, but is "${cell.slice(0, 40)}"`,
            );
          }
          batch.re[i * cols + j] = typeof value === 'number' ? value : value.re;
          if (typeof value !== 'number')
            (batch.im ??= new Float64Array(batch.re.length))[i * cols + j] = value.im;
        }
      });
      batches.push(batch);
    }
    add(body);
    for await (const rows of rest) add(rows);

    const rows = batches.reduce((sum, batch) => sum + batch.rows, 0);
    const dtype = batches.some(({ im }) => im) ? 'complex128' : 'float64';
    const { data } = Matrix.zeros(cols, rows, { dtype });
    let at = 0;
    for (const { re, im } of batches.splice(0)) {
      for (let e = 0; e < re.length; e++) {
        data[at++] = re[e];
        if (dtype === 'complex128') data[at++] = im?.[e] ?? 0;
      }
    }
    return copyOf(new Strided(data, dtype, rows, cols, cols, 1));
  });
}

export function formatCsv(matrix: AnyMatrix, delimiter: string): Iterable<string> {
  const { rows, cols, data } = matrix;
  if (rows * cols === 0) {
    throw invalid(
      `Delimited text needs a matrix with entries, but this is ${rows}×${cols}. Use .npy or .mtx`,
    );
  }
  const entry = isComplex(matrix.dtype)
    ? (at: number) =>
        `${formatPlain(data[2 * at])}${formatPlain(data[2 * at + 1]).replace(/^(?!-)/, '+')}i`
    : (at: number) => formatPlain(data[at]);
  function* cells(): Generator<string> {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < cols; j++) yield entry(i + j * rows) + (j + 1 < cols ? delimiter : '\n');
    }
  }
  return batched(cells());
}
