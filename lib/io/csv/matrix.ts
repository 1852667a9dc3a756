// A matrix as delimited text. Titles, a header and row labels are read past, and never written.
import { invalid } from '../../addon/errors';
import { type Complex, isComplex } from '../../matrix/dtype';
import { type AnyMatrix, copyOf, Matrix } from '../../matrix/matrix';
import { Strided } from '../../matrix/strided';
import { batched, type ByteSource } from '../bytes';
import { Conventions, isNumberLike, NumberReader } from './cells';
import type { TextFileOptions } from '../file';
import { formatPlain, isPlaceholder, parsePlain } from '../numbers';
import { Records } from './records';
import { commonest, isFilled, mayBeComment, requireWidth, type Row } from './rows';
import { RowFilter } from './row-filter';
import type { TextOptions } from '../text';

export interface CsvOptions extends TextFileOptions, TextOptions {
  /** An entry of `na` may be a list with commas. */
  hasLists?: boolean;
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

const isValue = (cell: string) => isNumberLike(cell) || parseComplex(cell) !== undefined;

/** Whether the first cells of these rows name them, under a header that is one cell short. */
function areLabels(
  body: Row[],
  header: string[],
  delimiter: string,
  isWord: (cell: string) => boolean,
): boolean {
  if (body.every(({ cells }, at) => isWord(cells[0]) || cells[0] === String(at + 1))) return true;
  if (new Set(body.map(({ cells }) => cells[0])).size < body.length) return false;
  if (body.every(({ isQuoted }) => isQuoted))
    return body.every(({ cells }) => /^[\d.]+$/.test(cells[0]));
  // A title can have a word or a comma for each column too, but not those cells and no spaces.
  const isTitle = header.length < 2 || delimiter === ' ' || header.some((cell) => cell[0] === ' ');
  return !isTitle && body.every(({ cells }) => /^[1-9]\d*$/.test(cells[0]));
}

/** Where the numbers are: from which row of the sample, and in which columns. */
function findBody(
  { sample, delimiter }: Records,
  options: CsvOptions,
): { start: number; first: number; width: number } {
  const na = options.na?.flatMap((text) => [text, ...text.split(',')]) ?? [];
  const isWord = (cell: string) =>
    /^\s*[-=_]{3,}\s*$/.test(cell) ||
    !(isPlaceholder(cell) || isValue(cell) || na.includes(cell.trim()));
  const filled = sample.filter(({ cells }) => cells.some(isFilled));
  const plain = filled.filter((row) => !mayBeComment(row));
  let [width] = commonest(plain.map(({ cells }) => cells.length));
  // pandas numbers its columns from 0, above an unnamed column of labels.
  const isHeading = (row: Row, { cells } = row) =>
    mayBeComment(row) ||
    (cells.some(isWord) && (cells.length < width || !cells.some(isValue))) ||
    (cells.length > 1 && cells.every((cell, j) => cell === (j === 0 ? '' : String(j - 1))));
  // A first line that mixes words and numbers is a title only if a header follows it.
  const hasTitle = filled.length > 2 && filled[0].cells.some(isWord) && isHeading(filled[1]);
  const isAbove =
    options.header === false
      ? mayBeComment
      : (row: Row, at: number) => isHeading(row) || (hasTitle && at === 0);
  let above = filled.findIndex((row, at) => !isAbove(row, at));
  const isWide = (row: Row) => row.cells.filter(isFilled).length >= Math.max(width - 1, 1);
  if (options.header && above >= 0 && !filled.slice(0, above).some(isWide)) above++;
  if (above < 0 || above === filled.length)
    throw invalid('Expected rows of numbers, but the file has only text');

  const heading = filled[above - 1] as Row | undefined;
  const header = heading && options.header !== false && !mayBeComment(heading) ? heading.cells : [];
  const body = plain.filter(
    ({ line, cells }) => line >= filled[above].line && cells.length >= width,
  );
  // The header names every column but the labels', with an empty cell for it or, from R, with none.
  const hasLabels =
    width > 1 &&
    header.filter(isFilled).length === width - 1 &&
    (header.length < width ? areLabels(body, header, delimiter, isWord) : !isFilled(header[0]));
  if (hasLabels) options.note?.('The first column is left out, as the header gives it no name.');
  else if (header.length > 0 && header.length < width)
    options.note?.(`Line ${heading?.line} is skipped, as a title.`);
  // A delimiter at the end of each line adds no column.
  const isUnused = (j: number) =>
    !isFilled(header[j] ?? '') && body.every(({ cells }) => !isFilled(cells[j]));
  while (width > 1 && isUnused(width - 1)) width--;
  return { start: heading ? sample.indexOf(heading) + 1 : 0, first: +hasLabels, width };
}

export async function readCsv(source: ByteSource, options: CsvOptions): Promise<AnyMatrix> {
  const records = await Records.open(source.chunks, options);
  try {
    const { start, first, width } = findBody(records, options);
    const { note = () => {} } = options;
    const sample = records.sample.slice(start);
    const file = new Conventions(sample, width, records.delimiter, options, options.hasLists);
    const numeric = file.numeric.map((_, j) => j >= first);
    const rowFilter = new RowFilter({
      width,
      numeric,
      isValue: (cell) => file.isValue(cell) || isValue(cell),
      keepsEmpty: true,
      note,
    });
    const body = rowFilter.take(sample);
    const cols = width - first;
    const readers = Array.from(
      { length: cols },
      (_, j) => new NumberReader(file, file.valuesOf(body, first + j)),
    );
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
            readers[j].read(cell, line) ??
            (file.missing.has(cell.trim()) ? NaN : parseComplex(cell));
          if (value === undefined) {
            const more =
              batches.length + i === 0 ? '. If the line names the columns, pass --header' : '';
            throw readers[j].refusal(`Line ${line}, column ${first + j + 1}`, cell, more);
          }
          batch.re[i * cols + j] = typeof value === 'number' ? value : value.re;
          if (typeof value !== 'number')
            (batch.im ??= new Float64Array(batch.re.length))[i * cols + j] = value.im;
        }
      });
      batches.push(batch);
    }
    add(body);
    for await (const rows of records.rest()) add(rowFilter.take(rows));
    rowFilter.finish();
    readers.forEach((reader, j) => reader.notes(`column ${first + j + 1}`).forEach(note));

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
  } finally {
    await records.close();
  }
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
