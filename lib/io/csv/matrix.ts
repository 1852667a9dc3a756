// A matrix as delimited text or NDJSON. Titles, a header and row labels are skipped, and never written.
import { invalid } from '../../addon/errors';
import { reserve } from '../../addon/loader';
import { type Complex, isComplex } from '../../matrix/dtype';
import { type AnyMatrix, Matrix } from '../../matrix/matrix';
import { batched, type ByteSource } from '../bytes';
import { formatEntry, parseComplex } from '../numbers';
import { isPauseDue, pause } from '../pause';
import { stackRows } from '../stack-rows';
import type { Note } from '../wording';
import { Conventions, NumberReader } from './cells';
import { findMatrixLayout, isEntry, type MatrixLayout } from './matrix-layout';
import { type RecordOptions, Records } from './records';
import { RowFilter } from './row-filter';
import { inBatches, requireWidth, type Row } from './rows';

export interface CsvOptions extends RecordOptions {
  /** An entry of `na` may be a list with commas. */
  hasLists?: boolean;
}

/** A wide matrix could have the same note for each of its columns. */
const MOST_NOTED_COLUMNS = 20;
const BYTES_BETWEEN_CHECKS = 2 ** 26;

/** Collects the entries, in blocks of rows. */
class Entries {
  readonly #readers: NumberReader[] = [];
  readonly #blocks: { re: Float64Array; im?: Float64Array }[] = [];
  #bytes = 0;

  constructor(
    private readonly file: Conventions,
    private readonly layout: MatrixLayout,
  ) {}

  /** Learns from the sample how each column writes its numbers. */
  async inspect(sample: Row[]): Promise<void> {
    const { file } = this;
    for (const j of this.layout.columns) {
      this.#readers.push(new NumberReader(file, file.valuesOf(sample, j)));
      if (isPauseDue()) await pause();
    }
  }

  async add(rows: Row[]): Promise<void> {
    for (const batch of inBatches(rows, this.layout.width)) {
      this.#addBlock(batch);
      if (isPauseDue()) await pause();
    }
  }

  #addBlock(rows: Row[]): void {
    const cols = this.#readers.length;
    for (const row of rows) requireWidth(row, this.layout.width);
    const { data } = Matrix.zeros(cols, rows.length);
    let im: Float64Array | undefined;
    for (let i = 0, at = 0; i < rows.length; i++) {
      for (let j = 0; j < cols; j++, at++) {
        const value = this.#read(rows[i], j, i + this.#blocks.length === 0);
        data[at] = typeof value === 'number' ? value : value.re;
        if (typeof value !== 'number') (im ??= new Float64Array(data.length))[at] = value.im;
      }
    }
    this.#blocks.push({ re: data, im });
    // The matrix will need as much again, so a file that is too large is refused on the way.
    this.#bytes += data.byteLength;
    if (this.#bytes % BYTES_BETWEEN_CHECKS < data.byteLength) reserve(this.#bytes);
  }

  #read({ line, cells }: Row, j: number, isFirstRow: boolean): number | Complex {
    const { file } = this;
    const place = this.layout.columns[j];
    const cell = cells[place];
    const value =
      this.#readers[j].read(cell, line) ??
      (file.missing.has(cell.trim()) ? file.readMissing(cell.trim()) : parseComplex(cell));
    if (value !== undefined) return value;
    const more = isFirstRow ? '. If the line names the columns, pass --header' : '';
    throw this.#readers[j].refusal(`Line ${line}, column ${place + 1}`, cell, more);
  }

  async finish(note: Note): Promise<AnyMatrix> {
    let noted = 0;
    for (const [j, reader] of this.#readers.entries()) {
      const notes = reader.notes(`column ${this.layout.columns[j] + 1}`);
      if (notes.length > 0 && noted++ < MOST_NOTED_COLUMNS) notes.forEach((text) => note(text));
      if (isPauseDue()) await pause();
    }
    if (noted > MOST_NOTED_COLUMNS)
      note(`${noted - MOST_NOTED_COLUMNS} more columns have such notes.`);
    if (this.file.guessedMissing) note(`Read a missing value for ${this.file.guessedMissing}.`);

    const dtype = this.#blocks.some(({ im }) => im) ? 'complex128' : 'float64';
    const blocks: Float64Array[] = [];
    for (const { re, im } of this.#blocks.splice(0)) {
      blocks.push(dtype === 'float64' ? re : interleaved(re, im));
      if (isPauseDue()) await pause();
    }
    return stackRows(blocks, this.#readers.length, dtype);
  }
}

function interleaved(re: Float64Array, im: Float64Array | undefined): Float64Array {
  const { data } = Matrix.zeros(2, re.length);
  for (let e = 0; e < re.length; e++) {
    data[2 * e] = re[e];
    data[2 * e + 1] = im?.[e] ?? 0;
  }
  return data;
}

export async function readCsv(source: ByteSource, options: CsvOptions): Promise<AnyMatrix> {
  const { note = () => {} } = options;
  const records = await Records.open(source.chunks, options);
  try {
    const layout = await findMatrixLayout(records, options, note);
    const { firstLine, width, columns } = layout;
    const sample = records.sample.splice(0).filter(({ line }) => line >= firstLine);
    const file = await Conventions.of(sample, width, records, options, options.hasLists);
    const rowFilter = new RowFilter(file, {
      numeric: file.numeric.map((_, j) => j >= columns[0]),
      isValue: (cell) => file.isValue(cell) || isEntry(cell),
      firstLine,
      keepsEmpty: 'inner',
      isAllData: records.isJson,
      trustsQuotes: options.quotes !== undefined,
      note,
    });
    const entries = new Entries(file, layout);
    const body = rowFilter.take(sample.splice(0));
    await entries.inspect(body);
    await entries.add(body.splice(0));
    for await (const rows of records.rest()) await entries.add(rowFilter.take(rows));
    rowFilter.finish(records.line);
    return await entries.finish(note);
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
  const hasTwoParts = isComplex(matrix.dtype);
  function* cells(): Generator<string> {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < cols; j++)
        yield formatEntry(data, i + j * rows, hasTwoParts) + (j + 1 < cols ? delimiter : '\n');
    }
  }
  return batched(cells());
}
