// A Poisson model with absorbed effects.
import { invalid } from '../../addon/errors';
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { counted, quoted } from '../../io/wording';
import { FAMILIES, isWhole } from '../glm/families';
import type { GlmSettings } from '../glm/fit';
import { notesOnResponse } from '../glm/notes';
import { combineColumns, workingValues } from '../glm/working';
import type { Rows } from '../passes';
import { sumByLevel, without } from './cells';
import { type Census, takeCensus } from './census';
import { forEachBlock, mapBlocks } from './loops';
import { converge, Newton } from './newton';
import { rankOf } from './rank';
import type { Solution } from './solution';

/** The sums that fit the intercept alone, and a row of x to measure the others from. */
class Totals {
  counts = 0;
  /** How many of them are not whole numbers. */
  fractional = 0;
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
      if (!isWhole(y[i])) this.fractional++;
    }
  }

  get intercept(): number {
    return Math.log(this.counts / this.#exposure) - this.#largestOffset;
  }
}

function* devianceAt(rows: Rows, settings: GlmSettings, intercept: number): Task<number> {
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

const SEPARATION_NOTE =
  'The absorbed effects can fit some rows whose response is 0 perfectly, so some effects have no finite estimate. The coefficients are those of the remaining rows.';

function noteOnZeros({ cells }: Census, isZero: Uint8Array): string[] {
  const { names, starts } = cells.levels;
  const zeros = names.flatMap((all, f) => all.filter((_, code) => isZero[starts[f] + code]));
  if (zeros.length === 0) return [];
  const some = zeros.slice(0, 3).map(quoted).join(', ') + (zeros.length > 3 ? ' and more' : '');
  return [
    `The counts are all 0 in ${counted(zeros.length, 'absorbed level')} (${some}). Such a level says nothing about the coefficients, and its prediction is 0.`,
  ];
}

export function* fitPoisson(rows: Rows, settings: GlmSettings): Task<Solution> {
  const totals = new Totals();
  const census = yield* takeCensus(rows, settings, (block) => totals.add(block));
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

  const newton = new Newton(
    rows,
    settings,
    census,
    free,
    totals.centers,
    hasZeros ? isZero : undefined,
  );
  const { point, deviance, iterations, last, infinite } = yield* converge(
    newton,
    totals.counts,
    settings,
  );
  const { coefficients } = point;
  const effects = point.effects.map((effect, level) => (isZero[level] ? -Infinity : effect));
  newton.shift(effects, coefficients, -1);
  const { hasFixedDispersion } = FAMILIES[settings.family];
  const isExact =
    !hasFixedDispersion && last.estimates.residualNorm <= 1e-13 * Math.sqrt(totals.counts);
  const estimates = {
    ...last.estimates,
    isExact,
    coefficients,
    low: new Float64Array(coefficients.length),
  };
  return {
    fit: {
      ...{ estimates, deviance, iterations, infinite },
      nullDeviance: settings.skipsNull ? NaN : yield* devianceAt(rows, settings, totals.intercept),
      logLikelihood: FAMILIES[settings.family].logLikelihood({ ...census.likelihood, deviance }),
      pearson: estimates.residualNorm ** 2,
      notes: [
        ...notesOnResponse(
          rows,
          settings,
          FAMILIES[settings.family].countOf ? totals.fractional : 0,
          infinite,
        ),
        ...noteOnZeros(census, isZero),
        ...(infinite.length === 0 && last.drift > 0.1 ? [SEPARATION_NOTE] : []),
      ],
    },
    ...{ census, rank, nullVector, effects, levelWeights },
    demeaned: {
      ...mapBlocks(rows, (block) => {
        const { x } = last.demeaning.of(block);
        const offset = newton.linear(block, point);
        const within = combineColumns({ x, rows: block.rows }, 0, coefficients);
        for (let i = 0; i < block.rows; i++) offset[i] += (block.offset?.[i] ?? 0) - within[i];
        return { ...newton.live(block), x, offset };
      }),
      hasOffset: true,
    },
  };
}
