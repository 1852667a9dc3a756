import { unparse } from 'papaparse';
import { replaceFile } from '../../io/bytes';
import { naming } from '../../io/formats';
import { withRecords } from '../../io/records';
import { printable } from '../../matrix/format';
import { formatSummary } from '../../model/print';
import { type Summary, summaryOf } from '../../model/summary';
import {
  type Command,
  READING,
  READING_HELP,
  readArguments,
  readingOptions,
  UsageError,
} from '../arguments';
import { nameOf, note, openInput, print, printJson, requireSeparate } from '../terminal';
import { fitTable } from './model';
import { residualPlot } from './plot';
import { Table } from '../../table/table';

const HELP = `householder fit FILE --y NAME [options]

Fits a linear model to a CSV file of any length, with the numbers of R's lm.
Text columns become indicators, and rows with a missing value are dropped.

  --y NAME          the response
  --x A,B           the predictors (default: every other column)
  --weights NAME    a column of weights
  --no-intercept    fit through the origin
  --factor A,B      treat these columns as categories, even if they hold numbers
  --na TEXT         one more way that the file spells a missing value
  --plot FILE.svg   draw the residuals against the fitted values
  --out FILE.csv    write the table of coefficients
  --json            print one JSON object
${READING_HELP}`;

const OPTIONS = {
  ...READING,
  y: { type: 'string' },
  x: { type: 'string', multiple: true },
  weights: { type: 'string' },
  'no-intercept': { type: 'boolean' },
  factor: { type: 'string', multiple: true },
  na: { type: 'string', multiple: true },
  plot: { type: 'string' },
  out: { type: 'string' },
  json: { type: 'boolean' },
} as const;

/** A name that starts like a formula gets a quote in front, so that a spreadsheet shows it as text. */
function coefficientsCsv(model: Summary): string {
  const columns = [model.coefficients, model.standardErrors, model.tValues, model.pValues];
  const data = model.names.map((name, j) => [
    printable(name),
    ...columns.map((values) => (Number.isNaN(values[j]) ? 'NA' : values[j])),
  ]);
  const fields = ['name', 'coefficient', 'standardError', 'tValue', 'pValue'];
  return `${unparse({ fields, data }, { escapeFormulae: true, newline: '\n' })}\n`;
}

export const fit: Command = {
  help: HELP,
  async run(args) {
    const { values, positionals } = readArguments(args, OPTIONS, process.stdin.isTTY ? 1 : 0, 1);
    const { y, plot, out } = values;
    if (y === undefined) throw new UsageError('fit needs the response column, as --y NAME');
    const [path = '-'] = positionals;
    await requireSeparate([path], [plot, out]);
    const { x, weights, factor, na } = values;
    const options = { ...readingOptions(values), y, x, weights, factor, na };

    const work = withRecords((await openInput(path)).chunks, options, async (records) => {
      const table = new Table(records, options);
      return { table, ...(await fitTable(table, !values['no-intercept'], note)) };
    });
    const { table, summary, perRow, plotted } = await naming(nameOf(path), work);
    const { rows, droppedRows } = table;

    if (plot !== undefined)
      await replaceFile(plot, [residualPlot(plotted, table.response.name, rows)]);
    if (out !== undefined) await replaceFile(out, [coefficientsCsv(summaryOf(summary))]);
    if (values.json) return printJson({ ...summaryOf(summary), ...perRow, rows, droppedRows });
    const dropped =
      droppedRows > 0 ? `, after ${droppedRows} with a missing value were dropped` : '';
    print(
      `Fit of ${printable(table.response.name)} on ${rows} rows${dropped}\n\n${formatSummary(summary)}`,
    );
  },
};
