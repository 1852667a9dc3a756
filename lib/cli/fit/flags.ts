// The flags that describe a model, as the options of `fit`.
import { HouseholderError } from '../../addon/errors';
import { FAMILIES, type FamilyName } from '../../model/glm/families';
import { type LinkName, LINKS } from '../../model/glm/links';
import { type Options, type Specification, specificationOf } from '../../model/options';
import { readChoice, readCount, readNumber, UsageError, type Values } from '../arguments';

export const MODEL_FLAGS = {
  formula: { type: 'string' },
  y: { type: 'string' },
  x: { type: 'string', multiple: true },
  interaction: { type: 'string', multiple: true },
  'no-intercept': { type: 'boolean' },
  factor: { type: 'string', multiple: true },
  weights: { type: 'string' },
  family: { type: 'string' },
  link: { type: 'string' },
  absorb: { type: 'string', multiple: true },
  tol: { type: 'string' },
  robust: { type: 'string' },
  cluster: { type: 'string', multiple: true },
  hac: { type: 'string' },
  start: { type: 'string', multiple: true },
  lower: { type: 'string', multiple: true },
  upper: { type: 'string', multiple: true },
  loss: { type: 'string' },
  'loss-scale': { type: 'string' },
  'max-evaluations': { type: 'string' },
} as const;

export const MODEL_HELP = `
The model:
  --formula TEXT    in R's notation, such as 'claims ~ log(age) + region * smoker'
  --y NAME          or else the response,
  --x A,B           the predictors (default: every other column),
  --interaction A:B the product of two predictors,
  --no-intercept    and whether to fit through the origin
  --factor A,B      treat these columns as categories, even if they hold numbers
  --weights NAME    a column of weights
  --family NAME     binomial for yes or no, poisson for counts, gamma,
                    quasibinomial or quasipoisson (default: gaussian)
  --link NAME       identity, log, logit, probit, cloglog, inverse or sqrt
  --absorb A,B      fit an effect for each category, however many, and list none
  --tol NUMBER      drop a column when less than this share of it is new
Its standard errors:
  --robust HC3      or HC0, HC1 or HC2: allow unequal variances
  --cluster A,B     allow correlation within the groups of one column or two
  --hac LAGS        allow correlation between rows up to LAGS apart (Newey-West)
A curve, such as --formula 'counts ~ a * exp(-k * t)':
  --start a=9,k=0.1 a first guess at each parameter
  --lower a=0,k=0   bounds on some parameters, or one number for all
  --upper k=1       the same from above
  --loss NAME       huber, softL1 or cauchy: give outliers less pull
  --loss-scale SIZE of the residual from which a row counts as an outlier
  --max-evaluations N  give up after so many`;

