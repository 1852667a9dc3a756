// A generalized linear model, from rows that are seen only through passes.
import { invalid } from '../../addon/errors';
import { GIVEN } from '../../addon/operations/glm';
import type { Task } from '../../addon/task';
import { FOLD, leastSquares } from '../least-squares';
import type { Pass, Rows } from '../passes';
import type { Estimates, NullVector } from '../summary';
import { estimatesOf, finalInformation } from './estimates';
import { FAMILIES, type Glm } from './families';
import { type Information, informationOf } from './information';
import { notesOn } from './notes';
import { NullModel } from './null-model';
import { type Progress, Scoring, type Setting } from './scoring';
import { CHECK, STAYING } from './separation';
import { nativeKindOf, pearsonOf, STEP } from './sums';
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
    notes: notesOn(setting, infinite, scoring),
    route: {
      weights: nativeKindOf(model) === GIVEN || sums.folded ? 'script' : 'native',
      covariance: sums.folded ? 'qr' : 'gram',
    },
  };
}
