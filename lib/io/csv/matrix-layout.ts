// Where the numbers of a matrix are in a text file: below titles and a header, and beside row labels.
import { invalid } from '../../addon/errors';
import type { TextFileOptions } from '../file';
import { isMarkedNumber, isPlaceholder, parseComplex, suffixed } from '../numbers';
import { isPauseDue, pause } from '../pause';
import { counted, type Note } from '../wording';
import { isNumberOrSuffixed } from './cells';
import { withoutProse } from './delimiter';
import type { Records } from './records';
import {
  commonest,
  countFilled,
  isEmpty,
  isFilled,
  isRule,
  lineAfter,
  mayBeComment,
  type Row,
} from './rows';

export interface MatrixLayout {
  /** The line on which the numbers start. */
  firstLine: number;
  /** How many cells a row has, and which of them are the columns of the matrix. */
  width: number;
  columns: number[];
}

/** So many cells are enough to tell a heading from numbers. */
const CELLS_TRIED = 1000;

export const isEntry = (cell: string): boolean =>
  isNumberOrSuffixed(cell) || parseComplex(cell) !== undefined;

type IsWord = (cell: string) => boolean;

/** Whether the first cells of these rows name them, under a header that is one cell short. */
function areLabels(body: Row[], header: string[], delimiter: string, isWord: IsWord): boolean {
  if (body.every(({ cells }, at) => isWord(cells[0]) || cells[0] === String(at + 1))) return true;
  if (new Set(body.map(({ cells }) => cells[0])).size < body.length) return false;
  if (body.every(({ isQuoted }) => isQuoted))
    return body.every(({ cells }) => /^[\d.]+$/.test(cells[0]));
  // A title can split into as many cells, but then at spaces, or at commas with a space after them.
  const isTitle = header.length < 2 || delimiter === ' ' || header.some((cell) => cell[0] === ' ');
  return !isTitle && body.every(({ cells }) => /^[1-9]\d*$/.test(cells[0]));
}

/** How many of these rows, none of which is empty, stand above the numbers. */
async function countHeadings(
  rows: Row[],
  width: number,
  hasHeader: boolean | undefined,
  isWord: IsWord,
): Promise<number> {
  const isText = ({ cells }: Row, tried = cells.slice(0, CELLS_TRIED)) =>
    tried.some(isWord) && (cells.length < width || !tried.some(isEntry));
  // pandas numbers its columns from 0, above an unnamed column of labels.
  const isNumbering = ({ cells }: Row) =>
    cells.length > 1 && cells.every((cell, j) => cell === (j === 0 ? '' : String(j - 1)));
  // 1M, 3M and 6M name columns of plain numbers, but are data among other numbers like them.
  const hasSuffix = (cell: string) => suffixed(cell) !== undefined;
  const isSuffixedNames = (row: Row, cells = row.cells.slice(0, 20).filter(isFilled)) =>
    cells.length > 1 &&
    cells.every(hasSuffix) &&
    rows.length > 1 &&
    !rows.slice(0, 50).some((other) => other !== row && other.cells.slice(0, 20).some(hasSuffix));
  const isHeading = (row: Row) =>
    mayBeComment(row) ||
    (hasHeader === false
      ? isText(row) && countFilled(row) < width && !row.cells.some(isEntry)
      : isText(row) || isNumbering(row) || isSuffixedNames(row));
  // A first line that mixes words and numbers is a title only if a header follows it.
  const hasTitle =
    hasHeader !== false &&
    rows.length > 2 &&
    rows[0].cells.slice(0, CELLS_TRIED).some(isWord) &&
    isHeading(rows[1]);
  let count = +hasTitle;
  for (; count < rows.length && isHeading(rows[count]); count++) if (isPauseDue()) await pause();
  const isWide = (row: Row) => countFilled(row) >= Math.max(width - 1, 1);
  return hasHeader && !rows.slice(0, count).some(isWide) ? count + 1 : count;
}

