// Finding a table's header below any titles, and a column by the name that the user typed.
import { invalid } from '../addon/errors';
import { looksNumeric } from '../io/numbers';
import { commonest, isFilled, type Row } from '../io/records';

export interface Header {
  /** One for each cell of a row. Row labels and empty columns have ''. */
  names: string[];
  /** The rows of the sample below the header. */
  body: Row[];
}

const tidy = (name: string) => name.normalize('NFC').replace(/\s+/g, ' ').trim();
const folded = (name: string) => tidy(name).toLowerCase();

/** The header is the first row that names the response, and is about as wide as the data. */
export function findHeader(sample: Row[], response: string): Header {
  const [width] = commonest(sample.map(({ cells }) => cells.length));
  const [filled] = commonest(sample.map(({ cells }) => cells.filter(isFilled).length));
  const isFull = ({ cells }: Row) =>
    cells.length >= width - 1 && cells.filter(isFilled).length >= filled - 1;
  const names = ({ cells }: Row) => cells.some((cell) => folded(cell) === folded(response));
  const top = sample.slice(0, 100);
  const isTitle = (row: Row, at: number) =>
    row.cells.filter(isFilled).length === 1 &&
    top.slice(at + 1, at + 4).some((next) => names(next) && isFull(next));
  const choices = [
    (row: Row, at: number) => names(row) && isFull(row) && !isTitle(row, at),
    names,
    isFull,
  ];
  const at = Math.max(
    choices.map((suits) => top.findIndex(suits)).find((found) => found >= 0) ?? 0,
    0,
  );

  const body = sample.slice(at + 1);
  if (body.length === 0)
    throw invalid(
      `Expected rows of data below the header on line ${sample[at].line}, but there are none`,
    );
  const header = sample[at].cells.map(tidy);
  const isUsed = (j: number) => body.some(({ cells }) => isFilled(cells[j] ?? ''));
  // R leaves the labels' column out of the header altogether. Labels are all different.
  const labels = new Set(body.map(({ cells }) => cells[0]));
  const isShort =
    body.every(({ cells }) => cells.length === header.length + 1) && isUsed(header.length);
  if (isShort && labels.size === body.length) header.unshift('');
  while (header.length > 1 && header.at(-1) === '' && !isUsed(header.length - 1)) header.pop();
  return {
    names: header.map((name, j) => name || (j > 0 && isUsed(j) ? `column ${j + 1}` : '')),
    body,
  };
}

/** An exact match wins over one in another letter case. */
export function findColumn(names: string[], wanted: string): number {
  for (const same of [tidy, folded]) {
    const found = names.flatMap((name, j) =>
      name !== '' && same(name) === same(wanted) ? [j] : [],
    );
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const places = found.map((j) => `${j + 1} ("${names[j]}")`).join(' and ');
      throw invalid(
        `"${wanted}" must name one column, but fits columns ${places}. Type it exactly, or rename one`,
      );
    }
  }
  const known = names.filter(isFilled);
  const hint = known.every(looksNumeric)
    ? '. The file seems to have no header'
    : known.length === 1
      ? '. Try --delimiter'
      : '';
  const listed = known
    .slice(0, 40)
    .map((name) => `"${name.slice(0, 60)}"`)
    .join(', ');
  throw invalid(
    `There is no column "${wanted}". The columns are ${listed}${known.length > 40 ? ' and more' : ''}${hint}`,
  );
}

/** Each option is a list with commas, unless it is one column's whole name. */
export function findColumns(names: string[], lists: string[]): number[] {
  const isWhole = (list: string) => names.some((name) => folded(name) === folded(list));
  const wanted = lists
    .flatMap((list) => (isWhole(list) ? [list] : list.split(',')))
    .filter(isFilled);
  return [...new Set(wanted.map((name) => findColumn(names, name)))];
}
