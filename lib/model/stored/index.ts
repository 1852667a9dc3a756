// A model as JSON, which docs/formats.md describes. A user's text is only ever a value and never
// a key, so that a column may be called `__proto__`.
import { createHash } from 'node:crypto';
import { describe, invalid } from '../../addon/errors';
import { quoted } from '../../io/wording';
import { wrap } from '../../matrix/matrix';
import type { Rule } from '../../matrix/options';
import type { KnownColumn, Reading } from '../../table/types';
import { type Layout, namesOf, type Pair } from '../../design/terms';
import {
  COMMON,
  type CommonFields,
  type ModelJSON,
  OPTIONAL,
  type OptionalFields,
  type Stored,
  TEXTS,
} from './fields';
import type { Statistics } from '../summary';

/** All that a `Model` keeps. */
export interface ModelState {
  layout: Layout;
  statistics: Statistics;
  response: string;
  rows: number;
  droppedRows: number;
  reading?: Reading;
}

type Body = CommonFields & OptionalFields;
type Optional = keyof OptionalFields;

const FORMAT = 'householder-model';

const store = (x: number): Stored =>
  Number.isFinite(x) ? x + 0 : Number.isNaN(x) ? null : x > 0 ? 'Infinity' : '-Infinity';
const restore = (x: Stored): number => Number(x ?? NaN);

const COMMON_KEYS = Object.keys(COMMON) as (keyof CommonFields)[];

const copyOfColumn = ({ name, kind, levels }: KnownColumn) =>
  levels ? { name, kind, levels: [...levels] } : { name, kind };

const copyOfReading = (reading: Reading) => JSON.parse(JSON.stringify(reading)) as Reading;

function withSortedKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/**
 * A hash of the values and not of the text, since a database may reorder keys and respell numbers.
 * `uses` is undefined for version 1.
 */
function checksumOf(body: Body, uses: Optional[] | undefined): string {
  const common = COMMON_KEYS.map((key) =>
    key === 'predictors' ? body[key].map(copyOfColumn) : body[key],
  );
  const hash = createHash('sha256').update(JSON.stringify(common));
  if (uses) {
    const optional = Object.fromEntries(uses.map((key) => [key, body[key]]));
    hash.update(JSON.stringify(optional, withSortedKeys));
  }
  return hash.digest('hex').slice(0, 16);
}

function optionalFieldsOf({ reading, statistics: { nullVector } }: ModelState): OptionalFields {
  const fields: OptionalFields = {};
  if (reading) fields.reading = copyOfReading(reading);
  if (nullVector) {
    const [entries, sizes] = [nullVector.entries, nullVector.sizes].map((values) =>
      Array.from(values, (x) => x + 0),
    );
    fields.nullVector = { entries, sizes, tolerance: nullVector.tolerance };
  }
  return fields;
}

export function encode(state: ModelState): ModelJSON {
  const { layout, statistics, response, rows, droppedRows } = state;
  const optional = optionalFieldsOf(state);
  const uses = Object.keys(optional) as Optional[];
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
    ...optional,
  };
  return { format: FORMAT, version: 2, uses, ...body, checksum: checksumOf(body, uses) };
}

const damaged = (cause: string) => invalid(`The saved model is damaged: ${cause}`);

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw invalid(`A saved model must be JSON, but this is not: ${(error as Error).message}`);
  }
}

/** The optional fields that the model uses, or undefined for version 1, which has none. */
function readUses({ version, uses }: Record<string, unknown>): Optional[] | undefined {
  if (version === 1) return undefined;
  if (version !== 2) {
    throw invalid(
      `This release reads saved models of versions 1 and 2, but the "version" is ${describe(version)}`,
    );
  }
  if (!TEXTS.accepts(uses)) throw damaged(`in version 2, its "uses" must be ${TEXTS.expected}`);
  const unknown = (uses as string[]).find((key) => !Object.hasOwn(OPTIONAL, key));
  if (unknown === undefined) return [...(uses as Optional[])];
  throw invalid(
    `The saved model uses ${quoted(unknown)}, which this release does not know. Open it with a later release`,
  );
}

/** The fields, each read once and checked for its type. Keys that a database has added are ignored. */
function readBody(json: Record<string, unknown>, uses: Optional[] = []): Body {
  const rules: Record<keyof Body, Rule> = { ...COMMON, ...OPTIONAL };
  const entries = [...COMMON_KEYS, ...uses].map((key) => {
    const value = json[key];
    if (rules[key].accepts(value)) return [key, value];
    const found =
      typeof value === 'object' && value !== null ? 'has another entry' : `is ${describe(value)}`;
    throw damaged(
      `its "${key}" must be ${rules[key].expected}, but ${value === undefined ? 'is missing' : found}`,
    );
  });
  return Object.fromEntries(entries) as Body;
}

/** The terms are counted before any is made, since a damaged layout could describe billions. */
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
  const uses = readUses(json);
  const body = readBody(json, uses);
  const layout = readLayout(body);
  const n = body.names.length;
  const rank = body.coefficients.filter((x) => x !== null).length;
  const lengths = { coefficients: n, standardErrors: n, covarianceRoot: n * rank };
  for (const [key, length] of Object.entries(lengths) as [keyof typeof lengths, number][]) {
    if (body[key].length !== length)
      throw damaged(`its "${key}" must have ${length} entries, but has ${body[key].length}`);
  }
  const { nullVector } = body;
  if (nullVector && (nullVector.entries.length !== n || nullVector.sizes.length !== n))
    throw damaged(`its "nullVector" must have ${n} entries and sizes`);
  if (json.checksum !== checksumOf(body, uses))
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
    nullVector: nullVector && {
      entries: Float64Array.from(nullVector.entries),
      sizes: Float64Array.from(nullVector.sizes),
      tolerance: nullVector.tolerance,
    },
    notes: [...body.notes],
  };
  return {
    layout,
    statistics,
    response: body.response,
    rows: body.rows,
    droppedRows: body.droppedRows,
    reading: body.reading && copyOfReading(body.reading),
  };
}
