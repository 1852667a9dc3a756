// The fast path through a file: blocks of plain lines are parsed natively, on the pool.
// native/csv/scan.h says which lines are plain. A cell that is no plain number is read by its column,
// as on the general path, and any doubt or error sends the whole block down that path.
import { HouseholderError } from '../addon/errors';
import { CellKind } from '../addon/interface';
import { runAsync, step } from '../addon/task';
import type { Conventions } from '../io/csv/cells';
import type { Shortcut } from '../io/csv/records';
import type { RowCheck } from '../io/csv/row-check';
import type { RowFilter } from '../io/csv/row-filter';
import type { Row } from '../io/csv/rows';
import { RowSplitter } from '../io/csv/splitter';
import { isPauseDue, pause } from '../io/pause';
import { Strided } from '../matrix/strided';
import type { FileColumn } from './column';
import { columnsOf, type Part } from './selection';

const ROWS_BETWEEN_PAUSES = 4096;

function kindOf(column: FileColumn, delimiter: string): CellKind {
  const { mark } = column.numbers;
  if (!column.takesPlainNumbers || mark === delimiter) return CellKind.Text;
  return mark === '.' ? CellKind.Point : mark === ',' ? CellKind.Comma : CellKind.Integer;
}

/** The scan leaves a NaN that points to the text of each cell that it could not read. Read those. */
async function readTexts(
  values: Float64Array,
  lines: Buffer,
  column: FileColumn,
  firstLine: number,
) {
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const known = new Map<number, number>();
  const readRows = (from: number, to: number) => {
    for (let i = from; i < to; i++) {
      if (values[i] === values[i]) continue;
      const [start, length] = [words[2 * i], words[2 * i + 1] & 0xffff];
      let value = known.get(start);
      if (value === undefined) {
        value = column.read(lines.toString('utf8', start, start + length), firstLine + i);
        known.set(start, value);
      }
      values[i] = value;
    }
  };
  for (let from = 0; from < values.length; from += ROWS_BETWEEN_PAUSES) {
    readRows(from, Math.min(from + ROWS_BETWEEN_PAUSES, values.length));
    if (isPauseDue()) await pause();
  }
}

/** The last row of plain lines, which may be the start of a footer or a row of totals. */
function lastRowOf(lines: Buffer, delimiter: string, line: number): Row | undefined {
  const splitter = new RowSplitter(delimiter);
  splitter.line = line;
  splitter.add(lines.toString('utf8', lines.lastIndexOf('\n', -2) + 1).replace('\r', ''), true);
  return splitter.next();
}

/** The fast path for these columns, or undefined if the file cannot take it. */
export function scanner(
  file: Conventions,
  { quotes }: { quotes?: boolean },
  used: FileColumn[],
  rowFilter: RowFilter,
  check: RowCheck,
): Shortcut<Part> | undefined {
  const { delimiter, numeric, sentinels } = file;
  // The scan gives the columns in the order of the file.
  const places = new Map(
    used.toSorted((a, b) => a.index - b.index).map(({ index }, j) => [index, j]),
  );
  if (places.size < used.length || !/^[\t ,;|]$/.test(delimiter)) return undefined;
  // Numbers first, so that a block which is given up has added no level to a text column.
  const numbersFirst = () => [...used.keys()].sort((a, b) => isText(a) - isText(b));
  const isText = (j: number) => +(used[j].kind !== 'number');

  return async (lines) => {
    // The scan knows neither tabs among spaces, nor quotes that are ordinary text.
    if ((delimiter === ' ' && lines.includes('\t')) || (quotes === false && lines.includes('"')))
      return async () => undefined;
    const kinds = new Float64Array(numeric.length);
    for (const column of used) kinds[column.index] = kindOf(column, delimiter);
    const layout = new Strided(kinds, 'float64', kinds.length, 1).source();
    const [data, summary] = await runAsync(
      step('scan', lines, delimiter.charCodeAt(0), +numeric[0], ...layout),
      undefined,
    );
    const [rows, hasText] = [summary[0], summary.subarray(1)];

    return async (firstLine) => {
      const last = rows > 0 ? lastRowOf(lines, delimiter, firstLine + rows - 1) : undefined;
      if (!last || !rowFilter.wouldKeepAll(firstLine, last)) return undefined;
      const found = columnsOf(data, rows, used.length);
      const columns = used.map(({ index }) => found[places.get(index) as number]);
      const isAllNumbers = !hasText.includes(1);
      try {
        for (const j of isAllNumbers ? [] : numbersFirst())
          if (hasText[used[j].index]) await readTexts(columns[j], lines, used[j], firstLine);
      } catch (error) {
        if (error instanceof HouseholderError) return undefined;
        throw error;
      }
      for (const [j, values] of columns.entries()) {
        if (kinds[used[j].index] === CellKind.Text) continue;
        for (let i = 0; sentinels.length > 0 && i < rows; i++)
          if (sentinels.includes(values[i])) values[i] = NaN;
        if (used[j].role.use === 'weights' && values.some((weight) => weight < 0)) return undefined;
      }
      check.last = last;
      rowFilter.pass(rows);
      return { rows, columns, isComplete: sentinels.length === 0 && isAllNumbers };
    };
  };
}
