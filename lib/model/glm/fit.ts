// A generalized linear model, from rows that are seen only through passes.
import { invalid } from '../../addon/errors';
import { GIVEN } from '../../addon/operations/glm';
import type { Task } from '../../addon/task';
import { counted, quoted } from '../../io/wording';
import { Matrix, wrap } from '../../matrix/matrix';
import { FOLD, leastSquares } from '../least-squares';
import type { Pass, Rows } from '../passes';
import type { Estimates, NullVector } from '../summary';
import { FAMILIES, type Glm } from './families';
import { type Information, informationOf, MOST_INFLATION, normOf, rowNorms } from './information';
import { NullModel } from './null-model';
import { type Progress, Scoring, type Setting } from './scoring';
import { CHECK, STAYING } from './separation';
import { nativeKindOf, pearsonOf, recentered, STEP } from './sums';
import { SURVEY, type Survey } from './survey';

/** Every pass that `fitGlm` may ask for. */
export const GLM_PASSES: readonly Pass<never, unknown>[] = [SURVEY, STEP, FOLD, STAYING, CHECK];

export interface GlmSettings extends Glm {
  /** As for `regress`. It is applied with the weights that the user gave. */
  tol?: number;
  onStep?(step: Progress): void;
  /** Leave `nullDeviance` NaN. */
  skipsNull?: boolean;
}

export interface GlmFit {
  /** At the final weights, so they give the covariance for a dispersion of 1. */
  estimates: Estimates;
  deviance: number;
  nullDeviance: number;
  /** The sum of the squared Pearson residuals. */
  pearson: number;
  /** As R's `logLik`. NaN for a quasi family. */
  logLikelihood: number;
  /** The step at which R would have stopped. */
  iterations: number;
  /** The places of the coefficients whose estimates are infinite. They hold large finite numbers. */
  infinite: number[];
  notes: string[];
  /** Where the working weights were computed, and what the covariance came from. */
  route: { weights: 'native' | 'script'; covariance: 'gram' | 'qr' };
}

/** Whether no column is near the others, even beside its size before it was centered. */
function isClearlyFullRank({ columns, centers, norms, unitErrors }: Information): boolean {
  const sizeOf = (k: number) => norms[0] * Math.abs(centers[columns[k] - 1] ?? 0);
  return unitErrors.every((error, k) => error * sizeOf(k) < 1e9);
}

/**
 * The first read, and the choice of columns. If one may be aliased, a linear fit decides, since the
 * working weights would hide a column wherever they vanish.
 */
function* prepare(
  rows: Rows,
  model: Glm,
  tol: number | undefined,
): Task<{ survey: Survey; first: Information; nullVector?: NullVector }> {
  const { names, intercept } = rows;
  const question = { ...model, intercept, columns: names.length - +intercept, folds: false };
  let survey = yield* rows.sum(SURVEY, question);
  const { gram, deviance } = survey.sums;
  if (!(gram[0] > 0 && gram[0] < Infinity && deviance < Infinity)) {
    throw invalid(
      `The response or the weights are too large or too small for a ${model.family} model. Give them in other units`,
    );
  }
  const all = names.map((_, place) => place + +!intercept);
  let first = yield* informationOf(survey.sums, all);
  if (first && (all.length === 0 || (tol === undefined && isClearlyFullRank(first))))
    return { survey, first };
  const { coefficients, nullVector } = yield* leastSquares(rows, tol);
  const kept = all.filter((_, place) => !Number.isNaN(coefficients[place]));
  first = yield* informationOf(survey.sums, kept);
  if (!first) {
    survey = yield* rows.sum(SURVEY, { ...question, folds: true });
    first = yield* informationOf(survey.sums, kept);
  }
  return { survey, first: first as Information, nullVector };
}

/** The information at the end, for all the columns that are not aliased, and to full accuracy. */
function* finalInformation(scoring: Scoring, first: Information): Task<Information> {
  const { information, separation, here } = scoring;
  const isSeparated = information.columns.length < first.columns.length;
  if (!isSeparated && (here.sums.folded || information.inflation <= MOST_INFLATION.covariance))
    return information;
  if (!here.sums.folded) scoring.here = yield* scoring.visit(here, true);
  // The rows that stay say nothing about a fixed column. A ridge on it gives the infinite estimates
  // huge errors, and does not change those of the finite ones.
  const ridge = first.norms.map((norm, k) =>
    separation.isFixed(first.columns[k]) ? 1e-8 * norm : 0,
  );
  return (yield* informationOf(scoring.here.sums, first.columns, ridge)) as Information;
}

