// Runs a search, and puts what it found into words and numbers.
import type { Task } from '../addon/task';
import { minimize, type Outcome, type Reason } from './minimize';
import type { Iteration, Plan } from './options';
import { BudgetSpent, type Problem, type Sample } from './problem';
import { Search } from './search';
import type { Attempt } from './settle';
import { type Determination, determinationOf } from './uncertainty';

/** How a search went. */
export interface SearchReport {
  /** Whether it ended at a minimum. If not, the parameters are the best that it found. */
  readonly converged: boolean;
  readonly reason: Reason;
  /** How many steps it took. */
  readonly iterations: number;
  /** How many times it evaluated all the residuals. */
  readonly evaluations: number;
}

export interface Solution extends Sample, Determination {
  converged: boolean;
  reason: Reason;
  iterations: number;
  notes: string[];
}

function failureNote({ form }: Plan, { reason, runaways }: Outcome): string {
  const cause =
    reason === 'maxEvaluations'
      ? 'it reached maxEvaluations. Try a better start, or allow more'
      : reason === 'diverged'
        ? `${form.list(runaways)} ran off to where the data do not determine ${runaways.length > 1 ? 'them' : 'it'}. Try a better start, bounds, or a simpler model`
        : 'no step lowered the residuals, though the point is not a minimum. The function may be rough or undefined nearby, or its derivatives wrong';
  return `The search did not converge: ${cause}.`;
}

function notesOn({ form, box }: Plan, point: Sample['point'], found: Determination): string[] {
  const notes = found.onBounds.map((j) => {
    const side = point[j] === box.lower[j] ? 'lower' : 'upper';
    const place =
      box.lower[j] === box.upper[j] ? 'is fixed by its bounds' : `ended on its ${side} bound`;
    return `${form.list([j])} ${place}, so it has no standard error.`;
  });
  const { undetermined } = found;
  if (undetermined.length === 0) return notes;
  const errors =
    undetermined.length > 1 ? 'they have no standard errors' : 'it has no standard error';
  return [...notes, `The data do not determine ${form.list(undetermined)}, so ${errors}.`];
}

function* determine(search: Search, attempt: Attempt, isRobust: boolean): Task<Determination> {
  const request = { columns: search.movable, isPrecise: true, isForCovariance: true };
  const weighed = isRobust
    ? yield* search.problem.linearize(attempt.end.point, request)
    : undefined;
  return yield* determinationOf(search, attempt, weighed ?? attempt.at);
}

/** `norm` is that at the start, which must be finite. */
export function* solve(problem: Problem, plan: Plan, norm: number): Task<Solution> {
  const { form, box, budget, onIteration } = plan;
  const report =
    onIteration &&
    ((best: Sample, iteration: number) =>
      onIteration({
        iteration,
        parameters: form.wrap(best.point),
        residualNorm: best.norm,
        evaluations: budget.used,
      } as Iteration<never>));
  const search = new Search(problem, box, { point: plan.start, norm }, plan.tol, report);
  const outcome = yield* minimize(search);
  const { iterations } = search;
  const { point } = outcome.end;
  try {
    if (outcome.attempt) {
      const found = yield* determine(search, outcome.attempt, plan.loss !== undefined);
      const notes = notesOn(plan, point, found);
      return {
        point,
        norm: outcome.end.norm,
        converged: true,
        reason: outcome.reason,
        iterations,
        notes,
        ...found,
      };
    }
  } catch (error) {
    if (!(error instanceof BudgetSpent)) throw error;
    outcome.reason = 'maxEvaluations';
  }
  return {
    point,
    norm: outcome.end.norm,
    converged: false,
    reason: outcome.reason,
    iterations,
    notes: [failureNote(plan, outcome)],
    rank: search.lastRank,
    modes: [],
    unseen: [],
    undetermined: [...point.keys()],
    onBounds: [],
  };
}
