// A Poisson model with absorbed effects, by Newton's method. Each step is a linear fit of the working
// residuals, with the same effects absorbed, and so takes two reads.
import { HouseholderError, invalid } from '../../addon/errors';
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { counted, quoted } from '../../io/wording';
import { FAMILIES } from '../glm/families';
import { combineColumns, workingValues } from '../glm/working';
import type { Rows } from '../passes';
import { CellSums, sumByLevel, without } from './cells';
import { type Census, takeCensus } from './census';
import { withoutLevels } from './clusters';
import { addEffects, LevelSums } from './demean';
import { Equations } from './equations';
import type { AbsorbSettings, Solution } from './index';
import { forEachBlock, mapBlocks } from './loops';
import { rankOf } from './rank';
import { Solver } from './solver';
import { fitWithin, type Within } from './within';

const [MOST_STEPS, MOST_HALVINGS] = [100, 40];

/** The fit has converged when a step promises to lower the deviance by this share of it. */
const CONVERGED = 1e-16;

/** Rounding may move the deviance by this share of it, and of the sum of the counts. */
const ROUNDING = { ofDeviance: 1e-9, ofCounts: 1e-12 };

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

class Newton {
  #isAliased: boolean[] = [];

  /** The rows of levels whose counts are all 0 have a weight of 0 here. */
  constructor(
    private readonly rows: Rows,
    private readonly settings: AbsorbSettings,
    private readonly census: Census,
    private readonly free: number[],
    private readonly centers: Float64Array,
  ) {}

  /** η, less the offset. */
  linear(block: Block, { coefficients, effects }: Point): Float64Array {
    const linear = combineColumns(block, 0, coefficients, this.centers);
    addEffects(linear, effects, this.census.cells.levels.of(block));
    return linear;
  }

