// Opens a file of new data with the options that the fit's file was read with.
//
// An option that is given again wins. The new file may also lack the old one's preamble, or have a
// header where that had none. So the options about layout apply only where the first lines fit them.
import { canRepeat, peek, readAgainBy } from '../io/bytes';
import { folded } from '../io/csv/header';
import { splitLine } from '../io/csv/splitter';
import { type FileSettings, TableFile, type TextFileOptions } from '../io/file';
import { inflated } from '../io/gzip';
import { startsAsJson } from '../io/ndjson';
import { LineDecoder } from '../io/text';
import { counted } from '../io/wording';
import { openTableFile } from './file';
import type { AsyncSource } from './memory';
import { namesIn } from './request';
import type { Note } from './selection';
import type { Reading, Request } from './types';

/** How much of the file is looked at: this many bytes, and more for each line that may be skipped. */
const [HEAD_BYTES, BYTES_PER_SKIPPED_LINE, MOST_HEAD_BYTES] = [2 ** 17, 1000, 2 ** 23];

/** The header is looked for in this many lines, by this many of the model's columns. */
const [LINES_TRIED, NAMES_TRIED] = [100, 3];

const USUAL_DELIMITERS = [',', ';', '\t', '|', ' '];

const cellsOf = (line: string, delimiter: string) =>
  splitLine(line.replaceAll('"', ''), delimiter).map((cell) => folded(cell.replace(/^#/, '')));

/** The first lines of a new file, and where in them the model's columns are named. */
class Head {
  readonly #names: string[];

  constructor(
    readonly lines: string[],
    request: Request,
  ) {
    this.#names = namesIn(request).slice(0, NAMES_TRIED).map(folded);
  }

  /** The first line after `skip` lines that has the names, with one of these delimiters. */
  headerAfter(skip: number, delimiters: string[]): string | undefined {
    const names = this.#names;
    return this.lines.slice(skip, skip + LINES_TRIED).find(
      (line) =>
        names.length > 0 &&
        folded(line).includes(names[0]) &&
        delimiters.some((delimiter) => {
          const cells = cellsOf(line, delimiter);
          return names.every((name) => cells.includes(name));
        }),
    );
  }
}

function recallDelimiter(head: Head, reading: Reading, { skip = 0, header }: TextFileOptions) {
  const { delimiter = ',', decimal } = reading;
  const body = head.lines.slice(skip, skip + LINES_TRIED).filter((line) => line.trim() !== '');
  if (header === false) {
    const fits = delimiter !== ' ' && body.every((line) => line.includes(delimiter));
    return fits ? reading.delimiter : undefined;
  }
  const names = head.headerAfter(skip, [delimiter]);
  if (names === undefined) return undefined;
  if (cellsOf(names, delimiter).length > 1) return reading.delimiter;
  // Below a single name, 55,5 is one number if the fit's file had such numbers.
  return decimal && body.some((line) => line.includes(',')) ? '\t' : undefined;
}

/** `header`, `skip` and `delimiter`: as given, or else as in the fit if they suit these lines. */
function layoutOf(head: Head, reading: Reading, given: TextFileOptions): TextFileOptions {
  const delimiters = [given.delimiter ?? reading.delimiter ?? ',', ...USUAL_DELIMITERS];
  const [hasNamesAtTop, hasNamesBelow] = [0, reading.skip ?? 0].map(
    (skip) => head.headerAfter(skip, delimiters) !== undefined,
  );
  const hasGainedHeader = reading.header === false && (hasNamesAtTop || hasNamesBelow);
  const header = given.header ?? (hasGainedHeader ? undefined : reading.header);
  const skip = given.skip ?? (hasNamesAtTop && !hasNamesBelow ? undefined : reading.skip);
  const delimiter = given.delimiter ?? recallDelimiter(head, reading, { skip, header });
  return { header, skip, delimiter };
}

/** The options that say what a cell means. */
function meaningsOf(reading: Reading, given: FileSettings): FileSettings {
  const { encoding, missingTexts = [], missingNumbers = [] } = reading;
  return {
    ...given,
    quotes: given.quotes ?? reading.quotes,
    dateFormat: given.dateFormat ?? (given.dateOrder ? undefined : reading.dateFormat),
    // Unicode is detected for certain, so only another encoding needs to be remembered.
    fallbackEncoding: /^\s*(utf|unicode|ucs)/i.test(encoding ?? '') ? undefined : encoding,
    missing: given.na ? undefined : { texts: missingTexts, numbers: missingNumbers.map(Number) },
  };
}

export async function openRecalledFile(
  table: TableFile,
  request: Request & { reading: Reading },
  note: Note,
  signal?: AbortSignal,
): Promise<AsyncSource> {
  const { reading } = request;
  const { name, options: given, isCommand } = table;
  const bytes = HEAD_BYTES + BYTES_PER_SKIPPED_LINE * (given.skip ?? reading.skip ?? 0);
  const length = Math.min(bytes, MOST_HEAD_BYTES);
  const whole = await table.open(signal);
  const source = await peek(inflated(whole.chunks), length);
  try {
    const meanings = meaningsOf(reading, given);
    const start = source.head.subarray(0, length);
    const decoder = new LineDecoder(meanings);
    const text = decoder.push(start) + (start.length < length ? decoder.end() : '');
    const layout = startsAsJson(text)
      ? { header: given.header ?? reading.header, skip: given.skip }
      : layoutOf(new Head(text.split('\n'), request), reading, given);
    if (layout.skip && given.skip === undefined)
      note(
        `Skipped ${counted(layout.skip, 'line')}, as in the fit's file. To read them, pass --skip 0.`,
      );
    if (given.na && reading.missingTexts)
      note("--na replaces the missing values that were named for the fit's file.");
    const chunks = readAgainBy(source.chunks, () => whole.chunks);
    const open = async () => ({ chunks, canRepeat: canRepeat(whole) });
    const recalled = new TableFile(name, open, { ...meanings, ...layout }, isCommand);
    return await openTableFile(recalled, request, note, signal);
  } catch (error) {
    await source.close();
    throw error;
  }
}
