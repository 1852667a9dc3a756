// The options that every nonlinear fit takes.
import { invalid } from '../addon/errors';
import { FUNCTION, oneOf, POSITIVE_INTEGER, type Rules, TOLERANCE } from '../matrix/options';
import { type Loss, LOSS_NAMES, type LossName } from './loss';
import { type Bound, type Form, isRecord, type ParametersOf } from './parameters';
import { type Box, Budget } from './problem';
import type { Vector } from './vectors';

/** The best point so far, after a step of the search. */
export interface Iteration<P> {
  /** The first is 1. */
  iteration: number;
  parameters: ParametersOf<P>;
  /** With a loss, the root of the cost. */
  residualNorm: number;
  evaluations: number;
}

/** `P` is the type of the start. */
export interface SearchOptions<P> {
  /** Equal bounds fix a parameter. A start outside them is moved onto the nearest one. */
  bounds?: { lower?: Bound<P>; upper?: Bound<P> };
  /** Makes outliers count less. The default is the plain sum of squares. */
  loss?: LossName;
  /** The size of residual at which the loss sets in. The default is 1. */
  lossScale?: number;
  /** The most evaluations of all the residuals, those for differences included. */
  maxEvaluations?: number;
  /** Stop once a step could remove only this share of the residuals' norm. 1e-9 by default, and at most 1e-3. */
  tol?: number;
  onIteration?: (iteration: Iteration<P>) => void;
}

export const SEARCH: Rules<SearchOptions<unknown>> = {
  bounds: {
    expected: 'an object { lower, upper }',
    accepts: isRecord,
  },
  loss: oneOf(...LOSS_NAMES),
  lossScale: {
    expected: 'a finite number above 0',
    accepts: (x) => Number.isFinite(x) && (x as number) > 0,
  },
  maxEvaluations: POSITIVE_INTEGER,
  tol: TOLERANCE,
  onIteration: FUNCTION,
};

/** The options, as the search uses them. */
export interface Plan {
  form: Form;
  box: Box;
  /** Inside the box. */
  start: Vector;
  budget: Budget;
  loss: Loss | undefined;
  tol: number;
  onIteration?: (iteration: Iteration<never>) => void;
}

/** A point with a larger offset could not be called a minimum. */
const LOOSEST_TOL = 1e-3;

export function planOf<P>(form: Form, options: SearchOptions<P>): Plan {
  const { loss, lossScale, tol = 1e-9, maxEvaluations = 2000 * (form.names.length + 1) } = options;
  if (lossScale !== undefined && !loss) throw invalid('The option lossScale needs a loss');
  const box = form.boxOf(options.bounds);
  const start = form.start.slice();
  for (let j = 0; j < start.length; j++) start[j] = box.clamp(j, start[j]);
  return {
    form,
    box,
    start,
    budget: new Budget(maxEvaluations),
    loss: loss && { name: loss, scale: lossScale ?? 1 },
    tol: Math.min(tol, LOOSEST_TOL),
    onIteration: options.onIteration,
  };
}
