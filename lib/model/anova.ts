// The analysis of variance, or of deviance: what each term adds, or what a larger model adds.
import { checkArity } from '../addon/arity';
import { invalid, unexpected } from '../addon/errors';
import { done, run, runAsync, type Task } from '../addon/task';
import { namesFor, spansOf } from '../design/design';
import { deparse } from '../design/expression';
import { nameOfResponse } from '../design/response';
import { fTail } from '../inference/distributions';
import { quoted } from '../io/wording';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import { solve } from './estimation';
import { FAMILIES } from './glm/families';
import { internalsOf, type Model, type Origin } from './model';
import { mapRows, type Rows } from './passes';
import type { Likelihood, ModelState } from './state';

export interface AnovaRow {
  term: string;
  /** How many coefficients it adds. */
  degreesOfFreedom: number;
  /** How much it lowers the deviance, which for a linear model is the sum of squared residuals. */
  deviance: number;
  /** F, or for the families `'binomial'` and `'poisson'`, chi-square. */
  statistic: number;
  pValue: number;
}

type Analysed = ModelState & { likelihood: Likelihood };

function stateOf(model: unknown, name: string): Analysed {
  const state = internalsOf(model)?.state;
  if (!state) throw unexpected(name, 'a Model, from fit', model);
  if (state.likelihood) return state as Analysed;
  throw invalid(
    `${name} was saved by an older release, which kept too little for anova. Fit it again`,
  );
}

/** The test of a fall in deviance, against the dispersion of the largest model. */
function rowOf(largest: Analysed, term: string, count: number, deviance: number): AnovaRow {
  const { glm, statistics, likelihood } = largest;
  const isFixed = FAMILIES[glm.family].hasFixedDispersion;
  const f =
    count === 0 || (statistics.isExact && !isFixed)
      ? NaN
      : deviance / count / likelihood.dispersion;
  return {
    term,
    degreesOfFreedom: count,
    deviance,
    statistic: isFixed && count > 0 ? deviance : f,
    pValue: fTail(f, count, isFixed ? Infinity : statistics.degreesOfFreedom),
  };
}

/** Two deviances are taken to be equal if they are this close, as a share of their size. */
const ROUNDING = 1e-7;

const isAbove = (a: number, b: number) => a - b > ROUNDING * Math.abs(a);

/** The deviance with the first `count` columns, for each count. */
function* deviancesOf(rows: Rows, { specification }: Origin, counts: number[]): Task<number[]> {
  const deviances: number[] = [];
  for (const count of counts) {
    const width = count - +rows.intercept;
    const fewer = mapRows(rows, (block) => done({ ...block, x: block.x.slice(0, width) }));
    const quiet = { ...specification, onIteration: undefined };
    const solution = yield* solve({ ...fewer, names: rows.names.slice(0, count) }, quiet, true);
    deviances.push(solution.deviance);
  }
  return deviances;
}

/** What each term takes off the deviance. A model that is not linear must be fitted again for each. */
function* fallsOf(state: Analysed, origin: Origin | undefined): Task<number[]> {
  const { design, sequential, likelihood } = state;
  const spans = spansOf(design);
  if (sequential)
    return spans.map(({ places }) => places.reduce((sum, j) => sum + sequential[j] ** 2, 0));
  if (!origin) {
    throw invalid(
      'anova must fit this model again for each term, but a saved or distributed model has no rows. Compare two models, as anova(smaller, larger)',
    );
  }
  const counts = [+design.intercept];
  for (const { places } of spans) counts.push(counts[counts.length - 1] + places.length);
  const deviances = yield* origin.withRows((rows) => deviancesOf(rows, origin, counts));
  const [again, first] = [deviances[spans.length], likelihood.deviance];
  if (Math.abs(again - first) > ROUNDING * (first + likelihood.nullDeviance))
    throw invalid('anova must fit this model again for each term, but its data have changed');
  return spans.map((_, t) => Math.max(deviances[t] - deviances[t + 1], 0));
}

