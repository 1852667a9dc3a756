// Finding a file's delimiter from its first lines.
import { invalid } from '../../addon/errors';
import { DateReader } from '../date-formats';
import type { TextFileOptions } from '../file';
import { isPlaceholder, looksNumeric } from '../numbers';
import { isPauseDue, pause } from '../pause';
import { type Note, quoted } from '../wording';
import { isNumberLike, isNumberOrSuffixed } from './cells';
import { commonest, isEmpty, type Row } from './rows';
import { RowSplitter } from './splitter';

/** How much of a file is tried with each delimiter. */
export const TRIED_CHARACTERS = 2 ** 18;
const TRIED_ROWS = 200;

/** A file of one column needs a delimiter that it does not have. It has no tab, or that had won. */
const NO_DELIMITER = '\t';

/** What one delimiter makes of the text. */
interface Trial {
  delimiter: string;
  /** The rows that have the commonest number of cells. */
  rows: Row[];
  /** Their share of all rows, or 0 if that number is 1. */
  share: number;
}

const hasNumber = ({ cells }: Row) => cells.slice(0, 20).some(isNumberLike);

/** Without the lines of text at both ends, so that titles and a footer cannot outvote a few rows. */
export function withoutProse(rows: Row[]): Row[] {
  const first = rows.length > TRIED_ROWS ? -1 : rows.findIndex(hasNumber);
  const last = first < 0 ? -1 : rows.findLastIndex(hasNumber);
  if (last === first) return rows;
  return rows.filter(({ cells }, at) => cells.length > 1 || (at >= first && at <= last));
}

function tryDelimiter(text: string, delimiter: string, quotes?: boolean): Trial {
  const splitter = new RowSplitter(delimiter, { quotes, isLenient: true });
  splitter.add(text, false);
  const all: Row[] = [];
  for (let row; all.length < TRIED_ROWS && (row = splitter.next());)
    if (!isEmpty(row)) all.push(row);
  const [width, count] = commonest(withoutProse(all).map(({ cells }) => cells.length));
  const rows = all.filter(({ cells }) => cells.length === width);
  return { delimiter, rows, share: width > 1 ? count / all.length : 0 };
}

/** Whether a delimiter leaves several numbers in one cell, as in `18.0  8  307.0⇥"ford torino"`. */
function leavesNumbersTogether({ delimiter, rows }: Trial): boolean {
  const isSeveral = (cell: string) => {
    const words = cell.trim().split(/ +/, 4);
    return words.length > 1 && words.every(isNumberLike) && !isNumberLike(cell);
  };
  // Between commas, that can be decimal commas among spaces: 1,5 2,5.
  const mayBeSpaced = ({ cells }: Row) =>
    delimiter === '\t' ||
    (delimiter === ',' && cells.join().trim().split(/ +/, 50).every(isNumberLike));
  return rows.some((row) => row.cells.slice(0, 50).some(isSeveral) && mayBeSpaced(row));
}

/**
 * If each line of data could be a single value with the delimiter inside it, as 55,5 or 1 200 is:
 * the first such line, and the line above the data.
 */
