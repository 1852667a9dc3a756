// The one place where bytes become text: encodings, byte-order marks and line ends.
import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { invalid, tooLarge } from '../addon/errors';
import { type Chunks, piecesOf, withHead } from './bytes';
import { LONGEST_LINE } from './limits';
import { isPauseDue, pause } from './pause';

export interface TextOptions {
  /** Any label of the WHATWG Encoding standard. By default, UTF-8, UTF-16 or Windows-1252 is detected. */
  encoding?: string;
  /** @internal For a file that turns out not to be Unicode, in place of Windows-1252. */
  fallbackEncoding?: string;
  /** Told of each guess and each thing left out. */
  note?: (message: string) => void;
}

const NOT_TEXT: [signature: string, what: string][] = [
  ['504b0304', 'a zip archive or a spreadsheet. Save it as CSV'],
  ['d0cf11e0', 'an Excel workbook. Save it as CSV'],
  ['1f8b', 'compressed twice. Decompress it first'],
  ['fffe0000', 'in UTF-32. Save it as UTF-8'],
  ['0000feff', 'in UTF-32. Save it as UTF-8'],
];

/** The encoding that the first bytes prove, if any. */
function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  const other = NOT_TEXT.find(([signature]) => start.startsWith(signature));
  if (other) throw invalid(`Expected text, but the file is ${other[1]}`);
  if (start.startsWith('efbbbf')) return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  // Without a byte-order mark, UTF-16 shows by its zeros: one of a digit's two bytes is zero.
  const zeros = [0, 0];
  const sample = head.subarray(0, 512);
  sample.forEach((byte, at) => (zeros[at % 2] += +(byte === 0)));
  if (Math.max(...zeros) <= sample.length / 8) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw invalid(
      `The encoding must be one such as utf-8, utf-16le or windows-1250, but is '${encoding}'`,
    );
  }
}

/** How many bytes the first piece needs, for the encoding to show. */
export const HEAD_BYTES = 512;

/** Turns bytes, cut anywhere, into whole lines that each end in \n alone. */
export class LineDecoder {
  /** The text ended inside a line. */
  endsOpen = false;
  #decoder?: TextDecoder;
  #isGuess = false;
  /** While UTF-8 is only a guess: the first bytes of a character that the last piece cut in two. */
  #unfinished: Buffer = Buffer.alloc(0);
  #rest = '';
  /** The \r characters that the last piece ended in. A \n may follow them. */
  #returns = '';

  constructor(private readonly options: TextOptions) {}

  #decode(bytes: Buffer, stream: boolean): string {
    if (!this.#decoder) {
      const marked = markedEncoding(bytes);
      const named = this.options.encoding ?? marked;
      this.#isGuess = !named;
      this.#decoder = decoderFor(named ?? 'utf-8');
    }
    if (this.#isGuess && this.#unfinished.length === 0 && isAscii(bytes))
      return bytes.toString('latin1');
    try {
      const text = this.#decoder.decode(bytes, { stream });
      if (this.#isGuess && /[^\0-\x7f]/.test(text)) this.#isGuess = false;
      this.#unfinished = this.#isGuess
        ? Buffer.concat([this.#unfinished, bytes]).subarray(text.length)
        : Buffer.alloc(0);
      return text;
    } catch {
      if (!this.#isGuess) {
        throw invalid(
          `Expected ${this.#decoder.encoding} throughout, but some bytes are not. Name the encoding with --encoding`,
        );
      }
      this.#isGuess = false;
      const { fallbackEncoding, note } = this.options;
      if (!fallbackEncoding)
        note?.(
          'The file is not UTF-8, so it is read as Windows-1252. Name another with --encoding.',
        );
      this.#decoder = decoderFor(fallbackEncoding ?? 'windows-1252');
      return this.#decoder.decode(Buffer.concat([this.#unfinished, bytes]), { stream: true });
    }
  }

  /** The lines that these bytes complete. */
  push(bytes: Buffer, stream = true): string {
    let text = this.#decode(bytes, stream);
    if (text.includes('\0'))
      throw invalid('Expected text, but the file holds zero bytes, as binary files do');
    text = this.#returns + text;
    this.#returns = stream ? (/\r\r?$/.exec(text.slice(-2))?.[0] ?? '') : '';
    text = text.slice(0, text.length - this.#returns.length);
    // Python's csv module on Windows ends each line with \r\r\n, unless it is told not to.
    if (text.includes('\r')) text = text.replace(/\r\r?\n|\r/g, '\n');
    const end = text.lastIndexOf('\n') + 1;
    const lines = end > 0 ? this.#rest + text.slice(0, end) : '';
    if (this.#rest.length + (end > 0 ? text.indexOf('\n') : text.length) > LONGEST_LINE)
      throw tooLarge(`A line may have up to ${LONGEST_LINE} characters, but one has more`);
    this.#rest = end > 0 ? text.slice(end) : this.#rest + text;
    return lines;
  }

  /** The last lines, at the end of the file. */
  end(): string {
    const lines = this.push(Buffer.alloc(0), false);
    // DOS ended its files with Ctrl-Z.
    const rest = this.#rest.endsWith('\x1a') ? this.#rest.slice(0, -1) : this.#rest;
    this.endsOpen = rest !== '';
    return this.endsOpen ? `${lines}${rest}\n` : lines;
  }

  /** Whether these whole lines, coming next, could be read as UTF-8 without this decoder. */
  isReadAsUtf8(bytes: Buffer): boolean {
    const encoding = this.#decoder?.encoding ?? '';
    if (
      this.#rest !== '' ||
      this.#returns !== '' ||
      !/^(utf-8|windows-125|iso-8859)/.test(encoding)
    )
      return false;
    return isAscii(bytes) || (encoding === 'utf-8' && !this.#isGuess && isUtf8(bytes));
  }
}

/** The text in pieces of whole lines. */
export async function* readLines(
  chunks: Chunks,
  options: TextOptions = {},
): AsyncGenerator<string> {
  const decoder = new LineDecoder(options);
  for await (const chunk of withHead(chunks, HEAD_BYTES)) {
    for (const piece of piecesOf(chunk)) {
      const lines = decoder.push(piece);
      if (lines) yield lines;
      if (isPauseDue()) await pause();
    }
  }
  const last = decoder.end();
  if (last) yield last;
}