function* termByTerm(model: Model): Task<AnovaRow[]> {
  const state = stateOf(model, 'The model');
  const { design, statistics, sequential } = state;
  if (design.written?.parameters)
    throw invalid('A nonlinear model has no terms. Compare two, as anova(smaller, larger)');
  const falls = yield* fallsOf(state, internalsOf(model)?.origin);
  const rows = spansOf(design).map(({ term, places }, t) => {
    const count = places.filter((j) => !Number.isNaN(statistics.coefficients[j])).length;
    return rowOf(state, term, count, count > 0 ? falls[t] : 0);
  });
  // As in R, only a linear model leaves out a term that is all aliased.
  return sequential ? rows.filter(({ degreesOfFreedom }) => degreesOfFreedom > 0) : rows;
}

const columnsIn = ({ design }: ModelState) => [
  ...namesFor(design, 'right'),
  ...namesFor(design, 'absorb'),
];

/** Why two models cannot be compared, as far as that can be seen without their rows. */
function obstacleTo(smaller: Analysed, larger: Analysed): string | undefined {
  const both = [smaller, larger];
  const differ = (feature: (state: Analysed) => unknown) => new Set(both.map(feature)).size > 1;
  if (differ(({ design }) => nameOfResponse(design.formula.response)))
    return 'their responses differ';
  if (differ(({ glm }) => `${glm.family} ${glm.link}`)) return 'their families or links differ';
  if (differ(({ rows }) => rows))
    return `they have ${smaller.rows} and ${larger.rows} rows. Drop the rows that either one lacks first`;
  if (differ(({ design }) => namesFor(design, 'weights').join())) return 'their weights differ';
  const nullModelOf = ({ design }: Analysed) =>
    [design.layout.hasConstant, ...design.formula.offsets.map((offset) => deparse(offset))].join();
  const [one, other] = both.map(({ likelihood }) => likelihood.nullDeviance);
  if (!differ(nullModelOf) && (isAbove(one, other) || isAbove(other, one)))
    return 'they were fitted to different rows';
  if (!differ(({ statistics }) => statistics.degreesOfFreedom))
    return 'they have the same number of coefficients';
  const lacking = columnsIn(smaller).find((name) => !columnsIn(larger).includes(name));
  if (lacking !== undefined) return `only the smaller one uses ${quoted(lacking)}`;
  const rise = larger.likelihood.deviance - smaller.likelihood.deviance;
  if (rise > ROUNDING * (larger.likelihood.deviance + ROUNDING * (other || 0)))
    return 'the larger one fits worse';
  return undefined;
}

function namesOfTerms({ design, statistics }: ModelState): string[] {
  if (design.written?.parameters) return statistics.names;
  const constant = design.intercept ? [design.names[0]] : [];
  return [...constant, ...spansOf(design).map(({ term }) => term), ...namesFor(design, 'absorb')];
}

function compare(first: Model, second: Model): AnovaRow[] {
  const [smaller, larger] = [
    stateOf(first, 'The first model'),
    stateOf(second, 'The second model'),
  ].sort((a, b) => b.statistics.degreesOfFreedom - a.statistics.degreesOfFreedom);
  const obstacle = obstacleTo(smaller, larger);
  if (obstacle) throw invalid(`anova needs two nested models of the same rows, but ${obstacle}`);
  const had = new Set(namesOfTerms(smaller));
  const added = namesOfTerms(larger).filter((term) => !had.has(term));
  const count = smaller.statistics.degreesOfFreedom - larger.statistics.degreesOfFreedom;
  const fall = Math.max(smaller.likelihood.deviance - larger.likelihood.deviance, 0);
  return [rowOf(larger, added.join(' + '), count, fall)];
}

/**
 * Tests each term of a model as it is added in turn, or what a larger model adds to a smaller one,
 * as R's `anova`. It takes the errors to be independent. With `robust` or `cluster`, use `wald`.
 */
export function anova(model: Model, larger?: Model): AnovaRow[] {
  checkArity('anova', arguments, 2);
  return larger === undefined ? run(termByTerm(model)) : compare(model, larger);
}

/** `anova` of one model, off the event loop. A model of a long file needs this, to read it again. */
export async function anovaAsync(model: Model, options?: AsyncOptions): Promise<AnovaRow[]> {
  checkArity('anovaAsync', arguments, 2);
  if (internalsOf(options)) throw invalid('Comparing two models reads no rows. Use anova');
  return runAsync(termByTerm(model), readOptions(options, ASYNC).signal);
}
