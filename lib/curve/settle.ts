// From one start to a local minimum, or to the reason why none was reached.
import type { Task } from '../addon/task';
import { Descent } from './descent';
import { hasEffect, isDetermined, modesOf } from './modes';
import { polish } from './polish';
import type { Linearization, Sample } from './problem';
import { profileAlong, withoutIllusions } from './profile';
import { isExact, type Search } from './search';
import { freeParameters, slopeOf, Steps } from './step';
import { addMultiple, dot, filled, irregular, type Vector } from './vectors';

/** Where one attempt ended. */
export interface Attempt {
  halt: 'minimum' | 'exact' | 'stalled' | 'slow';
  end: Sample;
  /** At `end`, or so near to it that it makes no difference. */
  at: Linearization;
  /** Parameters in which the cost has a minimum that the linearization does not show. */
  held: number[];
  /** Whether some direction has no effect on the residuals there. */
  isSingular: boolean;
}

/** The offset at which the descent first hands over to the polish. */
const FIRST_TARGET = 1e-3;

const MOST_ROUNDS = 40;

/**
 * The parameter to blame for a stall. Take r = p² + 1: as p nears 0, the linearization still promises to
 * remove all of r. Two columns that become parallel at the minimum do the same.
 */
function* culprit(steps: Steps): Task<number> {
  const { at, free } = steps;
  const largestBy = (size: (j: number) => number) =>
    free.reduce((best, j) => (Math.abs(size(j)) > Math.abs(size(best)) ? j : best));
  const steepest = largestBy((j) => slopeOf(at, j));
  if (Math.abs(slopeOf(at, steepest)) > 1e-3) return steepest;
  const { point } = yield* steps.within(Infinity);
  return largestBy((j) => (point[j] - at.point[j]) * at.lengths[j]);
}

/** A change of parameter j, with the changes of the `free` ones that undo the most of its effect. */
function* compensated(at: Linearization, j: number, free: readonly number[]): Task<Vector> {
  const direction = filled(at.point.length, 0);
  for (const { value, left, right } of (yield* modesOf(at, free)).filter(isDetermined))
    addMultiple(direction, -dot(left, at.columns[j]) / value, right);
  direction[j] = 1;
  return direction;
}

/** A lower point, or else whether the cost turns upward in each held parameter. */
function* checkHeld(search: Search, descent: Descent, held: number[]): Task<Sample | boolean> {
  const { at, moving } = descent;
  let kinks = 0;
  for (const j of held) {
    const direction = yield* compensated(at, j, freeParameters(at, search.box, moving));
    const { lower, risingSides, order } = yield* profileAlong(search, at, direction);
    if (lower) return lower;
    if (risingSides < 2 || order > 3) return false;
    if (order < 1.5) kinks++;
  }
  // A crease can run downhill between two parameters, though the cost rises along each.
  return kinks === 0 || held.length === 1;
}

/** The directions in which the residuals do not change, to first order. */
function* nullDirections(search: Search, { at, moving }: Descent): Task<Vector[]> {
  const modes = yield* modesOf(at, freeParameters(at, search.box, moving));
  const directions = modes.filter((mode) => !isDetermined(mode)).map(({ right }) => right);
  for (const j of moving) {
    if (hasEffect(at, j)) continue;
    const direction = filled(at.point.length, 0);
    direction[j] = search.largest[j] || 1;
    directions.push(direction);
  }
  return directions;
}

/** A saddle can hide in those directions, as that of a·b at 0 does. */
function* lowerAlong(
  search: Search,
  at: Linearization,
  directions: Vector[],
): Task<Sample | undefined> {
  const mixes = (directions.length > 1 ? [1, -1] : []).map((sign) => {
    const mix = filled(at.point.length, 0);
    directions.forEach((direction, k) =>
      addMultiple(mix, irregular(k) * (k ? 1 : sign), direction),
    );
    return mix;
  });
  for (const direction of [...directions.slice(0, 4), ...mixes]) {
    const { lower } = yield* profileAlong(search, at, direction);
    if (lower) return lower;
  }
  return undefined;
}

/**
 * Near a root such as that of r = p², each step only halves p, and no residual is ever mere rounding.
 * So parameters that have all but vanished are tried at 0.
 */
function* vanished(search: Search, at: Linearization): Task<Sample | undefined> {
  if (!(at.norm < 1e-10 * search.start.norm)) return undefined;
  const point = at.point.map((x, j) =>
    Math.abs(x) < 1e-5 * search.largest[j] ? search.box.clamp(j, 0) : x,
  );
  if (point.every((x, j) => x === at.point[j])) return undefined;
  const norm = yield* search.problem.trial(point);
  return norm === 0 ? { point, norm } : undefined;
}

/** `linear` and `mostSteps` are those of a `Descent`. */
export function* settle(
  search: Search,
  first: Linearization,
  linear: readonly number[],
  mostSteps: number,
): Task<Attempt> {
  const descent = new Descent(search, first, linear, mostSteps);
  let held: number[] = [];
  let target = FIRST_TARGET;
  const ended = (halt: Attempt['halt'], end: Sample = descent.at, isSingular = false): Attempt => ({
    halt,
    end,
    at: descent.at,
    held,
    isSingular,
  });
  function* resumeAt(lower: Sample): Task<boolean> {
    [held, descent.moving, target] = [[], search.movable, FIRST_TARGET];
    return yield* descent.moveTo(lower);
  }

  for (let round = 0; round < MOST_ROUNDS; round++) {
    // Get near a stationary point, first with rough derivatives.
    let halt = yield* descent.run(target);
    // Given derivatives are checked only when precise ones are asked for, and the first were not.
    if (halt !== 'slow' && (!descent.isPrecise || descent.at === first)) {
      if (!(yield* descent.turnPrecise())) break;
      halt = yield* descent.run(target);
    }
    const root = yield* vanished(search, descent.at);
    if (root && (yield* resumeAt(root))) halt = 'near';
    if (halt === 'slow') return ended(halt);

    // Find its last digits, and look for a lower point that the derivatives do not show.
    const polished = yield* polish(search, descent.at, descent.moving);
    const isStationary = polished.minimum || isExact(polished.at, 1e3);
    const at = (descent.at = isStationary
      ? yield* withoutIllusions(search, polished.at)
      : polished.at);
    if (isExact(at)) return ended('exact', at, (yield* nullDirections(search, descent)).length > 0);
    let { lower } = polished;
    if (polished.minimum) {
      const verdict = yield* checkHeld(search, descent, held);
      if (verdict === false) break;
      const isRegular = at === polished.at && polished.rank === descent.moving.length;
      const directions = isRegular ? [] : yield* nullDirections(search, descent);
      lower = verdict === true ? yield* lowerAlong(search, at, directions) : verdict;
      if (!lower) return ended('minimum', polished.minimum, directions.length + held.length > 0);
    }

    // It is no minimum yet. Go on from the lower point, or get nearer, or hold a parameter still.
    if (lower) {
      if (!(yield* resumeAt(lower))) break;
    } else if (halt === 'near' && polished.offset > 1e-9) {
      target = Math.min(target, polished.offset) / 30;
    } else {
      // We may have underrated the noise, as when a function cancels large numbers inside.
      if (isExact(at, 1e3)) return ended('exact', at, true);
      const steps = yield* Steps.from(at, search.box, descent.moving);
      if (steps.free.length === 0) break;
      const j = yield* culprit(steps);
      held.push(j);
      descent.moving = descent.moving.filter((other) => other !== j);
    }
  }
  return ended('stalled');
}
