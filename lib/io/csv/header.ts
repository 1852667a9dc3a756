// Finding a table's header: below any titles, and perhaps above a row of units.
import type { TextFileOptions } from '../file';
import { isPauseDue, pause } from '../pause';
import { counted, type Note } from '../wording';
import { isValue, Page } from './page';
import type { Records } from './records';
import { isFilled, mayBeComment, type Row } from './rows';
import { skipUnits, type UnitOptions } from './units';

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

const LONGEST_NAME = 10_000;

/** A name with its spaces and accents in one form. A cell too long to be a name is left as it is. */
export const tidy = (name: string): string =>
  name.length > LONGEST_NAME || /^[!-~]*$/.test(name)
    ? name
    : name.normalize('NFC').replace(/\s+/g, ' ').trim();
export const folded = (name: string): string => tidy(name).toLowerCase();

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
    // Nothing below a complete row with the name can be preferred to it.
    if (found.has(row) && row === firstWhole && page.filled > 1 && page.isFull(row)) break;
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
  options: TextFileOptions & UnitOptions,
  note: Note,
): Promise<Header> {
  if (records.isJson) return headerOfJson(records, options.header);
  const page = await Page.of(records.sample);
  if (options.header === false) return withoutHeader(page, records.sample, note);

  const wanted = new Set(wantedNames.map(folded));
  const row = await chooseHeader(page, wanted, options.header === true);
  const given = namesOf(row, page.width, wanted);
  const isLikeData = !options.header && page.looksLikeData(row);
  const isComment = !options.header && mayBeComment(row) && given[0] !== tidy(row.cells[0]);
  noteTitles(page, row, note);
  if (isLikeData || isComment)
    note(
      `Line ${row.line} is taken for the header, though it ${isLikeData ? 'looks like data' : 'is a comment'}. If it is no header, pass --no-header.`,
    );
  const firstLine = skipUnits(row, page, options, note);
  const data = page.plain.filter(
    ({ line, cells }) => line >= firstLine && cells.length >= page.width,
  );
  const { names, hasLabels } = nameColumns(given, data, wanted);
  if (hasLabels && names.length > given.length)
    note('The header is one name short, so the first column is taken for row labels.');
  const hint =
    isLikeData || isComment
      ? '. The file seems to have no header. With --no-header, its columns are V1, V2 and so on'
      : hasLabels
        ? '. The first column has no name, and can be called V1'
        : given.filter(isFilled).length === 1
          ? '. Try --delimiter'
          : '';
  return { names, firstLine, hasLabels, hint };
}
