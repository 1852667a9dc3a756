// Finding a table's header: below any titles, and perhaps above a row of units.
import { readingsOf } from '../dates';
import { isPlaceholder, parseBoolean } from '../numbers';
import { isPauseDue, pause } from '../pause';
import { counted, type Note, quoted } from '../wording';
import { isNumberLike, isNumberOrSuffixed } from './cells';
import { withoutProse } from './delimiter';
import type { Records } from './records';
import {
  commonest,
  countFilled,
  isFilled,
  isRule,
  lineAfter,
  mayBeComment,
  type Row,
} from './rows';

export interface Header {
  /** One for each cell of a row. Row labels and empty columns have ''. */
  names: string[];
  /** The line on which the data starts. */
  firstLine: number;
  /** The first column has values but no name, and so is left out. */
  hasLabels: boolean;
  /** What to add to the error for a name that is not there. */
  hint: string;
}

/** So many columns, and so many rows below a line, show whether it looks like data. */
const COLUMNS_TRIED = 100;
const ROWS_TRIED = 20;
/** How far down a header may be, not counting comments. */
const MOST_TITLES = 100;

export const tidy = (name: string): string =>
  /^[!-~]*$/.test(name) ? name : name.normalize('NFC').replace(/\s+/g, ' ').trim();
export const folded = (name: string): string => tidy(name).toLowerCase();

const isValue = (cell: string) => isNumberLike(cell) || parseBoolean(cell.trim()) !== undefined;

/** The first columns in which most of these rows have a cell that passes the test. */
function columnsOf(rows: Row[], width: number, test: (cell: string) => boolean): number[] {
  return [...Array(Math.min(width, COLUMNS_TRIED)).keys()].filter(
    (j) => 2 * rows.filter(({ cells }) => test(cells[j] ?? '')).length > rows.length,
  );
}

/** The rows of a sample, and the shape that most of them have. */
class Page {
  /** Those that are not empty, those that are not comments either, and those that could be the header. */
  readonly rows: Row[];
  readonly plain: Row[];
  readonly top: Row[];
  /** How many cells most rows have, and how many of them are filled. */
  readonly width: number;
  readonly filled: number;
  readonly #likeData = new Map<Row, boolean>();

  private constructor(private readonly counts: Map<Row, number>) {
    this.rows = [...counts.keys()].filter((row) => counts.get(row));
    this.plain = this.rows.filter((row) => !mayBeComment(row));
    this.top = this.rows.slice(0, MOST_TITLES + this.rows.length - this.plain.length);
    const voters = withoutProse(this.plain);
    [this.width] = commonest(voters.map(({ cells }) => cells.length));
    [this.filled] = commonest(voters.map((row) => this.filledIn(row)));
  }

  static async of(sample: Row[]): Promise<Page> {
    const counts = new Map<Row, number>();
    for (const row of sample) {
      counts.set(row, countFilled(row));
      if (isPauseDue()) await pause();
    }
    return new Page(counts);
  }

  filledIn(row: Row): number {
    return this.counts.get(row) ?? 0;
  }

  /** About as wide as the data. A header may lack a name for the row labels. */
  isFull(row: Row): boolean {
    return row.cells.length >= this.width - 1 && this.filledIn(row) >= this.filled - 1;
  }

  below(row: Row): Row[] {
    const start = this.plain.findIndex(({ line }) => line > row.line);
    return start < 0 ? [] : this.plain.slice(start, start + ROWS_TRIED);
  }

  /** Whether a row has values in the columns where the rows below it do. */
  looksLikeData(row: Row): boolean {
    if (!this.#likeData.has(row)) {
      const below = this.below(row);
      const valued = columnsOf(below.length > 0 ? below : [row], row.cells.length, isValue);
      const cells = valued.map((j) => row.cells[j]);
      const fits = cells.some(isValue) && cells.every((x) => isValue(x) || isPlaceholder(x));
      this.#likeData.set(row, fits);
    }
    return this.#likeData.get(row) as boolean;
  }
}

/** NumPy puts a # in front of its header. A name of several words, or one that is wanted, keeps it. */
function namesOf(row: Row, width: number, wanted: Set<string>): string[] {
  const names = row.cells.map(tidy);
  if (!mayBeComment(row) || wanted.has(folded(names[0]))) return names;
  if (names[0] === '#') return names.length > width ? names.slice(1) : names;
  const isWanted = wanted.has(folded(names[0].slice(1)));
  return isWanted || /^# \S+$/.test(names[0]) ? names.with(0, names[0].slice(1).trim()) : names;
}

