// A text file as rows: first a sample, from which its layout is judged, and then the rest.
import { invalid } from '../../addon/errors';
import { type Chunks, piecesOf, withHead } from '../bytes';
import type { TextFileOptions } from '../file';
import { BATCH_CELLS, SAMPLE } from '../limits';
import { JsonSplitter, startsAsJson } from '../ndjson';
import { isPauseDue, pause } from '../pause';
import { HEAD_BYTES, LineDecoder, type TextOptions } from '../text';
import { detectDelimiter, TRIED_CHARACTERS } from './delimiter';
import { isEmpty, type Row, type Splitter } from './rows';
import { RowSplitter } from './splitter';

export interface RecordOptions extends TextFileOptions, TextOptions {
  /** The file's name says that it is NDJSON. Otherwise its first line may. */
  isJson?: boolean;
  /** The names of columns that the user gave. */
  wanted?: readonly string[];
  signal?: AbortSignal;
}

/**
 * The fast path through a block of whole lines. It is started on several blocks at once. When a
 * block's turn comes, the function that it resolved to gives the rows, or undefined if the block
 * must take the general path.
 */
export type Shortcut<T extends { rows: number }> = (
  lines: Buffer,
) => Promise<(firstLine: number) => Promise<T | undefined>>;

const BLOCKS_AHEAD = 4;
/** However long its lines are, the sample has room for a title, a header and a row. */
const LEAST_SAMPLE_ROWS = 3;

/** The same bytes, cut after line ends where there are any. */
async function* blocksOf(chunks: Chunks): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let isFirst = true;
  for await (const chunk of withHead(chunks, HEAD_BYTES)) {
    const found = chunk.lastIndexOf('\n') + 1;
    const end = found > (isFirst ? HEAD_BYTES : 0) ? found : chunk.length;
    isFirst = false;
    // Only the line that two chunks share is copied.
    const start = rest.length === 0 ? 0 : chunk.indexOf('\n') + 1 || end;
    if (rest.length > 0) yield Buffer.concat([rest, chunk.subarray(0, start)]);
    if (start < end) yield chunk.subarray(start, end);
    rest = chunk.subarray(end);
  }
  if (rest.length > 0) yield rest;
}

export class Records {
  /** The first rows. Whoever reads them takes them out, to free their memory. */
  sample: Row[] = [];
  /** The names of the columns, if the file is NDJSON of objects. */
  keys?: string[];
  readonly #decoder: LineDecoder;
  readonly #blocks: AsyncGenerator<Buffer>;
  #splitter!: Splitter;
  /** What the sample left of its last block. */
  #unread: Buffer = Buffer.alloc(0);
  #hasEnded = false;

  private constructor(
    chunks: Chunks,
    private readonly options: RecordOptions,
  ) {
    this.#decoder = new LineDecoder(options);
    this.#blocks = blocksOf(chunks);
  }

  static async open(chunks: Chunks, options: RecordOptions): Promise<Records> {
    if (options.delimiter !== undefined && !/^[^"\r\n]$/.test(options.delimiter)) {
      throw invalid(`The delimiter must be one character, but is '${options.delimiter}'`);
    }
    const records = new Records(chunks, options);
    try {
      await records.#readSample();
      return records;
    } catch (error) {
      await records.close();
      throw error;
    }
  }

  get delimiter(): string {
    return this.#splitter.delimiter;
  }

  /** Then every line is a row of data: there are no titles, comments or footers. */
  get isJson(): boolean {
    return this.#splitter instanceof JsonSplitter;
  }

  /** The number of the line after those that have been read. */
  get line(): number {
    return this.#splitter.line;
  }

  /** The last line has no line end. */
  get endsOpen(): boolean {
    return this.#decoder.endsOpen;
  }

  async #pause(): Promise<void> {
    await pause();
    this.options.signal?.throwIfAborted();
  }