/** The entries of lists with commas. An entry that has a comma of its own goes in backticks. */
function entriesOf(flag: string, lists: string[]): string[] {
  const entries = lists
    .flatMap((list) => list.match(/(?:`[^`]*`|[^,])+/g) ?? [])
    .map((entry) => entry.replace(/`([^`]*)`/g, '$1').trim());
  if (entries.length > 0 && !entries.includes('')) return entries;
  throw new UsageError(`--${flag} must be a list such as A,B, but is '${lists.join()}'`);
}

/** Undefined if it is no number. A bound may be infinite. */
function numberOf(text: string): number | undefined {
  const value = Number(text.trim().replace(/^([+-]?)inf(inity)?$/i, '$1Infinity'));
  return text.trim() === '' || Number.isNaN(value) ? undefined : value;
}

/** From a=100,k=0.1. */
function readParameters(flag: string, lists: string[]): Record<string, number> {
  const parameters = new Map<string, number>();
  for (const entry of entriesOf(flag, lists)) {
    const at = entry.lastIndexOf('=');
    const [name, value] = [entry.slice(0, Math.max(at, 0)).trim(), numberOf(entry.slice(at + 1))];
    if (name === '' || value === undefined || (flag === 'start' && !Number.isFinite(value)))
      throw new UsageError(`--${flag} must be a list such as a=100,k=0.1, but has '${entry}'`);
    if (parameters.has(name)) throw new UsageError(`--${flag} must give '${name}' only once`);
    parameters.set(name, value);
  }
  return Object.fromEntries(parameters);
}

function readBound(flag: string, lists?: string[]): number | Record<string, number> | undefined {
  return lists && (numberOf(lists.join()) ?? readParameters(flag, lists));
}

function readCluster(lists: string[]): string[] {
  const names = entriesOf('cluster', lists);
  if (names.length <= 2) return names;
  throw new UsageError(`--cluster must name one column or two, but names ${names.length}`);
}

function readPositive(flag: string, value: number | undefined): number | undefined {
  if (value === 0) throw new UsageError(`--${flag} must be more than 0`);
  return value;
}

function optionsOf(values: Values<typeof MODEL_FLAGS>): Options {
  const { formula, y, x, weights, absorb, cluster, start } = values;
  const [lower, upper] = [readBound('lower', values.lower), readBound('upper', values.upper)];
  const lags = readCount('hac', values.hac);
  return {
    formula,
    y,
    x,
    weights,
    factors: values.factor,
    interactions: values.interaction,
    intercept: values['no-intercept'] ? false : undefined,
    family: readChoice('family', values.family, ...(Object.keys(FAMILIES) as FamilyName[])),
    link: readChoice('link', values.link, ...(Object.keys(LINKS) as LinkName[])),
    absorb: absorb && entriesOf('absorb', absorb),
    tol: readNumber('tol', values.tol),
    robust: readChoice('robust', values.robust, 'HC0', 'HC1', 'HC2', 'HC3'),
    cluster: cluster && readCluster(cluster),
    hac: lags === undefined ? undefined : { lags },
    start: start && readParameters('start', start),
    bounds: lower === undefined && upper === undefined ? undefined : { lower, upper },
    loss: readChoice('loss', values.loss, 'huber', 'softL1', 'cauchy'),
    lossScale: readPositive('loss-scale', readNumber('loss-scale', values['loss-scale'])),
    maxEvaluations: readPositive(
      'max-evaluations',
      readCount('max-evaluations', values['max-evaluations']),
    ),
  };
}

/** The flags that are not simply an option's name. */
const FLAG_OF: Record<string, string | undefined> = {
  interactions: 'interaction',
  intercept: 'no-intercept',
  factors: 'factor',
  bounds: 'lower or --upper',
  lossScale: 'loss-scale',
  maxEvaluations: 'max-evaluations',
};

/** A complaint of `fit` about its options, as one about flags. */
export function inFlags(message: string): string {
  const flagOf = (option: string) => `--${FLAG_OF[option] ?? option}`;
  return message
    .replace(
      /^The options (\w+) and (\w+)/,
      (_, a: string, b: string) => `${flagOf(a)} and ${flagOf(b)}`,
    )
    .replace(/^The option (\w+)/, (_, option: string) => flagOf(option))
    .replace(/^robust: '(\w+)' cannot be used with (\w+)/, '--robust $1 cannot be used with --$2')
    .replace(/^bounds\.(lower|upper)\b/, '--$1')
    .replace(/(?<=^The search did not converge: it reached )maxEvaluations/, '--max-evaluations')
    .replace(/needs start$/, 'needs --start');
}

/** The options, and what they come to. Flags that do not go together are refused. */
export function readModel(values: Values<typeof MODEL_FLAGS>): [Options, Specification] {
  if (values.y === undefined && values.formula === undefined)
    throw new UsageError('fit needs the response column, as --y NAME, or a --formula');
  const options = optionsOf(values);
  try {
    return [options, specificationOf(options)];
  } catch (error) {
    throw error instanceof HouseholderError ? new UsageError(inFlags(error.message)) : error;
  }
}
