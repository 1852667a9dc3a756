import { readFile } from 'node:fs/promises';
import { replaceFile } from '../io/output';
import { formatPlain } from '../io/numbers';
import { errorFor } from '../io/wording';
import { Model } from '../model/model';
import { type Command, readArguments, readChoice, readNumber, UsageError } from './arguments';
import { TABLE_FLAGS, TABLE_HELP, tableFile } from './files';
import { entriesOf } from './json';
import { Spool } from './spool';
import { note, printAll, requireSeparate } from './terminal';

const OPTIONS = {
  ...TABLE_FLAGS,
  interval: { type: 'string' },
  level: { type: 'string' },
  scale: { type: 'string' },
  unseen: { type: 'string' },
  weights: { type: 'string' },
  out: { type: 'string' },
  json: { type: 'boolean' },
} as const;

async function load(path: string): Promise<Model> {
  try {
    return Model.fromJSON(await readFile(path, 'utf8'));
  } catch (error) {
    throw errorFor('command', error, path);
  }
}

/** The header comes with the first block, so that a file which cannot be read prints nothing. */
async function* csvOf(
  names: string[],
  blocks: AsyncIterable<Float64Array[]>,
): AsyncGenerator<string> {
  let text = `${names.join()}\n`;
  for await (const columns of blocks) {
    const cell = (x: number) => (Number.isNaN(x) ? 'NA' : formatPlain(x));
    for (let i = 0; i < columns[0].length; i++)
      text += `${columns.map((values) => cell(values[i])).join()}\n`;
    yield text;
    text = '';
  }
  yield text;
}

/**
 * One object with an array for each name. The first array is printed as its blocks come, and the
 * others wait in spools.
 */
async function* jsonOf(
  [first, ...others]: string[],
  blocks: AsyncIterable<Float64Array[]>,
): AsyncGenerator<string | Buffer> {
  const spools = others.map(() => new Spool());
  try {
    let opening = `{"${first}":[`;
    for await (const [values, ...bounds] of blocks) {
      const isFirst = opening !== '';
      yield opening + [...entriesOf(values, isFirst)].join('');
      for (const [j, spool] of spools.entries())
        await spool.add(Buffer.from([...entriesOf(bounds[j], isFirst)].join('')));
      opening = '';
    }
    yield `${opening}]`;
    for (const [j, spool] of spools.entries()) {
      yield `,"${others[j]}":[`;
      yield* spool.read();
      yield ']';
    }
    yield '}\n';
  } finally {
    for (const spool of spools) await spool.close();
  }
}

export const predict: Command = {
  help: `householder predict MODEL.json FILE [options]

Prints, as CSV, what a model from fit --save predicts for each row of a file of any length.
A row with a missing value gets NA. The file is read as the fit's was, with its --na,
--decimal and so on, unless those flags are given again.

  --interval KIND   confidence or prediction: adds the columns lower and upper
  --level NUMBER    of the intervals (default: 0.95)
  --weights NAME    the new rows' weights, which narrow a prediction interval
  --scale link      the sum of the terms, such as log odds (default: response)
  --unseen missing  NA for a category that the fit never saw (default: error)
  --out FILE.csv    write the predictions there
  --json            print { fit, lower, upper }
${TABLE_HELP}`,

  async run(args) {
    const { values, positionals } = readArguments(args, OPTIONS, 2);
    const interval = readChoice('interval', values.interval, 'confidence', 'prediction');
    const level = readNumber('level', values.level);
    if (level !== undefined && !(level > 0 && level < 1))
      throw new UsageError(`--level must be between 0 and 1, but is ${level}`);
    const scale = readChoice('scale', values.scale, 'response', 'link');
    const unseen = readChoice('unseen', values.unseen, 'error', 'missing');
    if (values.json && values.out !== undefined)
      throw new UsageError('Only one of --json and --out can be given');
    const file = tableFile(positionals[1], values);
    await requireSeparate(positionals, [values.out]);
    const model = await load(positionals[0]);
    const text = (values.json ? jsonOf : csvOf)(
      interval ? ['fit', 'lower', 'upper'] : ['fit'],
      model.predictions(file, { interval, level, scale, unseen, weights: values.weights, note }),
    );
    return values.out === undefined ? printAll(text) : replaceFile(values.out, text);
  },
};
