// The table in a delimited file.
import { invalid } from '../addon/errors';
import { Conventions } from '../io/csv/cells';
import type { TableFile } from '../io/file';
import { inflated } from '../io/gzip';
import { findHeader } from '../io/csv/header';
import { Records } from '../io/csv/records';
import type { Row } from '../io/csv/rows';
import { RowCheck } from '../io/csv/row-check';
import { RowFilter } from '../io/csv/row-filter';
import { FileColumn } from './column';
import { findColumn, findColumns, placeOf } from './header';
import type { AsyncSource } from './memory';
import { scanner } from './scan';
import { columnsOf, namesIn, type Note, type Part, select } from './selection';
import type { Request } from './types';

/** For the test that both ways read a file alike. */
export const shortcut = { isUsed: true };

/** One reading of the file, from its first row of data. */
class Pass {
  readonly rowFilter: RowFilter;
  sample: Row[];

  constructor(
    readonly records: Records,
    private readonly file: Conventions,
    body: Row[],
    keepsEmpty: boolean,
    private readonly note: Note,
  ) {
    const { numeric, isValue } = file;
    this.rowFilter = new RowFilter({ width: numeric.length, numeric, isValue, keepsEmpty, note });
    this.sample = this.rowFilter.take(body);
    records.sample = [];
  }

  #convert(rows: Row[], used: FileColumn[], check: RowCheck): Part {
    const data = new Float64Array(rows.length * used.length);
    rows.forEach((row, i) => {
      const { cells, line } = row;
      check.add(row);
      for (let j = 0; j < used.length; j++)
        data[j * rows.length + i] = used[j].read(cells[used[j].index], line);
    });
    return {
      rows: rows.length,
      columns: columnsOf(data, rows.length, used.length),
      isComplete: false,
    };
  }

  async *parts(used: FileColumn[]): AsyncGenerator<Part> {
    const { records, rowFilter, file, note } = this;
    const needed = used.reduce((most, { index }) => Math.max(most, index + 1), 1);
    const check = new RowCheck(file.numeric.length, needed, records.delimiter, note);
    const noteLast = (row: Row) => void (check.last = row);
    const quick = shortcut.isUsed ? scanner(file, used, rowFilter, noteLast) : undefined;
    const tallied = (part: Part) => (
      used.forEach((column, j) => column.count(part.columns[j])),
      part
    );
    const general = (rows: Row[]) => this.#convert(rows, used, check);
    yield tallied(general(this.sample.splice(0)));
    for await (const next of records.rest(quick))
      yield tallied(Array.isArray(next) ? general(rowFilter.take(next)) : next);

    check.finish(records.endsOpen);
    rowFilter.finish();
  }
}

export async function openTableFile(
  table: TableFile,
  request: Request,
  note: Note,
  signal?: AbortSignal,
): Promise<AsyncSource> {
  const { options, isCommand } = table;
  const source = await table.open(signal);
  const open = () => Records.open(inflated(source.chunks), { ...options, note });
  let records = await open();
  try {
    const wanted = namesIn(request).flatMap((name) =>
      isCommand ? [name, ...name.split(',')] : [name],
    );
    const header = findHeader(records.sample, wanted, options.header, note);
    const { names, body } = header;
    const start = body[0]?.line ?? Infinity;
    const file = new Conventions(body, names.length, records.delimiter, options, isCommand);
    // A prediction is made for every row, so that the two can be paired.
    const passOver = (rows: Row[]) => new Pass(records, file, rows, 'known' in request, note);
    let pass: Pass | undefined = passOver(body);
    const indicesOf = (given: readonly string[]) => findColumns(header, given, isCommand);
    const context = {
      file,
      sample: pass.sample,
      options,
      dates: indicesOf(options.dates ?? []),
      datesAreText: isCommand,
    };
    const selection = select(
      {
        names,
        indexOf: (name) => findColumn(header, name),
        indicesOf,
        open: (j, role) => new FileColumn(names[j], role, j, context),
      },
      request,
      note,
    );
    if ('y' in request && body.length === 0)
      throw invalid('Expected rows of data below the header, but there are none');
    header.body = [];
    return {
      selection,
      canRepeat: source.size !== undefined,
      resolve: (name) => names[placeOf(names, name)],
      async *parts() {
        if (!pass) records = await open();
        const current = pass ?? passOver(records.sample.filter(({ line }) => line >= start));
        pass = undefined;
        yield* current.parts(selection.all);
      },
      close: () => records.close(),
    };
  } catch (error) {
    await records.close();
    throw error;
  }
}
