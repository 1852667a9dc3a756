// Fitting a model to a table, from any source.
import { setImmediate } from 'node:timers/promises';
import { checkArity } from '../addon/arity';
import { invalid } from '../addon/errors';
import { run, runAsync } from '../addon/task';
import { TableFile } from '../io/file';
import { ASYNC, type AsyncOptions, readOptions, type Rule, type Rules } from '../matrix/options';
import { type AsyncTableData, openTable, openTableAsync } from '../table/open';
import type {
  AsyncTable,
  Request,
  TableColumns,
  TableData,
  TableInfo,
  Wanted,
} from '../table/types';
import type { Pair } from '../design/terms';
import { Fitting } from './fitting';
import { createModel, type Model } from './model';
import { REGRESS, type RegressOptions } from './regress';
import { EvenSample } from './sample';

export interface FitOptions extends Pick<RegressOptions, 'intercept' | 'tol' | 'robust'> {
  /** The response. */
  y: string;
  /** The predictors. By default, every column but the response and the weights. */
  x?: readonly string[];
  /** Columns that hold categories, even if those are numbers. */
  factors?: readonly string[];
  /** Pairs of columns that are both in `x`. */
  interactions?: readonly (readonly string[])[];
  /** A column of non-negative weights. */
  weights?: string;
}

const NAME: Rule = { expected: "a column's name", accepts: (x) => typeof x === 'string' };
const NAMES: Rule = { ...REGRESS.names, expected: 'an array of column names' };

const RULES: Rules<FitOptions> = {
  y: NAME,
  x: NAMES,
  factors: NAMES,
  interactions: {
    expected: "an array of pairs of column names, such as [['a', 'b']]",
    accepts: (x) =>
      Array.isArray(x) &&
      Array.from(x).every((pair: string[]) => NAMES.accepts(pair) && pair.length === 2),
  },
  weights: NAME,
  intercept: REGRESS.intercept,
  tol: REGRESS.tol,
  robust: REGRESS.robust,
};

/** A design is held whole up to this many entries: for data that is in memory anyway, and for a stream. */
const [MOST_IN_MEMORY, MOST_STREAMED] = [2 ** 24, 2 ** 20];

function isInMemory(data: object): boolean {
  if (Array.isArray(data) || 'numRows' in data) return true;
  return !(Symbol.iterator in data || Symbol.asyncIterator in data || data instanceof TableFile);
}

/** Two names, or from the command line `A:B`, where either name may have colons of its own. */
type Interaction = readonly string[] | string;

type Options = Partial<Omit<FitOptions, 'interactions'>> & {
  interactions?: readonly Interaction[];
};

function requestOf({ y, x, weights, factors }: Options): Request {
  if (y === undefined) throw invalid("fit needs the response's column, as { y: 'name' }");
  const wanted: Wanted[] = [{ name: y, use: 'response' }];
  if (weights !== undefined) wanted.push({ name: weights, use: 'weights' });
  return { predictors: x?.slice() ?? { except: [] }, wanted, factors: factors?.slice() };
}

function findPair(table: TableInfo, given: Interaction): Pair {
  const readings =
    typeof given === 'string'
      ? [...given.matchAll(/:/g)].map(({ index }) => [
          given.slice(0, index),
          given.slice(index + 1),
        ])
      : [given];
  const placeOf = (name: string) => {
    const found = table.find(name);
    return found ? table.predictors.indexOf(found) : -1;
  };
  const pairs = readings.map((names) => names.map(placeOf)).filter((pair) => !pair.includes(-1));
  const shown = `The interaction ${[given]
    .flat()
    .map((name) => `"${name}"`)
    .join(' by ')}`;
  if (pairs.length > 1)
    throw invalid(`${shown} can be read in two ways. Rename one of its columns`);
  if (pairs.length === 0) {
    const known = table.predictors.slice(0, 40).map(({ name }) => `"${name}"`);
    throw invalid(
      `${shown} must name two of the predictors, which are ${known.join(', ') || 'none'}`,
    );
  }
  const [a, b] = pairs[0];
  if (a === b)
    throw invalid(`${shown} must name two different columns. For a square, add a column`);
  return a < b ? [a, b] : [b, a];
}