  /** The least-squares rows of the step from a point, or with none, of the first guess. */
  #working(block: Block, point?: Point): Block & { deviance: number } {
    const { rows, y, offset } = block;
    const { start } = FAMILIES[this.settings.family];
    const linear = point
      ? this.linear(block, point)
      : y.subarray(0, rows).map((count, i) => Math.log(start(count, 1)) - (offset?.[i] ?? 0));
    const { weights, residuals, deviance } = workingValues(block, this.settings, linear);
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
    yield* forEachBlock(this.rows, function* (block) {
      const rows = working(block);
      const ofRows = cells.levels.of(block);
      weights.add(yield* cells.find(block, ofRows), rows.weights);
      sums.add(rows, ofRows);
      deviance += rows.deviance;
    });
    return { deviance, weights: weights.values, sums: sums.values };
  }

  *step({ weights, sums }: Survey, point?: Point): Task<Step> {
    const { rows, centers, census, settings } = this;
    const solver = new Solver(yield* Equations.of(census.cells, weights, sums.length), this.free);
    const working = mapBlocks(rows, (block) => this.#working(block, point));
    // A column is judged once, at the first guess, since later weights may all but vanish.
    const rule = point ? { tol: 0, isAliased: this.#isAliased } : { tol: settings.tol };
    const within = yield* fitWithin(working, solver, sums, rule);
    const { coefficients, explainedNorm } = within.estimates;
    this.#isAliased = Array.from(coefficients, Number.isNaN);
    const ofY = within.demeaning.effectsAt(new Float64Array(centers.length));
    const gain = ofY.reduce((sum, effect, i) => sum + effect * sums[centers.length][i], 0);
    const effects = within.demeaning.effectsAt(coefficients);
    this.shift(effects, coefficients, 1);
    return { ...within, coefficients, effects, gain: gain + explainedNorm ** 2 };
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
  /** The last two steps. */
  last: Step;
  before: Step;
}

function* converge(newton: Newton, total: number, settings: AbsorbSettings): Task<Converged> {
  let before = yield* newton.step(yield* newton.survey());
  let point = moved(before, before, -1);
  for (let iterations = 1, highest = Number.MAX_VALUE; iterations <= MOST_STEPS; iterations++) {
    let survey;
    [point, survey] = yield* newton.descend(point, before, highest);
    const { deviance } = survey;
    settings.onStep?.({ iteration: iterations, deviance });
    const last = yield* newton.step(survey, point);
    const noise = ROUNDING.ofDeviance * deviance + ROUNDING.ofCounts * total;
    const isStuck = last.gain <= noise && last.gain >= before.gain;
    if (isStuck || last.gain <= CONVERGED * (Math.min(deviance, total) + 1e-6 * total))
      return { point: moved(point, last, 1), deviance, iterations, last, before };
    [before, highest] = [last, deviance + noise];
  }
  throw notConverged();
}

/** The sums that fit the intercept alone, and a row of x to measure the others from. */
class Totals {
  counts = 0;
  centers: Float64Array | undefined;
  /** Σ w·exp(offset − `largestOffset`). */
  #exposure = 0;
  #largestOffset = -Infinity;

  add({ rows, x, y, weights, offset }: Block): void {
    for (let i = 0; i < rows; i++) {
      const weight = weights ? weights[i] : 1;
      if (weight === 0) continue;
      if (y[i] > 0) this.centers ??= Float64Array.from(x, (column) => column[i]);
      const own = offset ? offset[i] : 0;
      if (own > this.#largestOffset) {
        this.#exposure *= Math.exp(this.#largestOffset - own);
        this.#largestOffset = own;
      }
      this.#exposure += offset ? weight * Math.exp(own - this.#largestOffset) : weight;
      this.counts += weight * y[i];
    }
  }

  get intercept(): number {
    return Math.log(this.counts / this.#exposure) - this.#largestOffset;
  }
}

function* devianceAt(rows: Rows, settings: AbsorbSettings, intercept: number): Task<number> {
  let deviance = 0;
  yield* forEachBlock(rows, (block) => {
    deviance += workingValues(
      block,
      settings,
      new Float64Array(block.rows).fill(intercept),
    ).deviance;
  });
  return deviance;
}

function noteOnZeros({ cells }: Census, isZero: Uint8Array): string[] {
  const { names, starts } = cells.levels;
  const zeros = names.flatMap((all, f) => all.filter((_, code) => isZero[starts[f] + code]));
  if (zeros.length === 0) return [];
  const some = zeros.slice(0, 3).map(quoted).join(', ') + (zeros.length > 3 ? ' and more' : '');
  return [
    `The counts are all 0 in ${counted(zeros.length, 'absorbed level')} (${some}). Such a level says nothing about the coefficients, and its prediction is 0.`,
  ];
}

export function* fitPoisson(given: Rows, settings: AbsorbSettings): Task<Solution> {
  const totals = new Totals();
  const census = yield* takeCensus(given, settings, (block) => totals.add(block));
  if (!totals.centers) throw invalid('The response is 0 in every row, so there is nothing to fit');
  const { cells } = census;
  const levelWeights = yield* sumByLevel(cells, census.weights);
  const positive = yield* sumByLevel(cells, census.positive as Float64Array);
  const isZero = Uint8Array.from(positive, (count, i) => +(count === 0 && levelWeights[i] > 0));
  const hasZeros = isZero.includes(1);
  const rank = yield* rankOf(cells, levelWeights);
  const { free, nullVector } = hasZeros
    ? yield* rankOf(yield* without(cells, isZero), positive)
    : rank;
  const rows = hasZeros
    ? mapBlocks(given, (block) => withoutLevels(block, cells.levels, isZero))
    : given;

  const newton = new Newton(rows, settings, census, free, totals.centers);
  const { point, deviance, iterations, last, before } = yield* converge(
    newton,
    totals.counts,
    settings,
  );
  const { coefficients } = point;
  // Each step towards an infinite estimate divides its rows' weights by e.
  const infinite = [...coefficients.keys()].filter(
    (j) => last.estimates.unitErrors[j] > 1.2 * before.estimates.unitErrors[j],
  );
  const effects = point.effects.map((effect, level) => (isZero[level] ? -Infinity : effect));
  newton.shift(effects, coefficients, -1);
  const estimates = { ...last.estimates, coefficients, low: new Float64Array(coefficients.length) };
  return {
    fit: {
      ...{ estimates, deviance, iterations, infinite },
      nullDeviance: yield* devianceAt(given, settings, totals.intercept),
      pearson: estimates.residualNorm ** 2,
      notes: noteOnZeros(census, isZero),
    },
    ...{ census, rank, nullVector, effects },
    demeaned: {
      ...mapBlocks(rows, (block) => {
        const { x } = last.demeaning.of(block);
        const offset = newton.linear(block, point);
        const within = combineColumns({ x, rows: block.rows }, 0, coefficients);
        for (let i = 0; i < block.rows; i++) offset[i] += (block.offset?.[i] ?? 0) - within[i];
        return { ...block, x, offset };
      }),
      hasOffset: true,
    },
  };
}
