// Delimited text as rows of cells, with the line that each row starts on.
import { parse } from 'papaparse';
import { invalid } from '../addon/errors';
import type { Chunks } from './bytes';
import { readLines, type TextOptions } from './text';

export interface RecordOptions extends TextOptions {
  /** By default, a tab, semicolon, bar, comma or space is detected. */
  delimiter?: string;
}

export interface Row {
  line: number;
  cells: string[];
}

export interface Records {
  delimiter: string;
  /** The first rows, from which the layout is judged. Blank rows are left out, here and in `rest`. */
  sample: Row[];
  rest: AsyncGenerator<Row[]>;
}

const SAMPLE_ROWS = 2500;
const LONGEST_QUOTE = 2 ** 22;

export const isFilled = (cell: string): boolean => cell.trim() !== '';

/** The value that occurs most often, and how often. A tie goes to the larger. */
export function commonest(values: number[]): [value: number, count: number] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

function split(text: string, delimiter: string, preview = 0) {
  // People type a space after the delimiter, and a quote counts only at the start of a cell.
  const tidy = delimiter === ' ' ? text.replace(/^ +| +$/gm, '').replace(/ {2,}/g, ' ') : text;
  const spaced = `${delimiter} "`;
  const source =
    delimiter !== ' ' && tidy.includes(spaced) ? tidy.replaceAll(spaced, `${delimiter}"`) : tidy;
  return parse<string[]>(source, { delimiter, newline: '\n', preview });
}

// Decimal commas split rows evenly too, so the comma wins only if it does better than the others.
function detectDelimiter(text: string): string {
  let best = { delimiter: ',', share: 0 };
  for (const delimiter of ['\t', ';', '|', ',', ' ']) {
    if (delimiter === ' ' && best.share > 0) break;
    const rows = split(text, delimiter, 200).data.filter((cells) => cells.some(isFilled));
    const [width, count] = commonest(rows.map((cells) => cells.length));
    if (width > 1 && count / rows.length > best.share * 1.25)
      best = { delimiter, share: count / rows.length };
  }
  return best.delimiter;
}

async function* rowsOf(
  first: string,
  more: AsyncGenerator<string>,
  delimiter: string,
): AsyncGenerator<Row[]> {
  let line = 1;
  let text = first;
  for (let isLast = false; !isLast;) {
    const { data, errors } = split(text, delimiter);
    const next = await more.next();
    isLast = next.done === true;
    // A piece that ends inside quotes is parsed again with the next one.
    const isOpen = errors.length > 0 && errors.every(({ code }) => code === 'MissingQuotes');
    if (isOpen && !isLast && text.length < LONGEST_QUOTE) {
      text += next.value;
      continue;
    }

    const hasQuotes = text.includes('"');
    const rows: Row[] = [];
    data.forEach((cells, at) => {
      if (at === errors[0]?.row) {
        throw invalid(
          `Line ${line} must close its quotes just before a delimiter, but does not. The file may be cut short`,
        );
      }
      if (at === data.length - 1) return; // What follows the last line end.
      if (cells.some(isFilled)) rows.push({ line, cells });
      line++;
      if (hasQuotes)
        for (const cell of cells) if (cell.includes('\n')) line += cell.split('\n').length - 1;
    });
    yield rows;
    text = next.value as string;
  }
}

/** Calls `use`, and closes the source when that ends. */
export async function withRecords<T>(
  chunks: Chunks,
  options: RecordOptions,
  use: (records: Records) => Promise<T>,
): Promise<T> {
  if (options.delimiter !== undefined && !/^[^"\r\n]$/.test(options.delimiter)) {
    throw invalid(`The delimiter must be one character, but is '${options.delimiter}'`);
  }
  const lines = readLines(chunks, options);
  try {
    let head = '';
    while (head.length < 2 ** 15) {
      const next = await lines.next();
      if (next.done) break;
      head += next.value;
    }
    // Excel's way to declare the delimiter. A blank line in its place keeps the line numbers.
    const declared = /^"?sep=([^"\n])"?\n/i.exec(head);
    if (declared) head = head.slice(declared[0].length - 1);
    const delimiter = options.delimiter ?? declared?.[1] ?? detectDelimiter(head);

    const rest = rowsOf(head, lines, delimiter);
    let sample: Row[] = [];
    while (sample.length < SAMPLE_ROWS) {
      const next = await rest.next();
      if (next.done) break;
      sample = sample.concat(next.value);
    }
    if (sample.length === 0) throw invalid('Expected rows of data, but the file is empty');
    return await use({ delimiter, sample, rest });
  } finally {
    await lines.return(undefined);
  }
}

/** Refuses a row with too few cells, or with anything in cells past the last column. */
export function requireWidth({ line, cells }: Row, width: number): void {
  if (cells.length === width || (cells.length > width && !cells.slice(width).some(isFilled)))
    return;
  const hint =
    cells.length < width
      ? 'The file may be cut short'
      : 'A value may need quotes, or the file another --delimiter';
  throw invalid(`Line ${line} must have ${width} cells, but has ${cells.length}. ${hint}`);
}
