// The fields of a saved model, and what each may hold. docs/formats.md describes them.
import { invalid } from '../../addon/errors';
import { type Input, ROLES } from '../../design/plan';
import { READ_TABLE_RULES } from '../../io/file';
import { BOOLEAN, oneOf, type Rule, type Rules } from '../../matrix/options';
import { MOST_LEVELS } from '../../table/levels';
import type { Kind, KnownColumn, Reading } from '../../table/types';
import { FAMILIES, type Glm } from '../glm/families';
import { LINKS } from '../glm/links';
import type { Likelihood } from '../state';
import type { Robust } from '../summary';

/** JSON has no NaN, which is stored as `null`, and no infinities, which are stored by their names. */
export type Stored = number | null | 'Infinity' | '-Infinity';

export const store = (x: number): Stored =>
  Number.isFinite(x) ? x + 0 : Number.isNaN(x) ? null : x > 0 ? 'Infinity' : '-Infinity';
export const restore = (x: Stored): number => Number(x ?? NaN);

export interface StoredColumn {
  name: string;
  kind: Kind;
  levels?: string[];
}

/** What every version has. */
export interface CommonFields {
  response: string;
  predictors: StoredColumn[];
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
}

/**
 * What version 2 has only where a model needs it. Whatever a later release must know in order to
 * predict goes into a new field here, since a release refuses a model that uses one it does not know.
 */
export interface OptionalFields {
  reading?: Reading;
  nullVector?: { entries: number[]; sizes: number[]; tolerance: number };
  formula?: {
    text: string;
    dot: string[];
    parameters?: string[];
    /** What the formula calls each of `predictors`. */
    inputs: { name: string; isFactor: boolean }[];
    variables: { isCategorical: boolean; suffixes: string[] }[];
    learned: { call: string; values: number[] }[];
  };
  otherColumns?: (Input & { column: StoredColumn })[];
  outcomes?: [string, string];
  glm?: Glm;
  likelihood?: Record<keyof Likelihood, Stored>;
  tests?: { description?: string; degreesOfFreedom?: number; signs?: number[] };
  infinite?: number[];
  unscaledRoot?: Stored[];
  sequential?: Stored[];
  unseen?: Stored[][];
  effects?: { levels: string[]; values: Stored[]; ties?: Stored[] }[];
}

export type Body = CommonFields & OptionalFields;

/** A saved model. Every later release reads it. */
export interface ModelJSON extends CommonFields, OptionalFields {
  format: 'householder-model';
  version: 1 | 2;
  /** In version 2, the names of the optional fields that it has. */
  uses?: string[];
  checksum: string;
}

const TEXT: Rule = { expected: 'a string', accepts: (x) => typeof x === 'string' };
const COUNT: Rule = {
  expected: 'a whole number',
  accepts: (x) => Number.isSafeInteger(x) && (x as number) >= 0,
};
const FINITE: Rule = { expected: 'a finite number', accepts: Number.isFinite };
const NUMBER: Rule = {
  expected: 'a number or null',
  accepts: (x) => x === null || Number.isFinite(x) || x === 'Infinity' || x === '-Infinity',
};

const listOf = (items: string, accepts: Rule['accepts']): Rule => ({
  expected: `an array of ${items}`,
  accepts: (x) => Array.isArray(x) && x.findIndex((item) => !accepts(item)) < 0,
});

/** An object with no other keys, since another might change what these mean. */
function recordOf(rules: Record<string, Rule>, required = Object.keys(rules)): Rule {
  const fits = ([key, value]: [string, unknown]) =>
    Object.hasOwn(rules, key) && rules[key].accepts(value);
  return {
    expected: `{ ${Object.keys(rules).join(', ')} }`,
    accepts: (x) =>
      typeof x === 'object' &&
      x !== null &&
      !Array.isArray(x) &&
      required.every((key) => key in x) &&
      Object.entries(x).every(fits),
  };
}

function recordsOf(rules: Record<string, Rule>, required?: string[]): Rule {
  const { expected, accepts } = recordOf(rules, required);
  return listOf(expected, accepts);
}

export const damaged = (cause: string): Error => invalid(`The saved model is damaged: ${cause}`);

export const TEXTS = listOf('strings', TEXT.accepts);
const NUMBERS = listOf('numbers', NUMBER.accepts);
const FINITE_NUMBERS = listOf('finite numbers', FINITE.accepts);

function isPredictor(value: unknown): boolean {
  const { name, kind, levels } = Object(value) as Partial<KnownColumn>;
  if (!TEXT.accepts(name)) return false;
  if (levels === undefined) return kind === 'number' || kind === 'date' || kind === 'text';
  return (
    kind === 'text' &&
    TEXTS.accepts(levels) &&
    levels.length > 0 &&
    levels.length <= MOST_LEVELS &&
    new Set(levels).size === levels.length
  );
}

/** The checksum takes the fields in this order. */
export const COMMON: Rules<CommonFields> = {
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
  robust: oneOf(null, 'HC0', 'HC1', 'HC2', 'HC3'),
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

const { encoding, delimiter, decimal, header, quotes, skip, dateFormat, dateOrder } =
  READ_TABLE_RULES;

const READING: Rules<Reading> = {
  encoding,
  delimiter,
  decimal,
  header,
  quotes,
  skip,
  dateFormat,
  missingTexts: TEXTS,
  missingNumbers: TEXTS,
  columns: listOf('columns', recordOf({ name: TEXT, decimal, dateOrder }, ['name']).accepts),
};

const FORMULA: Rules<NonNullable<OptionalFields['formula']>> = {
  text: TEXT,
  dot: TEXTS,
  parameters: TEXTS,
  inputs: recordsOf({ name: TEXT, isFactor: BOOLEAN }),
  variables: recordsOf({ isCategorical: BOOLEAN, suffixes: TEXTS }),
  learned: recordsOf({ call: TEXT, values: FINITE_NUMBERS }),
};

export const LIKELIHOOD: (keyof Likelihood)[] = [
  'deviance',
  'nullDeviance',
  'dispersion',
  'logLikelihood',
  'aic',
  'bic',
  'iterations',
];

export const OPTIONAL: Rules<OptionalFields> = {
  reading: recordOf(READING, []),
  nullVector: recordOf({ entries: FINITE_NUMBERS, sizes: FINITE_NUMBERS, tolerance: FINITE }),
  formula: recordOf(FORMULA, ['text', 'dot', 'inputs', 'variables', 'learned']),
  otherColumns: recordsOf({
    name: TEXT,
    role: oneOf(...ROLES.filter((role) => role !== 'right')),
    isFactor: BOOLEAN,
    column: { expected: 'a column', accepts: isPredictor },
  }),
  outcomes: {
    expected: 'two strings',
    accepts: (x) => TEXTS.accepts(x) && (x as string[]).length === 2,
  },
  glm: recordOf({ family: oneOf(...Object.keys(FAMILIES)), link: oneOf(...Object.keys(LINKS)) }),
  likelihood: recordOf(Object.fromEntries(LIKELIHOOD.map((key) => [key, NUMBER]))),
  tests: recordOf({ description: TEXT, degreesOfFreedom: COUNT, signs: FINITE_NUMBERS }, []),
  infinite: listOf('places', COUNT.accepts),
  unscaledRoot: NUMBERS,
  sequential: NUMBERS,
  unseen: listOf('arrays of numbers', NUMBERS.accepts),
  effects: recordsOf({ levels: TEXTS, values: NUMBERS, ties: NUMBERS }, ['levels', 'values']),
};
