// The options of `fit`, and which of them go together.
import { invalid } from '../addon/errors';
import type { Interaction } from '../design/plain';
import type { DesignOptions } from '../design/plan';
import { oneOf, type Rule, type Rules } from '../matrix/options';
import { checkCovariance } from './covariance/kind';
import { FAMILIES, type FamilyName, type Glm, isLinear } from './glm/families';
import { type LinkName, LINKS } from './glm/links';
import { NONLINEAR, type NonlinearSettings } from './nonlinear';
import { REGRESS, type RegressOptions } from './regress';

/** What a model has reached after one step of its fit. */
export interface Iteration {
  iteration: number;
  deviance: number;
}

/** The options that go with either way to write a model. `Name` is a column's name. */
export interface ModelOptions<Name extends string = string> extends Pick<
  RegressOptions,
  'tol' | 'robust'
> {
  /** Columns that hold categories, even if those are numbers. */
  factors?: readonly Name[];
  /** A column of non-negative weights. */
  weights?: Name;
  /** How y varies about its mean: `'binomial'` for yes or no, `'poisson'` for counts. `'gaussian'` by default. */
  family?: FamilyName;
  /** The function of the mean that is linear in the terms. By default R's for the family. */
  link?: LinkName;
  /** One column or two. The standard errors then allow the rows of each group to be correlated. */
  cluster?: Name | readonly Name[];
  /** Newey and West's standard errors, which allow rows up to `lags` apart to be correlated. */
  hac?: { lags: number };
  /** Columns of categories, with any number of levels, whose effects are fitted but not listed. */
  absorb?: Name | readonly Name[];
  /** Called after each step of a fit that takes several. */
  onIteration?: (step: Iteration) => void;
}

/** A model, written as its columns. */
export interface FitOptions<Name extends string = string>
  extends ModelOptions<Name>, Pick<RegressOptions, 'intercept'> {
  /** The response. */
  y: Name;
  /** The predictors. By default, every column that no other option names. */
  x?: readonly Name[];
  /** Pairs of columns that are both in `x`. */
  interactions?: readonly (readonly Name[])[];
}

/** A model, written as a formula. */
export interface FormulaOptions<Name extends string = string> extends ModelOptions<Name> {
  /** In R's notation, such as `'claims ~ poly(age, 2) + region * smoker'`. */
  formula: string;
}

/** A curve, written as a formula whose right side is arithmetic. */
export interface NonlinearOptions<Name extends string = string>
  extends NonlinearSettings, Pick<ModelOptions<Name>, 'weights'> {
  /** Such as `'counts ~ a * exp(-k * t) + c'`. */
  formula: string;
  /** A first guess at each parameter. The formula's other names are columns. */
  start: Readonly<Record<string, number>>;
}

export type AnyFitOptions<Name extends string = string> =
  FitOptions<Name> | FormulaOptions<Name> | NonlinearOptions<Name>;

/** Any of them, after each has been checked by its rule. */
export type Options = Partial<
  Omit<FitOptions & FormulaOptions, 'interactions'> & Omit<NonlinearOptions, 'onIteration'>
> & { interactions?: readonly Interaction[] };

export const NAME: Rule = { expected: "a column's name", accepts: (x) => typeof x === 'string' };
const NAMES: Rule = { ...REGRESS.names, expected: 'an array of column names' };

const isRecord = (x: unknown): x is Record<string, unknown> =>
  typeof x === 'object' && x !== null && !Array.isArray(x) && !ArrayBuffer.isView(x);

const listOf = (names: string | readonly string[] = []) => [names].flat();

export const FIT: Rules<Options> = {
  y: NAME,
  x: NAMES,
  factors: NAMES,
  interactions: {
    expected: "an array of pairs of column names, such as [['a', 'b']]",
    accepts: (x) =>
      Array.isArray(x) &&
      Array.from(x).every((pair: string[]) => NAMES.accepts(pair) && pair.length === 2),
  },
  formula: { expected: "a string, such as 'y ~ a + b'", accepts: NAME.accepts },
  weights: NAME,
  intercept: REGRESS.intercept,
  robust: REGRESS.robust,
  family: oneOf(...Object.keys(FAMILIES)),
  link: oneOf(...Object.keys(LINKS)),
  cluster: {
    expected: "a column's name, or an array of one or two",
    accepts: (x) => NAME.accepts(x) || (NAMES.accepts(x) && [1, 2].includes((x as []).length)),
  },
  hac: {
    expected: '{ lags }, with a whole number of rows',
    accepts: (x) =>
      isRecord(x) &&
      Object.keys(x).join() === 'lags' &&
      Number.isSafeInteger(x.lags) &&
      (x.lags as number) >= 0,
  },
  absorb: {
    expected: "a column's name, or an array of them",
    accepts: (x) => NAME.accepts(x) || NAMES.accepts(x),
  },
  start: {
    expected: 'an object of finite numbers, such as { a: 100, k: 0.1 }',
    accepts: (x) =>
      isRecord(x) && Object.keys(x).length > 0 && Object.values(x).every(Number.isFinite),
  },
  ...NONLINEAR,
  tol: REGRESS.tol,
};

