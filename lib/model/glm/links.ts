// A link ties the mean μ of the response to the linear predictor η = x·β + offset.
import { normalCdf, normalDensity, normalQuantile } from '../../inference/distributions';

/** The function of the mean that is linear in the predictors. */
export type LinkName = 'identity' | 'log' | 'logit' | 'probit' | 'cloglog' | 'inverse' | 'sqrt';

export interface Link {
  link(mu: number): number;
  inverse(eta: number): number;
  /** 1 − μ, with all its digits where μ is near 1. */
  complement(eta: number): number;
  /** dμ/dη. */
  derivative(eta: number): number;
  /** Whether a fit may have this η. */
  accepts(eta: number): boolean;
  /**
   * Where μ comes within about 1e-100 of a limit that it never reaches. A fit takes a
   * row's weight at an η between these, so that it cannot underflow.
   */
  lowest: number;
  highest: number;
}

const ANY_ETA = { accepts: Number.isFinite, lowest: -Infinity, highest: Infinity };

const logistic = (eta: number) => 1 / (1 + Math.exp(-eta));

export const LINKS: Record<LinkName, Link> = {
  identity: {
    ...ANY_ETA,
    link: (mu) => mu,
    inverse: (eta) => eta,
    complement: (eta) => 1 - eta,
    derivative: () => 1,
  },
  log: {
    ...ANY_ETA,
    link: Math.log,
    inverse: Math.exp,
    complement: (eta) => -Math.expm1(eta),
    derivative: Math.exp,
    accepts: (eta) => eta > -Infinity && eta <= 230,
    lowest: -230,
  },
  logit: {
    ...ANY_ETA,
    link: (mu) => Math.log(mu / (1 - mu)),
    inverse: logistic,
    complement: (eta) => logistic(-eta),
    derivative(eta) {
      const odds = Math.exp(-Math.abs(eta));
      return odds / ((1 + odds) * (1 + odds));
    },
    lowest: -230,
    highest: 230,
  },
  probit: {
    ...ANY_ETA,
    link: normalQuantile,
    inverse: normalCdf,
    complement: (eta) => normalCdf(-eta),
    derivative: normalDensity,
    lowest: -21,
    highest: 21,
  },
  cloglog: {
    ...ANY_ETA,
    link: (mu) => Math.log(-Math.log1p(-mu)),
    inverse: (eta) => -Math.expm1(-Math.exp(eta)),
    complement: (eta) => Math.exp(-Math.exp(eta)),
    derivative: (eta) => Math.exp(eta - Math.exp(eta)),
    lowest: -230,
    highest: 5.4,
  },
  inverse: {
    ...ANY_ETA,
    link: (mu) => 1 / mu,
    inverse: (eta) => 1 / eta,
    complement: (eta) => (eta - 1) / eta,
    derivative: (eta) => -1 / (eta * eta),
    accepts: (eta) => Number.isFinite(eta) && eta !== 0,
  },
  sqrt: {
    ...ANY_ETA,
    link: Math.sqrt,
    inverse: (eta) => eta * eta,
    complement: (eta) => (1 - eta) * (1 + eta),
    derivative: (eta) => 2 * eta,
    accepts: (eta) => eta > 0 && eta < Infinity,
  },
};
