// A model as JSON, which docs/formats.md describes. Users' text is only ever a value, never a key.
import { createHash } from 'node:crypto';
import { describe, invalid } from '../addon/errors';
import { wrap } from '../matrix/matrix';
import { BOOLEAN, oneOf, type Rule, type Rules } from '../matrix/options';
import { MOST_LEVELS } from '../table/levels';
import type { Kind, KnownColumn } from '../table/types';
import { type Layout, namesOf, type Pair } from '../design/terms';
import type { Robust, Statistics } from './summary';

/** All that a `Model` keeps. */
export interface ModelState {
  layout: Layout;
  statistics: Statistics;
  response: string;
  rows: number;
  droppedRows: number;
}

/** JSON has no NaN, which is stored as `null`, and no infinities, which are stored by their names. */
type Stored = number | null | 'Infinity' | '-Infinity';

/** A saved model. Every later release reads it. */
export interface ModelJSON {
  format: 'householder-model';
  version: 1;
  response: string;
  predictors: { name: string; kind: Kind; levels?: string[] }[];
  interactions: [number, number][];
  intercept: boolean;
  robust: Robust | null;
  rows: number;
  droppedRows: number;
  degreesOfFreedom: number;
  exact: boolean;
  sigma: Stored;
  rSquared: Stored;
  adjustedRSquared: Stored;
  fStatistic: Stored;
  names: string[];
  coefficients: Stored[];
  standardErrors: Stored[];
  covarianceRoot: Stored[];
  notes: string[];
  checksum: string;
}

type Body = Omit<ModelJSON, 'format' | 'version' | 'checksum'>;

const [FORMAT, VERSION] = ['householder-model', 1] as const;

const store = (x: number): Stored =>
  Number.isFinite(x) ? x + 0 : Number.isNaN(x) ? null : x > 0 ? 'Infinity' : '-Infinity';
const restore = (x: Stored): number => Number(x ?? NaN);

const TEXT: Rule = { expected: 'a string', accepts: (x) => typeof x === 'string' };
const COUNT: Rule = {
  expected: 'a whole number',
  accepts: (x) => Number.isSafeInteger(x) && (x as number) >= 0,
};
const NUMBER: Rule = {
  expected: 'a number or null',
  accepts: (x) => x === null || Number.isFinite(x) || x === 'Infinity' || x === '-Infinity',
};

const listOf = (items: string, accepts: Rule['accepts']): Rule => ({
  expected: `an array of ${items}`,
  accepts: (x) => Array.isArray(x) && x.findIndex((item) => !accepts(item)) < 0,
});

const TEXTS = listOf('strings', TEXT.accepts);
const NUMBERS = listOf('numbers', NUMBER.accepts);

function isPredictor(value: unknown): boolean {
  const { name, kind, levels } = Object(value) as Partial<KnownColumn>;
  if (!TEXT.accepts(name)) return false;
  if (kind !== 'text' || !levels)
    return (kind === 'number' || kind === 'date') && levels === undefined;
  return (
    TEXTS.accepts(levels) &&
    levels.length > 0 &&
    levels.length <= MOST_LEVELS &&
    new Set(levels).size === levels.length
  );
}

/** In the order of the checksum. */
const FIELDS: Rules<Body> = {
  response: TEXT,
  predictors: listOf(
    `{ name, kind }, with up to ${MOST_LEVELS} different levels for a text`,
    isPredictor,
  ),
  interactions: listOf(
    'pairs of places',
    (x) => Array.isArray(x) && x.length === 2 && COUNT.accepts(x[0]) && COUNT.accepts(x[1]),
  ),
  intercept: BOOLEAN,
  robust: oneOf(null, 'HC1', 'HC3'),
  rows: COUNT,
  droppedRows: COUNT,
  degreesOfFreedom: { expected: 'an integer', accepts: Number.isSafeInteger },
  exact: BOOLEAN,
  sigma: NUMBER,
  rSquared: NUMBER,
  adjustedRSquared: NUMBER,
  fStatistic: NUMBER,
  names: TEXTS,
  coefficients: NUMBERS,
  standardErrors: NUMBERS,
  covarianceRoot: NUMBERS,
  notes: TEXTS,
};

const KEYS = Object.keys(FIELDS) as (keyof Body)[];

const copyOfColumn = ({ name, kind, levels }: KnownColumn) =>
  levels ? { name, kind, levels: [...levels] } : { name, kind };

/** Of the values and not of the text, since a database may reorder keys and respell numbers. */
function checksumOf(body: Body): string {
  const values = KEYS.map((key) =>
    key === 'predictors' ? body[key].map(copyOfColumn) : body[key],
  );
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 16);
}

