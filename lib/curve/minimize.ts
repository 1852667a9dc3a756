// The whole search. Most fits end after one attempt. One that ends badly, or where the Jacobian is
// singular, is tried again in other ways, since a poor start is the likeliest cause.
import type { Task } from '../addon/task';
import { BudgetSpent, type Linearization, type Sample } from './problem';
import { isHigher, isLower, type Search } from './search';
import { type Attempt, settle } from './settle';
import { Singularities } from './singular';
import { nudged, scan, scanPlaces } from './starts';
import type { Vector } from './vectors';

/**
 * Why a search ended. The first two are success: at a `'minimum'`, or an `'exact'` one, with residuals
 * that are only rounding. `'stalled'` means that no step helped, though the point is no minimum, and
 * `'diverged'` that a parameter ran off towards infinity, or to where it has no effect.
 */
export type Reason = 'minimum' | 'exact' | 'maxEvaluations' | 'stalled' | 'diverged';

export interface Outcome {
  reason: Reason;
  end: Sample;
  /** Set if it converged. */
  attempt?: Attempt;
  /** The parameters that diverged. */
  runaways: number[];
}

/** An attempt that takes more steps than this gives way to the next, and may go on afterwards. */
const MOST_STEPS = 100;

class Attempts {
  /** The best so far. */
  leader?: Attempt;
  runaways: number[] = [];
  /** Whether the leader is a minimum that no other attempt is likely to beat. */
  isFinal = false;
  readonly #singularities: Singularities;

  constructor(private readonly search: Search) {
    this.#singularities = new Singularities(search);
  }

  /** Makes one, unless the start has no derivatives. */
  *from(start: Vector, linear: readonly number[], mostSteps = MOST_STEPS): Task<void> {
    const first = yield* this.search.linearize(start, false);
    if (first) yield* this.#make(first, linear, mostSteps);
  }

  /**
   * Makes the first. If the curve starts as next to nothing beside the data, as with a height of 1 for counts
   * in millions, the steps would throw away a good place and width to make it larger. So its size comes first.
   */
  *fromStart(): Task<void> {
    const { search } = this;
    const { point } = search.start;
    const first = yield* search.linearize(point, false);
    if (!first) return;
    if (!(Math.abs(first.norm - first.size) < first.size / 100))
      return yield* this.#make(first, [], MOST_STEPS);
    const linear = yield* search.problem.linearParameters(point, search.movable);
    yield* this.from((yield* search.project(point, linear)).point, []);
  }

  *#make(first: Linearization, linear: readonly number[], mostSteps: number): Task<void> {
    const attempt = yield* settle(this.search, first, linear, mostSteps);
    const { leader } = this;
    if (leader && isHigher(attempt.end.norm, leader.at) && isLower(leader.end.norm, attempt.at))
      return;
    const isConverged = attempt.halt === 'minimum' || attempt.halt === 'exact';
    const { runaways, isFinal } =
      isConverged && attempt.isSingular
        ? yield* this.#singularities.judge(attempt)
        : { runaways: [], isFinal: isConverged };
    const isSound = isConverged && runaways.length === 0;
    if (leader && !isFinal && !isLower(attempt.end.norm, leader.at) && (!isSound || this.isSound))
      return;
    [this.leader, this.runaways, this.isFinal] = [attempt, runaways, isFinal];
  }

  get isSound(): boolean {
    const halt = this.leader?.halt;
    return (halt === 'minimum' || halt === 'exact') && this.runaways.length === 0;
  }
}

function* tryHarder(search: Search, attempts: Attempts): Task<void> {
  const start = nudged(search);
  const linear = yield* search.problem.linearParameters(start, search.movable);
  const nonlinear = search.movable.filter((j) => !linear.includes(j));

  if (attempts.leader?.halt === 'slow' && linear.length > 0)
    yield* attempts.from(attempts.leader.end.point, linear);
  if (attempts.isFinal) return;
  yield* attempts.from((yield* search.project(start, linear)).point, linear);
  if (attempts.isFinal) return;
  yield* attempts.from((yield* scan(search, start, nonlinear, linear)).point, linear);
  if (attempts.isFinal) return;
  const placed = yield* scanPlaces(search, start, nonlinear);
  if (placed) yield* attempts.from(placed.point, placed.linear);
  for (let round = 0; round < 3 && attempts.leader && !attempts.isFinal; round++) {
    const { at, end } = attempts.leader;
    const best = yield* scan(search, end.point, nonlinear, linear);
    if (!isLower(best.norm, at)) break;
    yield* attempts.from(best.point, linear);
  }
  if (attempts.leader?.halt === 'slow')
    yield* attempts.from(attempts.leader.end.point, linear, Infinity);
}

export function* minimize(search: Search): Task<Outcome> {
  const attempts = new Attempts(search);
  let failure: Reason = 'stalled';
  try {
    yield* attempts.fromStart();
    if (!attempts.isFinal) yield* tryHarder(search, attempts);
  } catch (error) {
    if (!(error instanceof BudgetSpent)) throw error;
    failure = 'maxEvaluations';
  }
  const { leader, runaways } = attempts;
  if (leader && attempts.isSound && (attempts.isFinal || !isLower(search.best.norm, leader.at)))
    return { reason: leader.halt as Reason, end: leader.end, attempt: leader, runaways };
  return {
    reason: failure === 'stalled' && runaways.length > 0 ? 'diverged' : failure,
    end: search.best,
    runaways,
  };
}
