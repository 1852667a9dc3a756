// Newton's method for a Poisson model with absorbed effects. Each step is a linear fit of the working
// residuals, with the same effects absorbed, and so takes two reads.
import { HouseholderError } from '../../addon/errors';
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { FAMILIES } from '../glm/families';
import type { GlmSettings } from '../glm/fit';
import { combineColumns, workingValues } from '../glm/working';
import type { Rows } from '../passes';
import type { Census } from './census';
import { addEffects, LevelSums } from './demean';
import { Equations } from './equations';
import { withoutLevels } from './levels';
import { forEachBlock, mapBlocks } from './loops';
import { CellSums } from './numbering';
import { Solver } from './solver';
import { fitWithin, type Within } from './within';

const [MOST_STEPS, MOST_HALVINGS] = [100, 40];

/** The fit has converged when a step promises to lower the deviance by this share of it. */
const CONVERGED = 1e-16;

/** Each level's means must also add up to its counts within this share, however small they are. */
const BALANCED = 1e-6;

/** Rounding may move the deviance by this share of it, and of the sum of the counts. */
const ROUNDING = { ofDeviance: 1e-9, ofCounts: 1e-12 };

/**
 * If the effects can fit some counts of 0 exactly, those rows' weights vanish, and the equations may
 * become singular. We then add this share to their diagonal, which shortens only the steps towards
 * infinity.
 */
const DAMPING = 1e-11;

/** η = (x − centers)·coefficients + effects + offset. */
interface Point {
  coefficients: Float64Array;
  effects: Float64Array;
}

/** What one read finds at a point. */
interface Survey {
  deviance: number;
  weights: Float64Array;
  sums: Float64Array[];
}

interface Step extends Point, Within {
  /** By how much it would lower the deviance, if that were a quadratic. */
  gain: number;
  /** The most that a level's counts differ from its means, as a share of those. */
  imbalance: number;
  /** The largest effect in the working residuals. It stays near 1 if some effects are infinite. */
  drift: number;
}

function moved(from: Point, step: Point, length: number): Point {
  return {
    coefficients: from.coefficients.map((value, j) => value + length * step.coefficients[j]),
    effects: from.effects.map((value, level) => value + length * step.effects[level]),
  };
}

function notConverged(): HouseholderError {
  return new HouseholderError(
    'ERR_NOT_CONVERGED',
    'The fit with absorbed effects did not converge',
  );
}

export class Newton {
  #isAliased: boolean[] = [];
  #damping = 0;

  /** `isZero` marks the levels whose counts are all 0, if there are any. */
  constructor(
    private readonly rows: Rows,
    private readonly settings: GlmSettings,
    private readonly census: Census,
    private readonly free: number[],
    private readonly centers: Float64Array,
    private readonly isZero: Uint8Array | undefined,
  ) {}

  /** Gives a weight of 0 to the rows that an effect of −∞ fits. */
  live(block: Block): Block {
    return this.isZero ? withoutLevels(block, this.census.cells.levels, this.isZero) : block;
  }

  /** η, less the offset. */
  linear(block: Block, { coefficients, effects }: Point): Float64Array {
    const linear = combineColumns(block, 0, coefficients, this.centers);
    addEffects([linear], 1, effects, this.census.cells.levels.of(block));
    return linear;
  }

