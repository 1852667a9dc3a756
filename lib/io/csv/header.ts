// Finding a table's header below any titles.
import { isPlaceholder, parseBoolean } from '../numbers';
import { counted } from '../wording';
import { isNumberLike } from './cells';
import { commonest, isFilled, mayBeComment, type Row } from './rows';

export interface Header {
  /** One for each cell of a row. Row labels and empty columns have ''. */
  names: string[];
  /** The rows of the sample below the header. */
  body: Row[];
  /** What to add to the error for a name that is not there. */
  hint: string;
}

export const tidy = (name: string) => name.normalize('NFC').replace(/\s+/g, ' ').trim();
export const folded = (name: string) => tidy(name).toLowerCase();
const isValue = (cell: string) => isNumberLike(cell) || parseBoolean(cell.trim()) !== undefined;

/** Whether a row has values in the columns where the rows below it do. */
function isLikeData(row: Row, below: Row[]): boolean {
  const rows = below.length > 0 ? below : [row];
  const valued = [...row.cells.keys()].filter(
    (j) => 2 * rows.filter(({ cells }) => isValue(cells[j] ?? '')).length > rows.length,
  );
  const cells = valued.map((j) => row.cells[j]);
  return cells.some(isValue) && cells.every((cell) => isValue(cell) || isPlaceholder(cell));
}

/** NumPy puts a # in front of its header. A name of several words, or one that is wanted, keeps it. */
function namesOf(row: Row, width: number, wanted: string[]): string[] {
  const names = row.cells.map(tidy);
  if (!mayBeComment(row) || wanted.includes(folded(names[0]))) return names;
  if (names[0] === '#') return names.length > width ? names.slice(1) : names;
  const isWanted = wanted.includes(folded(names[0].slice(1)));
  return isWanted || /^# \S+$/.test(names[0]) ? names.with(0, names[0].slice(1).trim()) : names;
}

/**
 * The header is the first row that has the first name wanted, and is about as wide as the data.
 * Only the first such wide row may look like data, unless `given` says that there is a header.
 */
export function findHeader(
  sample: Row[],
  wantedNames: string[],
  given: boolean | undefined,
  note: (message: string) => void,
): Header {
  const wanted = wantedNames.map(folded);
  const rows = sample.filter(({ cells }) => cells.some(isFilled));
  const plain = rows.filter((row) => !mayBeComment(row));
  const [width] = commonest(plain.map(({ cells }) => cells.length));
  const [filled] = commonest(plain.map(({ cells }) => cells.filter(isFilled).length));
  const isFull = ({ cells }: Row) =>
    cells.length >= width - 1 && cells.filter(isFilled).length >= filled - 1;
  const top = rows.slice(0, 100 + rows.length - plain.length);
  const looksLikeData = (row: Row) =>
    isLikeData(row, plain.filter(({ line }) => line > row.line).slice(0, 20));
  const firstData = top.find((row) => isFull(row) && !mayBeComment(row) && looksLikeData(row));
  const skip = (at: number) => {
    if (at > 0) note(`Skipped ${counted(at, 'line')} above line ${rows[at].line}, as titles.`);
  };

  if (given === false) {
    const at = Math.max(
      top.findIndex((row) => !mayBeComment(row) && row.cells.length >= width),
      0,
    );
    // A short row of numbers is damaged data, and no title.
    const start = top.slice(0, at).some((row) => row.cells.every(isValue)) ? 0 : at;
    skip(start);
    const isUsed = (j: number) => plain.some(({ cells }) => isFilled(cells[j] ?? ''));
    const names = Array.from({ length: width }, (_, j) => (isUsed(j) ? `V${j + 1}` : ''));
    const hint = isLikeData(rows[start], plain.slice(1, 20))
      ? ''
      : '. The file seems to have a header, so leave out --no-header';
    return { names, body: sample.slice(sample.indexOf(rows[start])), hint };
  }

  const isWhole = (row: Row) => !mayBeComment(row) && row.cells.filter(isFilled).length >= filled;
  const firstWhole = top.find(isWhole);
  const mayHead = (row: Row) =>
    given || row === firstWhole || !firstWhole || row.line < firstWhole.line || !looksLikeData(row);
  const names = (row: Row) =>
    namesOf(row, width, wanted).some((name) => folded(name) === wanted[0]) && mayHead(row);
  const isTitle = (row: Row, at: number) =>
    (row.cells.filter(isFilled).length === 1 || mayBeComment(row)) &&
    top
      .slice(at + 1, mayBeComment(row) ? undefined : at + 4)
      .some((next) => names(next) && isFull(next) && next.line < (firstData?.line ?? Infinity));
  const choices = [
    (row: Row, at: number) => names(row) && isFull(row) && !isTitle(row, at),
    names,
    (row: Row, at: number) => isFull(row) && top[at + 1] === firstData,
    (row: Row) => isFull(row) && !mayBeComment(row),
  ];
  const at = choices.map((suits) => top.findIndex(suits)).find((found) => found >= 0) ?? 0;
  const body = sample.slice(sample.indexOf(rows[at]) + 1);
  const header = namesOf(rows[at], width, wanted);
  const isData = !given && looksLikeData(rows[at]);
  const hint = isData
    ? '. The file seems to have no header. With --no-header, its columns are V1, V2 and so on'
    : header.filter(isFilled).length === 1
      ? '. Try --delimiter'
      : '';
  skip(at);
  if (isData)
    note(
      `Line ${rows[at].line} is taken for the header, though it looks like data. If it is, pass --no-header.`,
    );

  const data = plain.filter(({ line, cells }) => line > rows[at].line && cells.length >= width);
  const isUsed = (j: number) => data.some(({ cells }) => isFilled(cells[j] ?? ''));
  // R leaves the labels' column out of the header altogether. Labels are all different.
  const isShort =
    data.every(({ cells }) => cells.length === header.length + 1) && isUsed(header.length);
  if (isShort && new Set(data.map(({ cells }) => cells[0])).size === data.length)
    header.unshift('');
  while (header.length > 1 && header.at(-1) === '' && !isUsed(header.length - 1)) header.pop();
  return {
    names: header.map((name, j) => name || (j > 0 && isUsed(j) ? `column ${j + 1}` : '')),
    body,
    hint,
  };
}