/** The rows that have the first name wanted. Only the first complete row may look like data. */
async function rowsWithName(page: Page, wanted: Set<string>, isGiven: boolean): Promise<Set<Row>> {
  const [name] = wanted;
  const firstWhole = page.top.find(
    (row) => !mayBeComment(row) && page.filledIn(row) >= page.filled,
  );
  const found = new Set<Row>();
  for (const row of page.top) {
    const mayHead = () =>
      isGiven || !firstWhole || row.line <= firstWhole.line || !page.looksLikeData(row);
    if (namesOf(row, page.width, wanted).some((own) => own.toLowerCase() === name) && mayHead())
      found.add(row);
    if (isPauseDue()) await pause();
  }
  return found;
}

async function firstRowOfData(page: Page): Promise<Row | undefined> {
  for (const row of page.top) {
    if (page.isFull(row) && !mayBeComment(row) && page.looksLikeData(row)) return row;
    if (isPauseDue()) await pause();
  }
  return undefined;
}

/** The header is the first row that has the first name wanted, and is about as wide as the data. */
async function chooseHeader(page: Page, wanted: Set<string>, isGiven: boolean): Promise<Row> {
  const { top } = page;
  const named = await rowsWithName(page, wanted, isGiven);
  const firstData = await firstRowOfData(page);
  const isAboveData = (row: Row) => row.line < (firstData?.line ?? Infinity);
  const mayHead = (row: Row) => named.has(row) && page.isFull(row);
  // A title or a comment can have the name too, with the real header below it.
  const isTitle = (row: Row, at: number) =>
    (page.filledIn(row) === 1 || mayBeComment(row)) &&
    top
      .slice(at + 1, mayBeComment(row) ? undefined : at + 4)
      .some((next) => mayHead(next) && isAboveData(next));
  return (
    top.find((row, at) => mayHead(row) && !isTitle(row, at)) ??
    top.find((row) => named.has(row)) ??
    top.find((row, at) => page.isFull(row) && top[at + 1] === firstData) ??
    top.find((row) => page.isFull(row) && !mayBeComment(row)) ??
    top[0]
  );
}

/**
 * Whether a row is like `kg,cm` or `--- ---`: it has no number where the rows below have numbers, and
 * its words do not come again. `bob,unknown` above `al,3` is data, as its text column is filled.
 */
