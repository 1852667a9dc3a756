// The quick way through a file's plain lines, on the pool. native/csv/scan.h says what it takes.
// Any other cell goes to the same column as on the general way, and any doubt or error sends all the
// lines there.
import { HouseholderError } from '../addon/errors';
import { CellKind } from '../addon/interface';
import { runAsync, step } from '../addon/task';
import type { Conventions } from '../io/csv/cells';
import type { Shortcut } from '../io/csv/records';
import type { Row } from '../io/csv/rows';
import type { RowFilter } from '../io/csv/row-filter';
import { Strided } from '../matrix/strided';
import type { FileColumn } from './column';
import { columnsOf, type Part } from './selection';

function kindOf(column: FileColumn, delimiter: string): CellKind {
  const { mark } = column.numbers;
  if (!column.takesPlainNumbers || mark === delimiter) return CellKind.Text;
  return mark === '.' ? CellKind.Point : mark === ',' ? CellKind.Comma : CellKind.Integer;
}

/** Replaces each reference to a cell's text by what the column makes of that. */
function resolve(values: Float64Array, lines: Buffer, column: FileColumn, firstLine: number): void {
  const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  const known = new Map<number, number>();
  for (let i = 0; i < values.length; i++) {
    if (values[i] === values[i]) continue;
    const [start, length] = [words[2 * i], words[2 * i + 1] & 0xffff];
    let value = known.get(start);
    if (value === undefined)
      known.set(
        start,
        (value = column.read(lines.toString('utf8', start, start + length), firstLine + i)),
      );
    values[i] = value;
  }
}

export function scanner(
  file: Conventions,
  used: FileColumn[],
  rowFilter: RowFilter,
  noteLast: (row: Row) => void,
): Shortcut<Part> | undefined {
  const { delimiter, numeric, sentinels } = file;
  const inOrder = used.toSorted((a, b) => a.index - b.index);
  const isRepeated = inOrder.some(({ index }, j) => index === inOrder[j + 1]?.index);
  if (isRepeated || !/^[\t ,;|]$/.test(delimiter)) return undefined;

  return async (lines) => {
    const kinds = new Float64Array(numeric.length);
    for (const column of used) kinds[column.index] = kindOf(column, delimiter);
    const layout = new Strided(kinds, 'float64', kinds.length, 1).source();
    const [data, [rows, ...hasText]] = await runAsync(
      step('scan', lines, delimiter.charCodeAt(0), +numeric[0], ...layout),
      undefined,
    );

    return (firstLine) => {
      if (rows === 0 || !rowFilter.holdsNothing) return undefined;
      const found = columnsOf(data, rows, used.length);
      const columns = used.map((column) => found[inOrder.indexOf(column)]);
      try {
        // Numbers first, so that lines which are given up have added no level to a text.
        for (const isText of [false, true]) {
          used.forEach((column, j) => {
            if ((column.kind !== 'number') === isText && hasText[column.index])
              resolve(columns[j], lines, column, firstLine);
          });
        }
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
      const start = lines.lastIndexOf('\n', -2) + 1;
      const [label] = lines
        .toString('utf8', start, start + 40)
        .replaceAll('"', '')
        .split(/[\r\n]/)[0]
        .split(delimiter);
      noteLast({ line: firstLine + rows - 1, cells: [label], isQuoted: false });
      return { rows, columns, isComplete: sentinels.length === 0 && !hasText.includes(1) };
    };
  };
}
