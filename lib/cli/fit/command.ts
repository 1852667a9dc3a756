import { setImmediate as nextTurn } from 'node:timers/promises';
import { HouseholderError } from '../../addon/errors';
import { replaceFile } from '../../io/output';
import { anovaAsync } from '../../model/anova';
import { fitAndSample } from '../../model/fit';
import { readsOnce } from '../../model/local';
import { type Command, readArguments, UsageError } from '../arguments';
import { TABLE_FLAGS, TABLE_HELP, tableFile } from '../files';
import { Progress } from '../progress';
import { Spool } from '../spool';
import { note, print, printJson, requireSeparate, say } from '../terminal';
import { inFlags, MODEL_FLAGS, MODEL_HELP, readModel } from './flags';
import { plotOf } from './plot';
import { coefficientsCsv, formatAnova } from './tables';

const HELP = `householder fit FILE --y NAME [options]
householder fit FILE --formula 'y ~ a + b' [options]

Fits a model to a CSV file of any length, with the numbers of R's lm, glm or nls.
Text columns become indicators, and rows with a missing value are dropped.
${MODEL_HELP}
The results:
  --anova           also test each term, as it is added in turn
  --save FILE.json  write the model, for householder predict
  --plot FILE.svg   draw the residuals, or a curve through its data
  --out FILE.csv    write the table of coefficients
  --json            print one JSON object
  --progress        report each iteration, even if standard error is no terminal
${TABLE_HELP}`;

const OPTIONS = {
  ...TABLE_FLAGS,
  ...MODEL_FLAGS,
  anova: { type: 'boolean' },
  save: { type: 'string' },
  plot: { type: 'string' },
  out: { type: 'string' },
  json: { type: 'boolean' },
  progress: { type: 'boolean' },
} as const;

const PLOTTED_ROWS = 4000;

/** Ctrl-C during the work replaces the line of progress with a message, and ends the process. */
async function interruptibly<T>(work: () => Promise<T>): Promise<T> {
  function onInterrupt(): void {
    say('Stopped before the fit was done. Nothing was written');
    // Dying of the signal itself tells the shell to stop its script too.
    process.kill(process.pid, 'SIGINT');
  }
  process.once('SIGINT', onInterrupt);
  try {
    return await work();
  } finally {
    // A signal that has just come would be lost with the listener. It takes up to two turns to arrive.
    await nextTurn();
    await nextTurn();
    process.off('SIGINT', onInterrupt);
  }
}

export const fit: Command = {
  help: HELP,
  async run(args) {
    const { values, positionals } = readArguments(args, OPTIONS, process.stdin.isTTY ? 1 : 0, 1);
    const [[path = '-'], { plot, out, save }] = [positionals, values];
    const [options, specification] = readModel(values);
    if (values.anova && specification.design.parameters)
      throw new UsageError('--anova and --start do not go together, as a curve has no terms');
    const progress = new Progress(values.progress);
    // A plain linear fit needs no copy of a pipe, which may bring more than a disk could hold.
    const spool = readsOnce(specification) ? undefined : new Spool();
    const file = tableFile(path, values, { progress, spool });
    await requireSeparate([path], [plot, out, save]);

    const { model, tableNotes, points, anova } = await interruptibly(async () => {
      try {
        const { onIteration } = progress;
        const sampled = plot === undefined ? 0 : PLOTTED_ROWS;
        const fitted = await fitAndSample(file, { ...options, onIteration }, sampled);
        return { ...fitted, anova: values.anova ? await anovaAsync(fitted.model) : undefined };
      } catch (error) {
        if (error instanceof HouseholderError) error.message = inFlags(error.message);
        throw error;
      } finally {
        progress.clear();
        await spool?.close();
      }
    });

    // The model goes first, since another of these may be a pipe whose reader has gone.
    if (save !== undefined) await replaceFile(save, [`${JSON.stringify(model)}\n`]);
    if (plot !== undefined && points)
      await replaceFile(plot, [plotOf(model, points, specification.glm)]);
    if (out !== undefined) await replaceFile(out, [coefficientsCsv(model)]);
    // The table ends with the notes too, and a terminal needs them only once.
    if (values.json || !process.stdout.isTTY) tableNotes.forEach(note);
    if (!values.json)
      return print(anova ? `${model}\n\n${formatAnova(anova, specification.glm)}` : String(model));
    await printJson({
      ...model,
      confidenceIntervals: model.confidenceIntervals(),
      covariance: model.covariance,
      anova,
    });
  },
};