  /** The least-squares rows of the step from a point, or with none, of the first guess. */
  #working(block: Block, point?: Point): Block & { deviance: number } {
    const { rows, y, offset } = block;
    const { start } = FAMILIES[this.settings.family];
    const linear = point
      ? this.linear(block, point)
      : y.subarray(0, rows).map((count, i) => Math.log(start(count, 1)) - (offset?.[i] ?? 0));
    const { weights, residuals, deviance } = workingValues(this.live(block), this.settings, linear);
    if (!point) for (let i = 0; i < rows; i++) residuals[i] += linear[i];
    return { ...block, y: residuals, weights, offset: undefined, deviance };
  }

  *survey(point?: Point): Task<Survey> {
    const { cells } = this.census;
    const [weights, sums] = [
      new CellSums(cells),
      new LevelSums(cells.levels, this.centers.length + 1),
    ];
    let deviance = 0;
    const working = (block: Block) => this.#working(block, point);
    cells.rewind();
    yield* forEachBlock(this.rows, function* (block) {
      const rows = working(block);
      const ofRows = cells.levels.of(block);
      weights.add(yield* cells.find(block, ofRows), rows.weights);
      sums.add(rows, ofRows);
      deviance += rows.deviance;
    });
    return { deviance, weights: weights.values, sums: sums.values };
  }

  *step(survey: Survey, point?: Point): Task<Step> {
    try {
      return yield* this.#solve(survey, point);
    } catch (error) {
      if (!point || this.#damping > 0 || (error as HouseholderError).code !== 'ERR_NOT_CONVERGED')
        throw error;
      this.#damping = DAMPING;
      return yield* this.#solve(survey, point);
    }
  }

  *#solve({ weights, sums }: Survey, point?: Point): Task<Step> {
    const { rows, centers, census, settings } = this;
    const equations = yield* Equations.of(census.cells, weights, sums.length, this.#damping);
    const solver = new Solver(equations, this.free);
    const working = mapBlocks(rows, (block) => this.#working(block, point));
    // A column is judged once, at the first guess, since later weights may all but vanish.
    const rule = point ? { tol: 0, isAliased: this.#isAliased } : { tol: settings.tol };
    const within = yield* fitWithin(working, solver, sums, rule);
    const { coefficients, explainedNorm } = within.estimates;
    this.#isAliased = Array.from(coefficients, Number.isNaN);
    const ofY = within.demeaning.effectsAt(new Float64Array(centers.length));
    let [gain, imbalance, drift] = [explainedNorm ** 2, 0, 0];
    sums[centers.length].forEach((sum, level) => {
      gain += ofY[level] * sum;
      drift = Math.max(drift, Math.abs(ofY[level]));
      if (sum !== 0) imbalance = Math.max(imbalance, Math.abs(sum) / equations.levelWeights[level]);
    });
    const effects = within.demeaning.effectsAt(coefficients);
    this.shift(effects, coefficients, 1);
    return { ...within, coefficients, effects, gain, imbalance, drift };
  }

  /** Adds sign·centers·coefficients to every row's effects. */
  shift(effects: Float64Array, coefficients: Float64Array, sign: number): void {
    const shift = this.centers.reduce((sum, center, j) => sum + (center * coefficients[j] || 0), 0);
    for (let level = 0; level < this.census.cells.levels.starts[1]; level++)
      effects[level] += sign * shift;
  }

  /** Halves the step until the deviance does not rise above `highest`. */
  *descend(from: Point, step: Point, highest: number): Task<[Point, Survey]> {
    for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
      const point = moved(from, step, 2 ** -halvings);
      const survey = yield* this.survey(point);
      if (survey.deviance <= highest) return [point, survey];
    }
    throw notConverged();
  }
}

interface Converged {
  point: Point;
  deviance: number;
  iterations: number;
  last: Step;
  /** The places of the coefficients that are on their way to infinity. */
  infinite: number[];
}

/** Each step towards an infinite estimate divides its rows' weights by e, so its error grows. */
function infiniteIn(...steps: [first: Step, before: Step, last: Step]): number[] {
  const [first, before, last] = steps.map(({ estimates }) => estimates.unitErrors);
  return [...last.keys()].filter((j) => last[j] > Math.min(1.2 * before[j], 1e4 * first[j]));
}

export function* converge(newton: Newton, total: number, settings: GlmSettings): Task<Converged> {
  const first = yield* newton.step(yield* newton.survey());
  let [point, before, highest] = [moved(first, first, -1), first, Number.MAX_VALUE];
  for (let iterations = 1; iterations <= MOST_STEPS; iterations++) {
    let survey;
    [point, survey] = yield* newton.descend(point, before, highest);
    const { deviance } = survey;
    settings.onStep?.({ iteration: iterations, deviance });
    const last = yield* newton.step(survey, point);
    const noise = ROUNDING.ofDeviance * deviance + ROUNDING.ofCounts * total;
    // Near a finite minimum the gains fall far faster than this, until they are only rounding.
    const isCreeping = last.gain <= noise && last.gain >= 0.1 * before.gain;
    const isAtMinimum = last.gain <= CONVERGED * (Math.min(deviance, total) + 1e-6 * total);
    if ((isCreeping || isAtMinimum) && last.imbalance <= BALANCED) {
      const infinite = infiniteIn(first, before, last);
      return { point: moved(point, last, 1), deviance, iterations, last, infinite };
    }
    [before, highest] = [last, deviance + noise];
  }
  throw notConverged();
}