function isUnits(row: Row, page: Page, missing: readonly string[]): boolean {
  const below = page.below(row);
  const isData = (cell: string) =>
    isNumberOrSuffixed(cell) || isValue(cell) || readingsOf(cell.trim()).length > 0;
  const valued = columnsOf(below, row.cells.length, isData);
  if (valued.some((j) => isData(row.cells[j]))) return false;
  const words = valued.filter((j) => {
    const cell = row.cells[j].trim();
    const isWord = (!isPlaceholder(cell) || isRule(cell)) && !missing.includes(cell);
    return isWord && !below.slice(1).some(({ cells }) => cells[j]?.trim() === cell);
  });
  const isBracketed = words.some((j) => /^\s*[([]/.test(row.cells[j]) || isRule(row.cells[j]));
  const hasText = row.cells
    .slice(0, COLUMNS_TRIED)
    .some((x, j) => isFilled(x) && !valued.includes(j));
  return words.length > (hasText && !isBracketed ? 1 : 0);
}

/** Skips up to three rows of units below the header, and returns the line after them. */
function skipUnits(header: Row, page: Page, missing: readonly string[], note: Note): number {
  let last = header;
  for (const row of page.below(header).slice(0, 3)) {
    if (!isUnits(row, page, missing)) break;
    note(
      `Line ${row.line} (${quoted(row.cells.slice(0, 9).join(' '))}) is skipped, as units or a part of the header.`,
    );
    last = row;
  }
  return lineAfter(last);
}

function noteTitles(page: Page, first: Row, note: Note): void {
  const count = page.rows.indexOf(first);
  if (count > 0) note(`Skipped ${counted(count, 'line')} above line ${first.line}, as titles.`);
}

function withoutHeader(page: Page, sample: Row[], note: Note): Header {
  const { top, width, plain } = page;
  // Excel fills a title's line up with empty cells.
  const isTitle = (row: Row) =>
    mayBeComment(row) ||
    row.cells.length < width ||
    (page.filledIn(row) === 1 && page.filled > 1 && !row.cells.some(isValue));
  const at = top.findIndex((row) => !isTitle(row));
  // A short row of numbers is damaged data, and no title.
  const isDamaged = top.slice(0, at).some((row) => row.cells.every(isValue));
  const first = top[at < 0 || isDamaged ? 0 : at];
  noteTitles(page, first, note);
  const isUsed = (j: number) => plain.some(({ cells }) => isFilled(cells[j] ?? ''));
  return {
    names: Array.from({ length: width }, (_, j) => (isUsed(j) ? `V${j + 1}` : '')),
    firstLine: (first === top[0] ? sample[0] : first).line,
    hasLabels: false,
    hint: page.looksLikeData(first)
      ? ''
      : '. The file seems to have a header, so leave out --no-header',
  };
}

/** One name for each cell of the rows below. An unnamed first column is V1, if that is wanted. */
function nameColumns(given: string[], data: Row[], wanted: Set<string>) {
  const names = [...given];
  const isUsed = (j: number) => data.some(({ cells }) => isFilled(cells[j] ?? ''));
  // R leaves the labels' column out of the header altogether. Labels are all different.
  const isShort =
    data.every(({ cells }) => cells.length === names.length + 1) && isUsed(names.length);
  if (isShort && new Set(data.map(({ cells }) => cells[0])).size === data.length) names.unshift('');
  while (names.length > 1 && names.at(-1) === '' && !isUsed(names.length - 1)) names.pop();
  const taken = new Set(names.includes('') ? names.map(folded) : []);
  const nameFor = (j: number) => {
    if (wanted.has(`v${j + 1}`) && !taken.has(`v${j + 1}`)) return `V${j + 1}`;
    return j > 0 && isUsed(j) ? `column ${j + 1}` : '';
  };
  const all = names.map((name, j) => name || nameFor(j));
  return { names: all, hasLabels: all[0] === '' && isUsed(0) };
}

/** The header of NDJSON is its keys. Arrays have none, unless the user says that the first is one. */
function headerOfJson({ keys, sample }: Records, hasHeader: boolean | undefined): Header {
  const [first] = sample;
  const isNamed = !keys && hasHeader;
  const names = (keys ?? first.cells.map((cell, j) => (isNamed ? cell : `V${j + 1}`))).map(tidy);
  return { names, firstLine: first.line + (isNamed ? 1 : 0), hasLabels: false, hint: '' };
}

/** `wantedNames` are the columns that the user named, with the most certain first. */
export async function findHeader(
  records: Records,
  wantedNames: string[],
  options: { header?: boolean; na?: readonly string[] },
  note: Note,
): Promise<Header> {
  if (records.isJson) return headerOfJson(records, options.header);
  const page = await Page.of(records.sample);
  if (options.header === false) return withoutHeader(page, records.sample, note);

  const wanted = new Set(wantedNames.map(folded));
  const row = await chooseHeader(page, wanted, options.header === true);
  const given = namesOf(row, page.width, wanted);
  const isData = !options.header && page.looksLikeData(row);
  const isComment = !options.header && mayBeComment(row) && given[0] !== tidy(row.cells[0]);
  noteTitles(page, row, note);
  if (isData || isComment)
    note(
      `Line ${row.line} is taken for the header, though it ${isData ? 'looks like data' : 'is a comment'}. If it is no header, pass --no-header.`,
    );
  const missing = options.na?.flatMap((text) => [text, ...text.split(',')]) ?? [];
  const firstLine = skipUnits(row, page, missing, note);
  const data = page.plain.filter(
    ({ line, cells }) => line >= firstLine && cells.length >= page.width,
  );
  const { names, hasLabels } = nameColumns(given, data, wanted);
  if (hasLabels && names.length > given.length)
    note('The header is one name short, so the first column is taken for row labels.');
  const hint =
    isData || isComment
      ? '. The file seems to have no header. With --no-header, its columns are V1, V2 and so on'
      : hasLabels
        ? '. The first column has no name, and can be called V1'
        : given.filter(isFilled).length === 1
          ? '. Try --delimiter'
          : '';
  return { names, firstLine, hasLabels, hint };
}
