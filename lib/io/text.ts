// The one place where bytes become text: encodings, byte-order marks and line ends.
import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { invalid } from '../addon/errors';
import { type Chunks, withHead } from './bytes';

export interface TextOptions {
  /** Any label of the WHATWG Encoding standard. By default, UTF-8, UTF-16 or Windows-1252 is detected. */
  encoding?: string;
  /** Told of each guess and each thing left out. */
  note?: (message: string) => void;
}

const NOT_TEXT: [signature: string, what: string][] = [
  ['504b0304', 'a zip archive or a spreadsheet. Save it as CSV'],
  ['d0cf11e0', 'an Excel workbook. Save it as CSV'],
  ['1f8b', 'compressed with gzip. Decompress it first'],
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
  // Without a mark, UTF-16 shows in the zero half of each digit and delimiter.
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

async function* decode(chunks: Chunks, options: TextOptions): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let isGuess = false;
  // While the guess of UTF-8 is open: the bytes of a character that a chunk ended in the middle of.
  let unfinished: Buffer = Buffer.alloc(0);

  function next(bytes: Buffer, current: TextDecoder, stream: boolean): string {
    if (isGuess && unfinished.length === 0 && isAscii(bytes)) return bytes.toString('latin1');
    try {
      const text = current.decode(bytes, { stream });
      if (isGuess && /[^\0-\x7f]/.test(text)) isGuess = false;
      if (isGuess) unfinished = Buffer.concat([unfinished, bytes]).subarray(text.length);
      return text;
    } catch {
      if (!isGuess) {
        throw invalid(
          `Expected ${current.encoding} throughout, but some bytes are not. Name the encoding with --encoding`,
        );
      }
      isGuess = false;
      options.note?.(
        'The file is not UTF-8, so it is read as Windows-1252. Name another with --encoding.',
      );
      decoder = decoderFor('windows-1252');
      return decoder.decode(Buffer.concat([unfinished, bytes]), { stream: true });
    }
  }

  for await (const chunk of withHead(chunks, 512)) {
    if (!decoder) {
      const marked = markedEncoding(chunk);
      isGuess = !(options.encoding ?? marked);
      decoder = decoderFor(options.encoding ?? marked ?? 'utf-8');
    }
    yield next(chunk, decoder, true);
  }
  if (decoder) yield next(Buffer.alloc(0), decoder, false);
}

const LONGEST_LINE = 2 ** 26;

/** The text in pieces of whole lines, each line ended by \n alone. */
export async function* readLines(
  chunks: Chunks,
  options: TextOptions = {},
): AsyncGenerator<string> {
  let rest = '';
  let afterReturn = false;
  for await (let text of decode(chunks, options)) {
    if (text === '') continue;
    if (text.includes('\0'))
      throw invalid('Expected text, but the file holds zero bytes, as binary files do');
    if (afterReturn && text[0] === '\n') text = text.slice(1);
    afterReturn = text.endsWith('\r');
    if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield rest + text.slice(0, end);
    rest = end > 0 ? text.slice(end) : rest + text;
    if (rest.length > LONGEST_LINE)
      throw invalid(`A line may have up to ${LONGEST_LINE} characters, but one has more`);
  }
  // DOS ended its files with Ctrl-Z.
  if (rest.endsWith('\x1a')) rest = rest.slice(0, -1);
  if (rest !== '') yield `${rest}\n`;
}
