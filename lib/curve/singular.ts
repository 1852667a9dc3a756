// What to make of a stationary point where the Jacobian is singular. A model such as a·b·x is singular
// everywhere, and its minimum is as good as any. But if the rank was lost on the way, the search may be on
// a plateau, or running towards a limit that no finite point reaches, as V·x / (K + x) does on a line.
import type { Task } from '../addon/task';
import { hasEffect, isClear, isDetermined, type Mode, modesOf } from './modes';
import type { Linearization } from './problem';
import { isHigher, isLower, type Search } from './search';
import type { Attempt } from './settle';
import { nudged } from './starts';
import type { Vector } from './vectors';

export interface Verdict {
  /** The parameters that ran off. If there are any, the point is no minimum. */
  runaways: number[];
  /** Whether another start is unlikely to do better. */
  isFinal: boolean;
}

/** A parameter has run off if it is this many times its start, and has no effect, or none of its own. */
const IDLE_GROWTH = 30;
const LOOSE_GROWTH = 300;

/** No change of units explains this much, and so near to overflow the rank cannot be measured. */
const ENDLESS_GROWTH = 1e50;

const isWeak = (mode: Mode) => !isDetermined(mode) || mode.value < 1e-6;

export class Singularities {
  readonly #typical: Vector;
  #usualRank?: number;

  constructor(private readonly search: Search) {
    this.#typical = nudged(search);
  }

  *judge({ at, held, halt }: Attempt): Task<Verdict> {
    const { box, movable } = this.search;
    const idle = movable.filter((j) => !hasEffect(at, j));
    const modes = yield* this.#modesAt(at);
    const growth = (j: number) => Math.abs(at.point[j] / this.#typical[j]);
    const isLoose = (j: number) =>
      modes.some((mode) => isWeak(mode) && Math.abs(mode.right[j]) * at.lengths[j] > 1e-2);
    const grown = movable.filter((j) =>
      idle.includes(j) ? growth(j) > IDLE_GROWTH : growth(j) > LOOSE_GROWTH && isLoose(j),
    );
    if (halt === 'exact' && grown.length === 0) return { runaways: [], isFinal: true };

    this.#usualRank ??= yield* this.#findUsualRank();
    const rank = modes.filter(isDetermined).length;
    const hasLostRank =
      held.length > 0 ||
      grown.some((j) => growth(j) > ENDLESS_GROWTH * Math.max(at.size, 1)) ||
      rank < Math.max(this.#usualRank, this.search.highestRank) ||
      (grown.length > 0 && (yield* this.#hasMoreRankAround(at.point, rank)));
    const runaways = hasLostRank ? grown : [];
    if (halt === 'exact') return { runaways, isFinal: !hasLostRank };
    const flat: number[] = [];
    for (const j of idle) if (!(yield* this.#risesAround(at, j))) flat.push(j);
    // If nothing has any effect, as for a peak far from the data, nothing shows this to be a minimum.
    if (flat.length === movable.length && !flat.some((j) => box.isOnBound(j, at.point[j])))
      return { runaways: flat, isFinal: false };
    for (const j of flat)
      if (!runaways.includes(j) && (yield* this.#hasEffectFarOff(at, j))) runaways.push(j);
    const isFinal = !hasLostRank && idle.length === 0 && grown.length === 0;
    return { runaways: runaways.sort((i, j) => i - j), isFinal };
  }

  #modesAt(at: Linearization): Task<Mode[]> {
    return modesOf(
      at,
      this.search.movable.filter((j) => hasEffect(at, j)),
    );
  }

  /** The rank near the start. That may be on a plateau itself, so other sizes are tried too. */
  *#findUsualRank(): Task<number> {
    const { search } = this;
    const { box, movable } = search;
    let rank = 0;
    for (const factor of [1, 1e-3, 1e3, 1e-6, 1e6, 1e-9]) {
      const at = yield* search.linearize(
        this.#typical.map((x, j) => box.clamp(j, factor * x)),
        true,
      );
      const modes = at ? yield* this.#modesAt(at) : [];
      rank = Math.max(
        rank,
        modes.filter((mode) => (factor === 1 ? isDetermined(mode) : !isWeak(mode))).length,
      );
      if (rank === movable.length) break;
    }
    return rank;
  }

  /** The start may be so poor that the full rank never showed. One parameter at another size can show it. */
  *#hasMoreRankAround(point: Vector, rank: number): Task<boolean> {
    const { search } = this;
    for (const factor of [1e-2, 1e2, 1e-4, 1e4, 1e-6, 1e6, 1e-9, 1e9]) {
      for (const j of search.movable) {
        if (!search.box.has(j, factor * point[j])) continue;
        const at = yield* search.linearize(point.with(j, factor * point[j]), true);
        if (at && (yield* this.#modesAt(at)).filter(isClear).length > rank) return true;
      }
    }
    return false;
  }

  /** The b of a + b²·x has no effect at 0, to first order, and yet the cost can rise on both sides. */
  *#risesAround(at: Linearization, j: number): Task<boolean> {
    const { box, largest } = this.search;
    const sides = [-1e-3, 1e-3]
      .map((share) => at.point[j] + share * (largest[j] || 1))
      .filter((x) => box.has(j, x));
    return (yield* this.#normsWith(at, j, sides)).every((norm) => isHigher(norm, at));
  }

  /** If so, a parameter that has none nearby is on a plateau. */
  *#hasEffectFarOff(at: Linearization, j: number): Task<boolean> {
    const others = [0, -1, 1e-12, 1e-6, 1e-3, 0.1, 10, 1e3, 1e6].map(
      (factor) => factor * (at.point[j] || 1),
    );
    const norms = yield* this.#normsWith(at, j, [this.search.start.point[j], ...others]);
    return norms.some((norm) => isHigher(norm, at) || isLower(norm, at));
  }

  #normsWith({ point }: Linearization, j: number, values: number[]): Task<number[]> {
    const { box, problem } = this.search;
    return problem.norms(values.map((x) => point.with(j, box.clamp(j, x))));
  }
}
