// A fit in which some columns of categories have an effect for each level, with no column for it.
import type { Task } from '../../addon/task';
import type { GlmFit, GlmSettings } from '../glm/fit';
import type { Rows } from '../passes';
import { countForClusters } from './clusters';
import { fitLinear } from './linear';
import { PRIME } from './null-space';
import { fitPoisson } from './poisson';
import type { Solution } from './solution';

/** The effects of one absorbed column. */
export interface Effects {
  /** Those that had a row of weight above 0. */
  levels: string[];
  /** −Infinity for a level whose counts are all 0. */
  values: Float64Array;
  /**
   * A whole number for each level, for `isDetermined`. It is absent if the data determine the sum of
   * the effects for every combination of levels.
   */
  ties?: Float64Array;
}

export interface AbsorbedFit extends Omit<GlmFit, 'route'> {
  /**
   * The rows for a sandwich, with the effects taken out of x. With clusters, those that fixest leaves
   * out have a weight of 0, and are not in its `count`.
   */
  rows: Rows;
  /** η = x·β + the effects + the offset. */
  effects: Effects[];
  /** The rank of the indicators, which include the intercept. */
  parameters: number;
  /** What fixest counts of those for clustered errors. */
  clusteredParameters: number;
  /** For a linear model, the root of `nullDeviance`, which itself might overflow. */
  nullNorm?: number;
}

/**
 * Whether the data determine the sum of a new row's effects, given the sum of its levels' `ties`. They
 * do not if, for example, its shop and its week are from two groups that no row links.
 */
export const isDetermined = (ties: number): boolean => ties % PRIME === 0;

/** In the user's order of the columns. */
function effectsByColumn(solution: Solution): Effects[] {
  const { effects, nullVector, levelWeights } = solution;
  const { levels } = solution.census.cells;
  const found = levels.names.map((names, f) => {
    const [start, codes] = [levels.starts[f], [] as number[]];
    for (let code = 0; code < names.length; code++)
      if (levelWeights[start + code] > 0) codes.push(code);
    const pick = (values: Float64Array) => {
      const picked = new Float64Array(codes.length);
      for (let k = 0; k < codes.length; k++) picked[k] = values[start + codes[k]];
      return picked;
    };
    return {
      levels: codes.map((code) => names[code]),
      values: pick(effects),
      ties: pick(nullVector),
    };
  });
  const areAllTied = found.every(({ values, ties }) => {
    const first = ties[values.findIndex(Number.isFinite)];
    return ties.every((tie, k) => tie === first || values[k] === -Infinity);
  });
  return levels.places.map((_, place) => {
    const { ties, ...rest } = found[levels.places.indexOf(place)];
    return areAllTied ? rest : { ...rest, ties };
  });
}

const RANK_NOTE =
  'The absorbed columns overlap in too many ways to count their parameters exactly. There may be a few more degrees of freedom than are given, and then the standard errors are a little too large.';

/** `rows` have no intercept. The family is gaussian or a Poisson one, with its usual link. */
export function* fitAbsorbed(rows: Rows, settings: GlmSettings): Task<AbsorbedFit> {
  const solution = yield* (settings.family === 'gaussian' ? fitLinear : fitPoisson)(rows, settings);
  const { fit, census, rank, demeaned } = solution;
  const effects = effectsByColumn(solution);
  const parameters = effects.reduce((sum, { levels }) => sum + levels.length, 0) - rank.free.length;
  const counts = census.clusters > 0 ? yield* countForClusters(rows, census) : undefined;
  return {
    ...fit,
    notes: rank.isExact ? fit.notes : [...fit.notes, RANK_NOTE],
    rows: counts?.leaveOut(demeaned) ?? demeaned,
    ...{ effects, parameters, clusteredParameters: counts?.parameters ?? parameters },
  };
}
