// A delimited file as rows: a sample to judge it by, and then the rest.
import { invalid } from '../../addon/errors';
import { type Chunks, piecesOf, withHead } from '../bytes';
import { detectDelimiter, isFilled, type Row, RowSplitter } from './rows';
import { HEAD_BYTES, LineDecoder, type TextOptions } from '../text';

export interface RecordOptions extends TextOptions {
  /** By default, a tab, semicolon, bar, comma or space is detected. */
  delimiter?: string;
}

/**
 * A quicker way through whole lines. It starts on them ahead of their turn. What it resolves to is
 * called at their turn, and gives their rows, or undefined to leave them to the general way.
 */
export type Shortcut<T extends { rows: number }> = (
  lines: Buffer,
) => Promise<(firstLine: number) => T | undefined>;

const SAMPLE_ROWS = 2500;
const BLOCKS_AHEAD = 4;

/** The bytes again, cut after line ends where there are any. */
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
  /** The first rows. Whoever reads them takes them out. */
  sample: Row[] = [];
  readonly #decoder: LineDecoder;
  readonly #blocks: AsyncGenerator<Buffer>;
  #splitter!: RowSplitter;
  /** What the sample left of its last block. */
  #unread: Buffer = Buffer.alloc(0);
  #hasEnded = false;

  private constructor(chunks: Chunks, options: RecordOptions) {
    this.#decoder = new LineDecoder(options);
    this.#blocks = blocksOf(chunks);
  }

  static async open(chunks: Chunks, options: RecordOptions): Promise<Records> {
    if (options.delimiter !== undefined && !/^[^"\r\n]$/.test(options.delimiter)) {
      throw invalid(`The delimiter must be one character, but is '${options.delimiter}'`);
    }
    const records = new Records(chunks, options);
    try {
      await records.#readSample(options.delimiter);
      return records;
    } catch (error) {
      await records.close();
      throw error;
    }
  }

  get delimiter(): string {
    return this.#splitter.delimiter;
  }

  /** The last line has no line end. */
  get endsOpen(): boolean {
    return this.#decoder.endsOpen;
  }

  async #nextLines(): Promise<string> {
    while (this.#unread.length === 0) {
      const next = await this.#blocks.next();
      if ((this.#hasEnded = next.done === true)) return this.#decoder.end();
      this.#unread = next.value as Buffer;
    }
    const [piece] = piecesOf(this.#unread);
    this.#unread = this.#unread.subarray(piece.length);
    return this.#decoder.push(piece);
  }

  async #readSample(given: string | undefined): Promise<void> {
    let head = '';
    while (head.length < 2 ** 15 && !this.#hasEnded) head += await this.#nextLines();
    // Excel's way to declare the delimiter. A blank line in its place keeps the line numbers.
    const declared = /^"?sep=([^"\n])"?\n/i.exec(head);
    if (declared) head = head.slice(declared[0].length - 1);
    this.#splitter = new RowSplitter(given ?? declared?.[1] ?? detectDelimiter(head));
    this.sample = this.#splitter.push(head, this.#hasEnded);
    const hasValues = () => this.sample.some(({ cells }) => cells.some(isFilled));
    while (this.sample.length < SAMPLE_ROWS && !this.#hasEnded) {
      const lines = await this.#nextLines();
      for (const row of this.#splitter.push(lines, this.#hasEnded)) this.sample.push(row);
    }
    if (!hasValues()) throw invalid('Expected rows of data, but the file is empty');
  }

  /** The rows after the sample, a batch at a time. */
  async *rest<T extends { rows: number } = never>(
    shortcut?: Shortcut<T>,
  ): AsyncGenerator<Row[] | T> {
    if (this.#hasEnded) return;
    const [decoder, splitter] = [this.#decoder, this.#splitter];
    const ahead: { block: Buffer; quick?: ReturnType<Shortcut<T>> }[] = [];
    const start = (block: Buffer) => {
      const quick = block.at(-1) === 10 ? shortcut?.(block) : undefined;
      quick?.catch(() => {}); // It is raised at its turn.
      ahead.push({ block, quick });
    };
    start(this.#unread);
    for (let isLast = false; ahead.length > 0;) {
      while (!isLast && ahead.length < (shortcut ? BLOCKS_AHEAD : 2)) {
        const next = await this.#blocks.next();
        if (!(isLast = next.done === true)) start(next.value as Buffer);
      }
      const { block, quick } = ahead.shift() as (typeof ahead)[0];
      const batch =
        quick && splitter.isBetweenRows && decoder.passes(block) && (await quick)(splitter.line);
      if (batch) {
        splitter.line += batch.rows;
        yield batch;
      } else {
        for (const piece of piecesOf(block)) yield splitter.push(decoder.push(piece));
      }
    }
    yield splitter.push(decoder.end(), true);
  }

  async close(): Promise<void> {
    await this.#blocks.return(undefined);
  }
}