export function encode({ layout, statistics, response, rows, droppedRows }: ModelState): ModelJSON {
  const body: Body = {
    response,
    predictors: layout.predictors.map(copyOfColumn),
    interactions: layout.interactions.map(([a, b]) => [a, b]),
    intercept: layout.intercept,
    robust: statistics.robust ?? null,
    rows,
    droppedRows,
    degreesOfFreedom: statistics.degreesOfFreedom,
    exact: statistics.isExact,
    sigma: store(statistics.sigma),
    rSquared: store(statistics.rSquared),
    adjustedRSquared: store(statistics.adjustedRSquared),
    fStatistic: store(statistics.fStatistic),
    names: [...statistics.names],
    coefficients: Array.from(statistics.coefficients, store),
    standardErrors: Array.from(statistics.standardErrors, store),
    covarianceRoot: Array.from(statistics.root.data, store),
    notes: [...statistics.notes],
  };
  return { format: FORMAT, version: VERSION, ...body, checksum: checksumOf(body) };
}

const damaged = (cause: string) => invalid(`The saved model is damaged: ${cause}`);

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw invalid(`A saved model must be JSON, but this is not: ${(error as Error).message}`);
  }
}

/** The fields, each read once and each of the right type. */
function readBody(json: Record<string, unknown>): Body {
  const entries = KEYS.map((key) => {
    const value = json[key];
    if (FIELDS[key].accepts(value)) return [key, value];
    const found = Array.isArray(value) ? 'has another entry' : `is ${describe(value)}`;
    throw damaged(
      `its "${key}" must be ${FIELDS[key].expected}, but ${value === undefined ? 'is missing' : found}`,
    );
  });
  return Object.fromEntries(entries) as Body;
}

/** The layout, if it makes just as many terms as are named. They are counted before any is made. */
function readLayout(body: Body): Layout {
  const { predictors, intercept, names } = body;
  const interactions = body.interactions.map(([a, b]): Pair => [a, b]);
  if (interactions.some(([a, b]) => a >= b || b >= predictors.length))
    throw damaged('its "interactions" must be pairs of its predictors, in their order');
  const widths = predictors.map(({ levels }) => (levels?.length ?? 2) - 1);
  const count = [...widths, ...interactions.map(([a, b]) => widths[a] * widths[b])].reduce(
    (sum, width) => sum + width,
    +(intercept || predictors.some(({ levels }) => levels)),
  );
  const layout = { predictors: predictors.map(copyOfColumn), interactions, intercept };
  if (count === names.length && namesOf(layout).every((name, j) => name === names[j]))
    return layout;
  throw damaged(
    'its "names" are not those that its "predictors", "interactions" and "intercept" make',
  );
}

export function decode(given: unknown): ModelState {
  const parsed = typeof given === 'string' ? parse(given) : given;
  const json = Object(parsed) as Record<string, unknown>;
  if (json.format !== FORMAT) {
    throw invalid(
      `A saved model must have the "format" '${FORMAT}', as toJSON gives it, but this is ${describe(parsed)} without it`,
    );
  }
  if (json.version !== VERSION) {
    throw invalid(
      `This release reads saved models of version ${VERSION}, but the "version" is ${describe(json.version)}`,
    );
  }
  const body = readBody(json);
  const layout = readLayout(body);
  const n = body.names.length;
  const rank = body.coefficients.filter((x) => x !== null).length;
  const lengths = { coefficients: n, standardErrors: n, covarianceRoot: n * rank };
  for (const [key, length] of Object.entries(lengths) as [keyof typeof lengths, number][]) {
    if (body[key].length !== length)
      throw damaged(`its "${key}" must have ${length} entries, but has ${body[key].length}`);
  }
  if (json.checksum !== checksumOf(body))
    throw damaged('its "checksum" does not match, so a value was changed or rounded');

  const statistics: Statistics = {
    names: [...body.names],
    coefficients: Float64Array.from(body.coefficients, restore),
    standardErrors: Float64Array.from(body.standardErrors, restore),
    root: wrap(Float64Array.from(body.covarianceRoot, restore), n, rank, 'float64'),
    sigma: restore(body.sigma),
    rSquared: restore(body.rSquared),
    adjustedRSquared: restore(body.adjustedRSquared),
    fStatistic: restore(body.fStatistic),
    degreesOfFreedom: body.degreesOfFreedom,
    intercept: body.intercept,
    robust: body.robust ?? undefined,
    isExact: body.exact,
    notes: [...body.notes],
  };
  return {
    layout,
    statistics,
    response: body.response,
    rows: body.rows,
    droppedRows: body.droppedRows,
  };
}