/** Undoes the centering, which changes only the first row of R and of its inverse. */
function estimatesOf(
  rows: Rows,
  scoring: Scoring,
  information: Information,
  isExact: boolean,
): Estimates {
  const { names, intercept, count } = rows;
  const { columns, centers } = information;
  const rank = columns.length;
  const [r, compact] = [information.r.slice(), information.inverse.slice()];
  for (let k = 1; intercept && k < rank; k++) {
    const center = centers[columns[k] - 1];
    r[k * rank] += r[0] * center;
    for (let j = k; j < rank; j++) compact[j * rank] -= center * compact[k + j * rank];
  }
  const [values, errors] = [recentered(scoring.here), rowNorms(compact, rank)];
  const [coefficients, low, unitErrors] = [0, 1, 2].map(() =>
    new Float64Array(names.length).fill(NaN),
  );
  const inverse = Matrix.zeros(names.length, rank);
  columns.forEach((column, k) => {
    const place = column - +!intercept;
    [coefficients[place], low[place], unitErrors[place]] = [values[column], 0, errors[k]];
    for (let j = k; j < rank; j++) inverse.data[place + j * names.length] = compact[k + j * rank];
  });
  return {
    coefficients,
    low,
    unitErrors,
    r: wrap(r, rank, rank, 'float64'),
    inverse,
    residualNorm: Math.sqrt(pearsonOf(scoring.here.sums)),
    explainedNorm: normOf(information.times(scoring.here.coefficients), +intercept),
    isExact,
    isConstant: false,
    rows: count,
    intercept,
  };
}

function* logLikelihoodOf({ rows, model, survey }: Setting, { here }: Scoring): Task<number> {
  const { likelihoodTerms: terms, weight, fractionalCounts, fractionalTrials } = survey.totals;
  const family = FAMILIES[model.family];
  let { deviance } = here.sums;
  if (family.isBinomial && family.hasLikelihood && fractionalCounts + fractionalTrials > 0) {
    const { centers, coefficients } = here;
    [{ deviance }] = yield* rows.sum(STEP, [{ ...model, centers, coefficients, rounds: true }]);
  }
  return family.logLikelihood({ deviance, terms, weight, count: rows.count });
}

function notesOn(
  { rows, model, survey }: Setting,
  infinite: number[],
  isAtEdge: boolean,
): string[] {
  const notes: string[] = [];
  const { isBinomial } = FAMILIES[model.family];
  const { fractionalCounts } = survey.totals;
  if (fractionalCounts > 0) {
    const [what, effect] = isBinomial
      ? [
          'number of successes (the response times the weight)',
          'The likelihood and the AIC round it',
        ]
      : ['response', 'So the likelihood is 0, and the AIC infinite'];
    notes.push(
      `In ${counted(fractionalCounts, 'row')}, the ${what} is not a whole number. ${effect}. The family 'quasi${model.family}' needs no whole numbers.`,
    );
  }
  if (infinite.length > 0) {
    const names = infinite.slice(0, 20).map((place) => quoted(rows.names[place]));
    const list =
      names.join(', ') + (infinite.length > 20 ? ` and ${infinite.length - 20} more` : '');
    const cause = isBinomial
      ? 'The outcome of some rows can be predicted perfectly (separation)'
      : 'Some rows whose response is 0 can be fitted perfectly';
    notes.push(
      `${cause}, so there is no finite estimate for ${list}. The numbers shown for those only serve to predict, and have no p-value. Any other estimate is that of the remaining rows.`,
    );
  }
  if (isAtEdge) {
    notes.push(
      `The best fit puts the mean of a row on the edge of what a ${model.family} model allows, so the standard errors and p-values are not reliable. The ${model.link} link may not suit these data.`,
    );
  }
  return notes;
}

/** Fits the model by maximum likelihood, with one read of the rows for each step. */
export function* fitGlm(rows: Rows, settings: GlmSettings): Task<GlmFit> {
  const { family, link, tol, onStep, skipsNull } = settings;
  const model = { family, link };
  const { survey, first, nullVector } = yield* prepare(rows, model, tol);
  const nullModel = skipsNull ? undefined : new NullModel(rows, model, survey);
  const setting = { rows, model, survey, first, nullModel, onStep };
  const scoring = new Scoring(setting);
  yield* scoring.run();
  const information = yield* finalInformation(scoring, first);
  while (nullModel?.question) nullModel.answer((yield* rows.sum(STEP, [nullModel.question]))[0]);

  const { sums } = scoring.here;
  const pearson = pearsonOf(sums);
  const isExact = !FAMILIES[family].hasFixedDispersion && Math.sqrt(pearson) <= scoring.noise;
  const infinite = scoring.separation.infinite.map((column) => column - +!rows.intercept);
  return {
    estimates: { ...estimatesOf(rows, scoring, information, isExact), nullVector },
    deviance: sums.deviance,
    nullDeviance: nullModel?.deviance ?? NaN,
    pearson,
    logLikelihood: yield* logLikelihoodOf(setting, scoring),
    iterations: rows.names.length === 0 ? 0 : scoring.iterations,
    infinite,
    notes: notesOn(setting, infinite, scoring.isAtEdge),
    route: {
      weights: nativeKindOf(model) === GIVEN || sums.folded ? 'script' : 'native',
      covariance: sums.folded ? 'qr' : 'gram',
    },
  };
}
