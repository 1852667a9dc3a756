// The table in a delimited or NDJSON file.
import { invalid, tooLarge } from '../addon/errors';
import { canRepeat } from '../io/bytes';
import { Conventions } from '../io/csv/cells';
import { findHeader } from '../io/csv/header';
import { Records } from '../io/csv/records';
import { RowCheck } from '../io/csv/row-check';
import { RowFilter, type RowFilterOptions } from '../io/csv/row-filter';
import { inBatches, type Row } from '../io/csv/rows';
import { parserFor } from '../io/date-formats';
import type { TableFile } from '../io/file';
import { inflated } from '../io/gzip';
import { MOST_USED_COLUMNS } from '../io/limits';
import { isNdjsonName } from '../io/ndjson';
import { columnsOf, placesOnLines } from './batch';
import { FileColumn, type FileContext } from './column';
import { ColumnNames } from './header';
import type { AsyncSource } from './memory';
import { Pacer } from '../io/pause';
import { readingOfFile } from './reading';
import { namesIn, needsRows, takesAll } from './request';
import { scanner } from './scan';
import { inputsOf, type Note, type Part, type Role, selectInSteps } from './selection';
import type { Request } from './types';

/** The tests turn the fast path off to compare it with the general one, and check that it ran. */
export const shortcut = { isUsed: true, blocks: 0 };

function convert(rows: Row[], used: FileColumn[], check: RowCheck): Part {
  const data = new Float64Array(rows.length * used.length);
  const lines = new Float64Array(rows.length);
  rows.forEach((row, i) => {
    const { cells, line } = row;
    lines[i] = line;
    check.add(row);
    for (let j = 0; j < used.length; j++)
      data[j * rows.length + i] = used[j].read(cells[used[j].index], line);
  });
  return {
    rows: rows.length,
    columns: columnsOf(data, rows.length, used.length),
    placeOf: placesOnLines(lines),
    mayHaveGaps: used.map(() => true),
  };
}

/** One reading of the file, from its first row of data. */
class Pass {
  readonly sample: Row[];
  readonly #rowFilter: RowFilter;

  constructor(
    private readonly records: Records,
    private readonly context: Pick<FileContext, 'file' | 'options'>,
    private readonly filtering: RowFilterOptions,
  ) {
    this.#rowFilter = new RowFilter(context.file, filtering);
    const body = records.sample.splice(0).filter(({ line }) => line >= filtering.firstLine);
    this.sample = this.#rowFilter.take(body);
  }

  async *parts(used: FileColumn[]): AsyncGenerator<Part> {
    const { records } = this;
    const { file, options } = this.context;
    const rowFilter = this.#rowFilter;
    const needed = used.reduce((most, { index }) => Math.max(most, index + 1), 1);
    const check = new RowCheck(file.width, needed, records.delimiter, this.filtering.note);
    const quick = shortcut.isUsed ? scanner(file, options, used, rowFilter, check) : undefined;
    const counted = (part: Part) => {
      used.forEach((column, j) => column.count(part.columns[j]));
      return part;
    };
    function* general(rows: Row[]): Generator<Part> {
      for (const batch of inBatches(rows, file.width)) yield counted(convert(batch, used, check));
    }
    yield* general(this.sample.splice(0));
    for await (const next of records.rest(quick)) {
      if (Array.isArray(next)) {
        yield* general(rowFilter.take(next));
      } else {
        shortcut.blocks++;
        yield counted(next);
      }
    }
    check.finish(records.endsOpen);
    rowFilter.finish(records.line);
  }
}

function requireFewEnough(columns: number): void {
  if (columns <= MOST_USED_COLUMNS) return;
  throw tooLarge(
    `A model may use up to ${MOST_USED_COLUMNS} columns of a file, but this would use ${columns}. Choose the predictors with --x`,
  );
}

/** What is known about the file as a whole only after its last row. */
function noteFindings({ file, options }: FileContext, used: FileColumn[], note: Note): void {
  if (file.guessedMissing)
    note(`Read a missing value for ${file.guessedMissing}. For a category, pass it to --keep.`);
  if (options.dateFormat !== undefined && !used.some(({ kind }) => kind === 'date'))
    note('--date-format is not used, as no column is read as dates. Name one with --date.');
}

export async function openTableFile(
  table: TableFile,
  request: Request,
  note: Note,
  signal?: AbortSignal,
): Promise<AsyncSource> {
  const { options, isCommand } = table;
  const parseGiven = options.dateFormat === undefined ? undefined : parserFor(options.dateFormat);
  const wanted = [...namesIn(request), ...(options.dates ?? [])].flatMap((name) =>
    isCommand && name.includes(',') ? [name, ...name.split(',')] : [name],
  );
  const source = await table.open(signal);
  const reading = { ...options, isJson: isNdjsonName(table.name), wanted, note, signal };
  const open = () => Records.open(inflated(source.chunks), reading);
  const records = await open();
  try {
    const keepsEveryRow = request.keepsIncomplete === true;
    const header = await findHeader(records, wanted, { ...options, keepsEveryRow }, note);
    const { names, firstLine } = header;
    requireFewEnough(takesAll(request) ? names.filter(Boolean).length : wanted.length);
    const body = records.sample.filter(({ line }) => line >= firstLine);
    const hasRows = body.length > 0;
    const file = await Conventions.of(body.splice(0), names.length, records, options, isCommand);
    const filtering: RowFilterOptions = {
      numeric: file.numeric,
      isValue: file.isValue,
      firstLine,
      keepsEmpty: keepsEveryRow ? 'all' : 'none',
      isAllData: records.isJson,
      trustsQuotes: options.quotes !== undefined,
      note,
    };
    let firstPass: Pass | undefined = new Pass(records, { file, options }, filtering);
    const lookup = new ColumnNames(header, isCommand);
    const context: FileContext = {
      file,
      sample: firstPass.sample,
      options,
      dates: new Set(lookup.indicesOf(options.dates ?? [])),
      parseGiven,
      datesAreText: isCommand,
      levelBytes: 0,
    };
    const openColumn = (j: number, role: Role) => new FileColumn(names[j], role, j, context);
    const catalog = {
      names,
      indexOf: lookup.indexOf,
      indicesOf: lookup.indicesOf,
      open: openColumn,
    };
    const selection = await new Pacer(signal).run(selectInSteps(catalog, request, note));
    if (needsRows(request) && !hasRows)
      throw invalid('Expected rows of data below the header, but there are none');
    if (takesAll(request) && header.hasLabels)
      note(
        'The first column is left out, as the header gives it no name. To use it, name V1 in --x.',
      );

    let current = records;
    return {
      selection,
      reading: readingOfFile(options, file, records.isJson, inputsOf(selection)),
      canRepeat: canRepeat(source),
      resolve: (name) => names[lookup.placeOf(name)],
      async *parts() {
        if (!firstPass) current = await open();
        try {
          const pass = firstPass ?? new Pass(current, context, filtering);
          firstPass = undefined;
          yield* pass.parts(selection.all);
          noteFindings(context, selection.all, note);
        } finally {
          await current.close();
        }
      },
      close: () => current.close(),
    };
  } catch (error) {
    await records.close();
    throw error;
  }
}