/** Whether a first row of numbers could name the columns, as pandas's 0, 1, 2 or a row of years does. */
function mayBeHeader([first, ...below]: Row[]): boolean {
  const names = first.cells.slice(0, 100).map((cell) => cell.trim());
  const areWhole =
    names.every((name) => /^\d+$/.test(name)) && new Set(names).size === names.length;
  if (!areWhole || below.length === 0) return false;
  const countsFrom = (start: number) => names.every((name, j) => Number(name) === start + j);
  const isYear = (name: string) => /^(19|20)\d\d$/.test(name);
  const hasFractions = (j: number) =>
    below.slice(0, 20).every(({ cells }) => !/^\s*[-+]?\d+\s*$/.test(cells[j] ?? ''));
  if (names.length === 1) return (names[0] === '0' || isYear(names[0])) && hasFractions(0);
  const areYears = names.every(isYear) && !below[0].cells.slice(0, 100).every(isYear);
  return countsFrom(0) || areYears || names.every((_, j) => hasFractions(j));
}

/** A name such as <5 or about 1.5, which may be a value that was written badly. */
const hasStrayNumber = (cell: string) =>
  isMarkedNumber(cell.trim()) || /^\P{Nd}*\s\p{Nd}+[.,]\p{Nd}|^[０-９]/u.test(cell.slice(0, 100));

function layoutOfJson({ sample, keys }: Records, hasHeader: boolean | undefined): MatrixLayout {
  const [{ line, cells }] = sample;
  const columns = [...cells.keys()].filter((j) => keys?.[j] !== '');
  if (columns.length === 0) throw invalid('Expected rows of numbers, but every value is nested');
  return { firstLine: line + (hasHeader && !keys ? 1 : 0), width: cells.length, columns };
}

export async function findMatrixLayout(
  records: Records,
  options: TextFileOptions,
  note: Note,
): Promise<MatrixLayout> {
  if (records.isJson) return layoutOfJson(records, options.header);
  const { sample, delimiter } = records;
  const na = options.na?.flatMap((text) => [text, ...text.split(',')]) ?? [];
  const isWord = (cell: string) =>
    isRule(cell) || !(isPlaceholder(cell) || isEntry(cell) || na.includes(cell.trim()));
  const rows = sample.filter((row) => !isEmpty(row));
  const plain = rows.filter((row) => !mayBeComment(row));
  let [width] = commonest(withoutProse(plain).map(({ cells }) => cells.length));
  const above = await countHeadings(rows, width, options.header, isWord);
  if (above >= rows.length) throw invalid('Expected rows of numbers, but the file has only text');

  const heading = rows[above - 1] as Row | undefined;
  const header = heading && options.header !== false && !mayBeComment(heading) ? heading.cells : [];
  const body = plain.filter(({ line, cells }) => line >= rows[above].line && cells.length >= width);
  // A delimiter at the end of each line adds no column.
  const isUnused = (j: number) =>
    !isFilled(header[j] ?? '') && body.every(({ cells }) => !isFilled(cells[j]));
  const named = header.filter(isFilled).length;
  const [isShort, cellsInRow] = [header.length < width, width];
  while (width > 1 && isUnused(width - 1)) width--;
  // The header names every column but the labels': pandas leaves that cell empty, and R leaves it out.
  const hasLabels =
    width > 1 &&
    named === width - 1 &&
    (isShort ? areLabels(body, header, delimiter, isWord) : !isFilled(header[0]));
  const hasHeader = named >= width - +hasLabels;

  const titles = above - +hasHeader;
  if (titles > 0)
    note(`Skipped ${counted(titles, 'line')} above line ${rows[titles].line}, as titles.`);
  if (hasLabels) note('The first column is left out, as the header gives it no name.');
  if (!hasHeader && width < cellsInRow)
    note(`Left out ${counted(cellsInRow - width, 'empty column')} at the right.`);
  if (options.header === undefined) {
    if (hasHeader && header.slice(0, CELLS_TRIED).some(hasStrayNumber))
      note(`Line ${heading?.line} is taken for the header. If it is data, pass --no-header.`);
    if (!hasHeader && body.length > 0 && mayBeHeader(body))
      note(`Line ${body[0].line} is read as data. If it names the columns, pass --header.`);
  }
  // Empty rows below a header are missing values, and those below a title only set it apart.
  const firstLine = !heading ? sample[0].line : hasHeader ? lineAfter(heading) : rows[above].line;
  const gap = sample.filter(({ line }) => heading && line > heading.line && line < firstLine);
  if (gap.length > 0) note(`Skipped ${counted(gap.length, 'empty row')} below the title.`);
  return { firstLine, width, columns: [...Array(width).keys()].slice(+hasLabels) };
}
