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
import { columnsOf, placesFrom } from './batch';
import type { FileColumn } from './column';
import type { Part } from './selection';

const ROWS_BETWEEN_PAUSES = 4096;

function kindOf(column: FileColumn, delimiter: string): CellKind {
  const { mark } = column.numbers;
  if (!(column.takesPlainNumbers || column.codesPlainNumbers) || mark === delimiter)
    return CellKind.Text;
  return mark === '.' ? CellKind.Point : mark === ',' ? CellKind.Comma : CellKind.Integer;
}

/** What to scan each column of the file as. One that is used in two ways may have to stay text. */
function kindsOf(used: FileColumn[], { numeric, delimiter }: Conventions): Float64Array {
  const kinds = new Float64Array(numeric.length);
  for (const column of used) {
    const [kind, other] = [kindOf(column, delimiter), kinds[column.index]];
    kinds[column.index] = other === CellKind.Unused || other === kind ? kind : CellKind.Text;
  }
  return kinds;
}

/**
 * Reads the cells that the scan could not, for each of which it left a NaN that points to the text.
 * In a column of categories, it also turns the numbers into codes, or returns false if it cannot.
 */
async function finishColumn(
  values: Float64Array,
  lines: Buffer,
  column: FileColumn,
  firstLine: number,
): Promise<boolean> {
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const known = new Map<number, number>();
  const holdsCodes = column.kind === 'text';
  const readText = (i: number) => {
    const [start, length] = [words[2 * i], words[2 * i + 1] & 0xffff];
    let value = known.get(start);
    if (value === undefined) {
      value = column.read(lines.toString('utf8', start, start + length), firstLine + i);
      known.set(start, value);
    }
    return value;
  };
  const readRows = (from: number, to: number) => {
    for (let i = from; i < to; i++) {
      if (values[i] !== values[i]) {
        values[i] = readText(i);
      } else if (holdsCodes) {
        const code = column.codeOfNumber(values[i], firstLine + i);
        if (code === undefined) return false;
        values[i] = code;
      }
    }
    return true;
  };
  for (let from = 0; from < values.length; from += ROWS_BETWEEN_PAUSES) {
    if (!readRows(from, Math.min(from + ROWS_BETWEEN_PAUSES, values.length))) return false;
    if (isPauseDue()) await pause();
  }
  return true;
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
  const indices = [...new Set(used.map(({ index }) => index))].sort((a, b) => a - b);
  const places = new Map(indices.map((index, j) => [index, j]));
  if (!/^[\t ,;|]$/.test(delimiter)) return undefined;
  // Numbers first, so that a block which is given up has added no level to a text column.
  const numbersFirst = () => [...used.keys()].sort((a, b) => isText(a) - isText(b));
  const isText = (j: number) => +(used[j].kind !== 'number');

  return async (lines) => {
    // The scan knows neither tabs among spaces, nor quotes that are ordinary text.
    if ((delimiter === ' ' && lines.includes('\t')) || (quotes === false && lines.includes('"')))
      return async () => undefined;
    const kinds = kindsOf(used, file);
    const layout = new Strided(kinds, 'float64', kinds.length, 1).source();
    const [data, summary] = await runAsync(
      step('scan', lines, delimiter.charCodeAt(0), +numeric[0], ...layout),
      undefined,
    );
    const [rows, hasText] = [summary[0], summary.subarray(1)];

    return async (firstLine) => {
      const last = rows > 0 ? lastRowOf(lines, delimiter, firstLine + rows - 1) : undefined;
      if (!last || !rowFilter.wouldKeepAll(firstLine, last)) return undefined;
      const found = columnsOf(data, rows, indices.length);
      const taken = new Set<number>();
      const columns = used.map(({ index }) => {
        const values = found[places.get(index) as number];
        return taken.size < taken.add(index).size ? values : values.slice();
      });
      try {
        for (const j of numbersFirst()) {
          if (!hasText[used[j].index] && used[j].kind !== 'text') continue;
          if (!(await finishColumn(columns[j], lines, used[j], firstLine))) return undefined;
        }
      } catch (error) {
        if (error instanceof HouseholderError) return undefined;
        throw error;
      }
      for (const [j, values] of columns.entries()) {
        if (kinds[used[j].index] === CellKind.Text || used[j].kind === 'text') continue;
        for (let i = 0; sentinels.length > 0 && i < rows; i++)
          if (sentinels.includes(values[i])) values[i] = NaN;
        if (used[j].role.use === 'weights' && values.some((weight) => weight < 0)) return undefined;
      }
      check.last = last;
      rowFilter.pass(rows);
      const placeOf = placesFrom('line', firstLine);
      const mayHaveGaps = used.map(({ index }) => sentinels.length > 0 || hasText[index] === 1);
      return { rows, columns, placeOf, mayHaveGaps };
    };
  };
}