  async #nextLines(): Promise<string> {
    if (isPauseDue()) await this.#pause();
    while (this.#unread.length === 0) {
      const next = await this.#blocks.next();
      if ((this.#hasEnded = next.done === true)) return this.#decoder.end();
      this.#unread = next.value as Buffer;
    }
    const [piece] = piecesOf(this.#unread);
    this.#unread = this.#unread.subarray(piece.length);
    return this.#decoder.push(piece);
  }

  /** Drops that many lines, and returns those that were decoded along with the last of them. */
  async #skip(count: number): Promise<string> {
    let [text, at, left] = ['', 0, count];
    while (left > 0) {
      if (at < text.length) [at, left] = [text.indexOf('\n', at) + 1, left - 1];
      else if (!this.#hasEnded) [text, at] = [await this.#nextLines(), 0];
      else throw invalid(`--skip drops ${count} lines, but the file has only ${count - left}`);
    }
    return text.slice(at);
  }

  /** Chooses the splitter from the first lines, and gives them to it. Returns their length. */
  async #readHead(): Promise<number> {
    const { options } = this;
    const { skip = 0, note = () => {}, wanted = [], decimal = '.' } = options;
    let head = await this.#skip(skip);
    const hasFewLines = () => head.length < TRIED_CHARACTERS && head.split('\n', 9).length < 9;
    while (!this.#hasEnded && (head.length < 2 ** 15 || hasFewLines()))
      head += await this.#nextLines();
    // Excel's way to declare the delimiter. A blank line in its place keeps the line numbers.
    const declared = /^"?sep=([^"\n])"?\n/i.exec(head);
    if (declared) head = head.slice(declared[0].length - 1);
    const given = options.delimiter ?? declared?.[1];
    this.#splitter =
      options.isJson || (given === undefined && startsAsJson(head))
        ? new JsonSplitter(wanted, decimal)
        : new RowSplitter(given ?? (await detectDelimiter(head, options, note)), options);
    this.#splitter.line += skip;
    this.#splitter.add(head, this.#hasEnded);
    return head.length;
  }

  async #readSample(): Promise<void> {
    let characters = await this.#readHead();
    const [sample, splitter] = [this.sample, this.#splitter];
    let widest = 0;
    while (sample.length < LEAST_SAMPLE_ROWS || sample.length * widest < SAMPLE.cells) {
      const row = splitter.next();
      if (row) {
        sample.push(row);
        widest = Math.max(widest, row.cells.length);
        if (widest > 100 && isPauseDue()) await this.#pause();
        continue;
      }
      const isLong = characters >= SAMPLE.characters && sample.length >= LEAST_SAMPLE_ROWS;
      if (this.#hasEnded || isLong || sample.length >= SAMPLE.rows) break;
      const lines = await this.#nextLines();
      characters += lines.length;
      splitter.add(lines, this.#hasEnded);
    }
    if (splitter instanceof JsonSplitter) this.keys = splitter.settle(sample);
    if (!this.keys?.length && sample.every(isEmpty)) {
      throw invalid(
        this.#hasEnded
          ? 'Expected rows of data, but the file is empty'
          : `Expected rows of data, but the first ${splitter.line - 1} lines have only empty cells. If data follows, drop them with --skip`,
      );
    }
  }

  /** The rows that the splitter has text for, in batches of a bounded number of cells. */
  async *#split(): AsyncGenerator<Row[]> {
    for (let isDrained = false; !isDrained;) {
      const rows: Row[] = [];
      for (let cells = 0; !isDrained && cells < 4 * BATCH_CELLS;) {
        const row = this.#splitter.next();
        if (row) rows.push(row);
        cells += row?.cells.length ?? 0;
        isDrained = !row;
      }
      if (rows.length > 0) yield rows;
      if (isPauseDue()) await this.#pause();
    }
  }

  /** The rows after the sample, a batch at a time. */
  async *rest<T extends { rows: number } = never>(
    shortcut?: Shortcut<T>,
  ): AsyncGenerator<Row[] | T> {
    const splitter = this.#splitter;
    yield* this.#split();
    if (!this.#hasEnded) yield* this.#readBlocks(shortcut);
    if (splitter instanceof JsonSplitter) splitter.finish(this.options.note ?? (() => {}));
  }

  async *#readBlocks<T extends { rows: number }>(
    shortcut?: Shortcut<T>,
  ): AsyncGenerator<Row[] | T> {
    const [decoder, splitter] = [this.#decoder, this.#splitter];
    const ahead: { block: Buffer; quick?: ReturnType<Shortcut<T>> }[] = [];
    const start = (block: Buffer) => {
      const quick = block.at(-1) === 10 ? shortcut?.(block) : undefined;
      quick?.catch(() => {}); // It is raised when the block's turn comes.
      ahead.push({ block, quick });
    };
    start(this.#unread);
    for (let isLast = false; ahead.length > 0;) {
      while (!isLast && ahead.length < (shortcut ? BLOCKS_AHEAD : 2)) {
        const next = await this.#blocks.next();
        if (!(isLast = next.done === true)) start(next.value as Buffer);
      }
      const { block, quick } = ahead.shift() as (typeof ahead)[0];
      const mayBeQuick = quick && splitter.isBetweenRows && decoder.isReadAsUtf8(block);
      const batch = mayBeQuick ? await (await quick)(splitter.line) : undefined;
      if (batch) {
        splitter.line += batch.rows;
        yield batch;
        continue;
      }
      for (const piece of piecesOf(block)) {
        splitter.add(decoder.push(piece), false);
        yield* this.#split();
      }
    }
    splitter.add(decoder.end(), true);
    yield* this.#split();
  }

  async close(): Promise<void> {
    await this.#blocks.return(undefined);
  }
}
