// A family says how the response varies about its mean μ.
import { invalid } from '../../addon/errors';
import { logPoissonPeak } from '../../inference/distributions';
import type { LinkName } from './links';

/** The distribution of the response. A quasi family has its dispersion estimated from the data. */
export type FamilyName =
  'gaussian' | 'binomial' | 'poisson' | 'gamma' | 'quasibinomial' | 'quasipoisson';

/** Which generalized linear model. */
export interface Glm {
  family: FamilyName;
  link: LinkName;
}

/** Whether it is plain least squares. */
export const isLinear = ({ family, link }: Glm): boolean =>
  family === 'gaussian' && link === 'identity';

/** The sums over the rows from which a log-likelihood follows. */
export interface LikelihoodSums {
  deviance: number;
  /** Of `likelihoodTerm`. */
  terms: number;
  weight: number;
  /** How many rows have a weight above 0. */
  count: number;
}

/** `complement` is 1 − μ, for a caller who has more of its digits than that subtraction gives. */
export interface Family {
  /** It is the canonical one. */
  defaultLink: LinkName;
  hasFixedDispersion: boolean;
  isBinomial: boolean;
  hasLikelihood: boolean;
  accepts(y: number): boolean;
  /** Completes "The response must be". */
  range: string;
  acceptsMean(mu: number, complement: number): boolean;
  variance(mu: number, complement?: number): number;
  /** A row's deviance, for a weight of 1. */
  unitDeviance(y: number, mu: number, complement?: number): number;
  /** A first guess at a row's mean. */
  start(y: number, weight: number): number;
  /** What the row counts, if the likelihood needs that to be a whole number. */
  countOf?(y: number, trials: number): number;
  /** The part of a row's log-likelihood that depends on no parameter. */
  likelihoodTerm(y: number, weight: number, trials: number): number;
  /** As R's `logLik`, which takes a dispersion that is not fixed to be the mean deviance. */
  logLikelihood(sums: LikelihoodSums): number;
}

/** Whether a count is a whole number, but for rounding. */
export const isWhole = (count: number): boolean =>
  Math.abs(count - Math.round(count)) <= 1e-7 * Math.max(count, 1);

/** R's rounding, in which a half goes to the even number. */
function roundToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 ? rounded - (rounded % 2) : rounded;
}

/** The whole numbers of successes and of trials that R's binomial likelihood takes for a row. */
export function wholeCounts(y: number, trials: number): [successes: number, trials: number] {
  return [roundToEven(y * trials), roundToEven(trials)];
}

/** y·log(y/μ) − (y − μ). Written in the one ratio, it keeps its digits when a huge y is near μ. */
function divergence(y: number, mu: number): number {
  const ratio = y / mu;
  return y === 0 ? mu : mu * (ratio * Math.log(ratio) - (ratio - 1));
}

const gaussian: Family = {
  defaultLink: 'identity',
  hasFixedDispersion: false,
  isBinomial: false,
  hasLikelihood: true,
  accepts: () => true,
  range: 'a number',
  acceptsMean: Number.isFinite,
  variance: () => 1,
  unitDeviance: (y, mu) => (y - mu) * (y - mu),
  start: (y) => y,
  likelihoodTerm: (_, weight) => Math.log(weight) / 2,
  logLikelihood: ({ deviance, terms, count }) =>
    terms - (count / 2) * (Math.log((2 * Math.PI * deviance) / count) + 1),
};

const binomial: Family = {
  defaultLink: 'logit',
  hasFixedDispersion: true,
  isBinomial: true,
  hasLikelihood: true,
  accepts: (y) => y >= 0 && y <= 1,
  range: 'from 0 to 1',
  acceptsMean: (mu, complement) => mu > 0 && complement > 0,
  variance: (mu, complement = 1 - mu) => mu * complement,
  unitDeviance: (y, mu, complement = 1 - mu) =>
    2 * (divergence(y, mu) + divergence(1 - y, complement)),
  start: (y, weight) => (weight * y + 0.5) / (weight + 1),
  countOf: (y, trials) => y * trials,
  likelihoodTerm(y, weight, trials) {
    if (y === 0 || y === 1) return 0;
    const [k, n] = wholeCounts(y, trials);
    return (weight / trials) * (logPoissonPeak(k) + logPoissonPeak(n - k) - logPoissonPeak(n));
  },
  logLikelihood: ({ deviance, terms }) => terms - deviance / 2,
};

const poisson: Family = {
  defaultLink: 'log',
  hasFixedDispersion: true,
  isBinomial: false,
  hasLikelihood: true,
  accepts: (y) => y >= 0,
  range: '0 or more',
  acceptsMean: (mu) => mu > 0,
  variance: (mu) => mu,
  unitDeviance: (y, mu) => 2 * divergence(y, mu),
  start: (y) => y + 0.1,
  countOf: (y) => y,
  likelihoodTerm: (y, weight) => (isWhole(y) ? weight * logPoissonPeak(Math.round(y)) : -Infinity),
  logLikelihood: binomial.logLikelihood,
};

const gamma: Family = {
  defaultLink: 'inverse',
  hasFixedDispersion: false,
  isBinomial: false,
  hasLikelihood: true,
  accepts: (y) => y > 0,
  range: 'above 0',
  acceptsMean: (mu) => mu > 0,
  variance: (mu) => mu * mu,
  unitDeviance: (y, mu) => 2 * (y / mu - 1 - Math.log(y / mu)),
  start: (y) => y,
  likelihoodTerm: (y, weight) => -weight * Math.log(y),
  logLikelihood({ deviance, terms, weight }) {
    const shape = weight / deviance;
    return deviance > 0 ? terms + weight * (logPoissonPeak(shape) + Math.log(shape) - 0.5) : NaN;
  },
};

/** The same mean and variance, times a dispersion that is estimated. */
const quasi = (family: Family): Family => ({
  ...family,
  hasFixedDispersion: false,
  hasLikelihood: false,
  countOf: undefined,
  likelihoodTerm: () => 0,
  logLikelihood: () => NaN,
});

export const FAMILIES: Record<FamilyName, Family> = {
  gaussian,
  binomial,
  poisson,
  gamma,
  quasibinomial: quasi(binomial),
  quasipoisson: quasi(poisson),
};

/** For a y that the family does not accept. `place` names its row. */
export const outOfRange = (family: FamilyName, y: number, place: string): Error =>
  invalid(
    `The response of a ${family} model must be ${FAMILIES[family].range}, but is ${y} in ${place}`,
  );
