// The likelihood of a least-squares fit, and the criteria that compare any two models by theirs.
import { done, type Task } from '../addon/task';
import type { Pass } from './passes';

/** Adds the log of each weight above 0. */
export function addLogs(sum: number, weights: Float64Array | undefined): number {
  for (let i = 0; weights && i < weights.length; i++)
    if (weights[i] > 0) sum += Math.log(weights[i]);
  return sum;
}

export const LOG_WEIGHTS: Pass<null, number> = {
  name: 'log-weights',
  start() {
    let sum = 0;
    return {
      add({ weights }) {
        sum = addLogs(sum, weights);
        return done(undefined);
      },
      finish: () => done(sum),
    };
  },
  merge: (first, second): Task<number> => done(first + second),
};

/** At the variance that makes it largest, which is the mean squared residual. */
export function gaussianLogLikelihood(
  residualNorm: number,
  rows: number,
  logWeights: number,
): number {
  const logVariance = 2 * Math.log(residualNorm) - Math.log(rows);
  return (logWeights - rows * (Math.log(2 * Math.PI) + 1 + logVariance)) / 2;
}

/** Akaike's and the Bayesian information criterion. */
export function criteriaOf(
  logLikelihood: number,
  parameters: number,
  rows: number,
): { aic: number; bic: number } {
  return {
    aic: 2 * parameters - 2 * logLikelihood,
    bic: Math.log(rows) * parameters - 2 * logLikelihood,
  };
}