function findSingleValues(
  text: string,
  delimiter: string,
): { example: string; header?: string; isRagged: boolean } | undefined {
  const lines = text
    .split('\n', 2500)
    .map((line) => line.trim())
    .filter((line) => !isPlaceholder(line));
  const dates = new DateReader({}, []);
  const isValue = (line: string) =>
    isNumberOrSuffixed(line) || (delimiter === ' ' && dates.readings(line).length > 0);
  const startsAsNumber = (line: string) => /^[-+(]?[\d.,]/.test(line);
  const first = lines.slice(0, TRIED_ROWS).findIndex(isValue);
  if (first < 0) return undefined;
  const body = lines.slice(first, lines.findLastIndex((x) => isValue(x) || startsAsNumber(x)) + 1);
  const example = body.find((line) => line.includes(delimiter));
  if (!example || !body.every(isValue)) return undefined;
  return { example, header: lines[first - 1], isRagged: !body.every((x) => x.includes(delimiter)) };
}

/** 55,5 is one number or two. The header or an option must show which, or the user is told. */
function isOneColumn(text: string, trial: Trial, options: TextFileOptions, note: Note): boolean {
  const { delimiter } = trial;
  const found = findSingleValues(text, delimiter);
  if (!found) return false;
  const { example, header, isRagged } = found;
  const hasOneName =
    header !== undefined && (/^"[^"]*"$/.test(header) || !header.includes(delimiter));
  // Rows such as `5 p` and `6`, or `2 CHF` below `Price in francs`, cannot be two columns.
  const isMisfit =
    header !== undefined && header.split(/\s+/, 9).length > trial.rows[0]?.cells.length;
  if (delimiter === ' ' && !looksNumeric(example) && (isRagged || isMisfit)) return true;
  if (header !== undefined && !hasOneName) return false;
  // Among spaces, a header of one word shows it, unless R's row numbers come first.
  if (delimiter === ' ')
    return hasOneName && !trial.rows.every(({ cells }, i) => +cells[0] === i + 1);
  if (options.decimal === ',' || (hasOneName && (options.header || isRagged))) return true;
  if (options.header === false || (!hasOneName && options.decimal)) return false;
  // With a decimal point, 1,200 is one number, and 55,5 cannot be.
  if (options.decimal) return /,\d{3}(?!\d)/.test(example);
  if (hasOneName) {
    throw invalid(
      `${quoted(example)} may be one number or several, below the single name ${quoted(header)}. For one column, pass --decimal comma or --decimal point. If that line is a title and no header, pass --no-header`,
    );
  }
  if (trial.rows.length > 1)
    note(
      `Lines such as ${quoted(example)} are split at the comma. If each is one number, pass --decimal comma.`,
    );
  return false;
}

/**
 * Whether the file is one column of texts such as New York, below the one name that is wanted. R's
 * `alice 3` below `y` is not: there each row has a label of its own, and then a number.
 */
function isOneTextColumn(text: string, { rows }: Trial, wanted: readonly string[] = []): boolean {
  const [first, second = ''] = text.trimStart().toLowerCase().split('\n', 2);
  const [name] = wanted.map((x) => x.toLowerCase());
  if (first.trim().replace(/^"(.*)"$/, '$1') !== name || second.split(/[\s"]+/).includes(name))
    return false;
  const areLabels = new Set(rows.map(({ cells }) => cells[0])).size === rows.length;
  const isLabelled = ({ cells, isQuoted }: Row) =>
    isQuoted || isNumberLike(cells[cells.length - 1]);
  return wanted.length === 1 && !(areLabels && rows.every(isLabelled));
}

/** The first lines without comments. A line that is cut counts only if there are few whole ones. */
function textToTry(head: string): string {
  const start = head.slice(0, TRIED_CHARACTERS);
  const whole = start.slice(0, start.lastIndexOf('\n') + 1);
  const all = whole.length > start.length / 2 ? whole : `${start}\n`;
  const plain = all.replace(/^#(?!N\/A)[^\n]*\n/gm, '');
  return plain.trim() === '' ? all : plain;
}

/** The delimiter that gives most rows the same number of cells. `head` is whole lines. */
export async function detectDelimiter(
  head: string,
  options: TextFileOptions & { wanted?: readonly string[] },
  note: Note,
): Promise<string> {
  const text = textToTry(head);
  let best: Trial = { delimiter: ',', rows: [], share: 0 };
  // Decimal commas split rows evenly too, so the comma wins only if it does clearly better.
  for (const delimiter of ['\t', ';', '|', ',']) {
    const trial = text.includes(delimiter) ? tryDelimiter(text, delimiter, options.quotes) : best;
    if (trial.share > best.share * 1.25) best = trial;
    if (isPauseDue()) await pause();
  }
  if (best.share === 0 || leavesNumbersTogether(best)) {
    const spaces = tryDelimiter(text, ' ', options.quotes);
    if (spaces.share > 0 && spaces.share >= best.share) {
      if (best.delimiter === '\t')
        note(
          'Spaces separate cells, as well as tabs. If only tabs do, name them with --delimiter.',
        );
      best = spaces;
    }
  }
  if (!/[, ]/.test(best.delimiter) || text.includes(NO_DELIMITER)) return best.delimiter;
  const isText = best.delimiter === ' ' && isOneTextColumn(text, best, options.wanted);
  return isText || isOneColumn(text, best, options, note) ? NO_DELIMITER : best.delimiter;
}