function start(data: object, table: TableInfo, options: Options): Fitting {
  const { intercept = true, tol, robust } = options;
  const pairs = (options.interactions ?? []).map((given) => findPair(table, given));
  const interactions = [...new Map(pairs.map((pair) => [pair.join(), pair])).values()];
  const mostHeld = isInMemory(data) ? MOST_IN_MEMORY : MOST_STREAMED;
  const expectedRows = Array.isArray(data) ? data.length : 0;
  return new Fitting(table, { interactions, intercept, tol, robust, mostHeld, expectedRows });
}

/** Fits a linear model to rows, columns or an Arrow table, with the design and the numbers of R's `lm`. */
export function fit<Columns extends object = TableColumns>(
  data: TableData<Columns>,
  options: FitOptions,
): Model {
  checkArity('fit', arguments, 2);
  const checked = readOptions(options, RULES);
  const table = openTable(data, requestOf(checked));
  let fitting: Fitting;
  try {
    fitting = start(data, table, checked);
  } catch (error) {
    table.close();
    throw error;
  }
  try {
    for (const batch of table.batches()) run(fitting.add(batch));
    Array.from(fitting.layOut());
    run(fitting.solve());
    if (fitting.needsSecondPass) for (const batch of table.batches()) run(fitting.add(batch));
    return createModel(...run(fitting.finish()));
  } finally {
    fitting.close();
  }
}

/** The pool works on one batch while the next is being read. */
async function readAll(
  table: AsyncTable,
  fitting: Fitting,
  signal?: AbortSignal,
  sample?: EvenSample,
): Promise<void> {
  let work: Promise<void> | undefined;
  for await (const batch of table.batches()) {
    sample?.add(batch);
    await work;
    work = runAsync(fitting.add(batch), signal);
    // Marks a failure as handled. The next await raises it, unless the source fails first.
    work.catch(() => {});
  }
  await work;
}

/** `fitAsync` with checked options, and the residuals of up to `sampled` rows spread over the table. */
export async function fitAndSample(
  data: AsyncTableData,
  options: Options & AsyncOptions,
  sampled = 0,
): Promise<{ model: Model; tableNotes: string[]; points?: ReturnType<Fitting['residualsOf']> }> {
  const { signal } = options;
  signal?.throwIfAborted();
  const interactions = options.interactions?.map((given) => given.slice());
  const table = await openTableAsync(data, requestOf(options), signal);
  let fitting: Fitting;
  try {
    fitting = start(data, table, { ...options, interactions });
  } catch (error) {
    await table.close();
    throw error;
  }
  const sample = sampled > 0 ? new EvenSample(sampled) : undefined;
  try {
    await readAll(table, fitting, signal, sample);
    for (const pauses = fitting.layOut(); !pauses.next().done; signal?.throwIfAborted())
      await setImmediate();
    await runAsync(fitting.solve(), signal);
    if (fitting.needsSecondPass) await readAll(table, fitting, signal);
    const model = createModel(...(await runAsync(fitting.finish(), signal)));
    return {
      model,
      tableNotes: fitting.tableNotes,
      points: sample && fitting.residualsOf(sample.batch),
    };
  } finally {
    fitting.close();
  }
}

/**
 * `fit`, for any source: also an async iterable of rows or of batches, and what `readTable` gives.
 * The event loop runs between batches, so leave the data unchanged until the promise settles.
 */
export async function fitAsync<Columns extends object = TableColumns>(
  data: AsyncTableData<Columns>,
  options: FitOptions & AsyncOptions,
): Promise<Model> {
  checkArity('fitAsync', arguments, 2);
  return (await fitAndSample(data, readOptions(options, { ...RULES, ...ASYNC }))).model;
}
