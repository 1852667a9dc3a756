import { unparse } from 'papaparse';
import { replaceFile } from '../../io/output';
import { printable } from '../../matrix/format';
import { fitAndSample } from '../../model/fit';
import type { Summary } from '../../model/summary';
import { type Command, readArguments, readChoice, readNumber, UsageError } from '../arguments';
import { TABLE_FLAGS, TABLE_HELP, tableFile } from '../files';
import { note, print, printJson, requireSeparate } from '../terminal';
import { residualPlot } from './plot';

const HELP = `householder fit FILE --y NAME [options]

Fits a linear model to a CSV file of any length, with the numbers of R's lm.
Text columns become indicators, and rows with a missing value are dropped.

  --y NAME          the response
  --x A,B           the predictors (default: every other column)
  --interaction A:B the product of two predictors
  --weights NAME    a column of weights
  --no-intercept    fit through the origin
  --factor A,B      treat these columns as categories, even if they hold numbers
  --robust HC3      or HC0, HC1, HC2: standard errors that allow unequal variances
  --tol NUMBER      drop a column when less than this share of it is new
  --save FILE.json  write the model, for householder predict
  --plot FILE.svg   draw the residuals against the fitted values
  --out FILE.csv    write the table of coefficients
  --json            print one JSON object
${TABLE_HELP}`;

const OPTIONS = {
  ...TABLE_FLAGS,
  y: { type: 'string' },
  x: { type: 'string', multiple: true },
  interaction: { type: 'string', multiple: true },
  weights: { type: 'string' },
  'no-intercept': { type: 'boolean' },
  factor: { type: 'string', multiple: true },
  robust: { type: 'string' },
  tol: { type: 'string' },
  save: { type: 'string' },
  plot: { type: 'string' },
  out: { type: 'string' },
  json: { type: 'boolean' },
} as const;

const PLOTTED_ROWS = 4000;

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
    const { y, x, weights, plot, out, save } = values;
    if (y === undefined) throw new UsageError('fit needs the response column, as --y NAME');
    const [path = '-'] = positionals;
    const options = {
      y,
      x,
      weights,
      factors: values.factor,
      interactions: values.interaction,
      intercept: !values['no-intercept'],
      robust: readChoice('robust', values.robust, 'HC0', 'HC1', 'HC2', 'HC3'),
      tol: readNumber('tol', values.tol),
    };
    const file = tableFile(path, values);
    await requireSeparate([path], [plot, out, save]);
    const { model, tableNotes, points } = await fitAndSample(
      file,
      options,
      plot === undefined ? 0 : PLOTTED_ROWS,
    );

    // The model goes first, since another of these may be a pipe whose reader has gone.
    if (save !== undefined) await replaceFile(save, [`${JSON.stringify(model)}\n`]);
    if (plot !== undefined && points)
      await replaceFile(plot, [residualPlot(points, model.response, model.rows)]);
    if (out !== undefined) await replaceFile(out, [coefficientsCsv(model)]);
    // The table ends with the notes too, and a terminal needs them only once.
    if (values.json || !process.stdout.isTTY) tableNotes.forEach(note);
    if (!values.json) return print(String(model));
    await printJson({
      ...model,
      confidenceIntervals: model.confidenceIntervals(),
      covariance: model.covariance,
    });
  },
};