/** Each option, those that cannot go with it, and why. */
const CLASHES: [keyof Options, (keyof Options)[], string][] = [
  ['formula', ['y', 'x', 'interactions'], 'The formula names the columns'],
  ['formula', ['intercept'], "For no intercept, write 'y ~ 0 + …'"],
  ['hac', ['cluster', 'robust'], 'Choose one kind of standard error'],
  [
    'start',
    ['y', 'factors', 'family', 'link', 'robust', 'cluster', 'hac', 'absorb'],
    'A nonlinear formula is fitted by least squares, with plain standard errors',
  ],
];

const ONLY_NONLINEAR = ['bounds', 'maxEvaluations', 'loss', 'lossScale'] as const;

function refuseClashes(options: Options): void {
  const has = (key: keyof Options) => options[key] !== undefined;
  for (const [key, others, reason] of CLASHES) {
    const other = has(key) && others.find(has);
    if (other) throw invalid(`The options ${key} and ${other} do not go together. ${reason}`);
  }
  const stray = !has('start') && ONLY_NONLINEAR.find(has);
  if (stray) throw invalid(`The option ${stray} is for a nonlinear formula, which needs start`);
  for (const key of ['cluster', 'absorb'] as const) {
    const names = listOf(options[key]);
    if (new Set(names).size < names.length)
      throw invalid(`The option ${key} must name each column once`);
  }
}

/** Such a link keeps the mean below 1, which for another family would be a silent limit on it. */
function refuseLinkOfShare({ family, link }: Glm): void {
  if (FAMILIES[family].isBinomial || LINKS[link].highest === Infinity) return;
  throw invalid(
    `The link '${link}' is for a probability, so it needs the family 'binomial' or 'quasibinomial'`,
  );
}

function requireAbsorbable(glm: Glm): void {
  if (isLinear(glm) || (glm.family.endsWith('poisson') && glm.link === 'log')) return;
  throw invalid(
    `The option absorb is for the families 'gaussian' and 'poisson' with their usual links, but this is '${glm.family}' with '${glm.link}'`,
  );
}

/** All that the options say. It shares nothing with them, so an async fit's caller may change those. */
export interface Specification extends Pick<Options, 'tol' | 'robust' | 'hac' | 'onIteration'> {
  design: DesignOptions;
  glm: Glm;
  nonlinear?: { start: Record<string, number>; settings: NonlinearSettings };
}

export function specificationOf(options: Options): Specification {
  refuseClashes(options);
  const { family = 'gaussian', formula, y, intercept, weights, start, tol, robust } = options;
  const { onIteration, bounds, maxEvaluations, loss, lossScale } = options;
  const glm = { family, link: options.link ?? FAMILIES[family].defaultLink };
  refuseLinkOfShare(glm);
  const absorb = listOf(options.absorb);
  checkCovariance({ robust, clusters: listOf(options.cluster) }, absorb.length > 0);
  if (absorb.length > 0) requireAbsorbable(glm);
  const settings = { bounds, tol, maxEvaluations, loss, lossScale, onIteration };
  return {
    design: {
      formula,
      y,
      x: options.x?.slice(),
      interactions: options.interactions?.map((given) => given.slice()),
      intercept,
      factors: options.factors?.slice(),
      weights,
      cluster: listOf(options.cluster),
      absorb,
      isBinomial: FAMILIES[family].isBinomial,
      parameters: start && Object.keys(start),
    },
    glm,
    tol,
    robust,
    hac: options.hac && { ...options.hac },
    onIteration,
    nonlinear: start && { start: { ...start }, settings: settings as NonlinearSettings },
  };
}
