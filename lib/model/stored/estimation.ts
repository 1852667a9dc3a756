// The fields of a saved model that hold what its fit found.
import { wrap } from '../../matrix/matrix';
import { FAMILIES, isLinear } from '../glm/families';
import type { Estimation, Likelihood } from '../state';
import type { Statistics } from '../summary';
import {
  type Body,
  damaged,
  LIKELIHOOD,
  type OptionalFields,
  restore,
  store,
  type Stored,
} from './fields';

const storeAll = (values: ArrayLike<number>) => Array.from(values, store);
const restoreAll = (values: Stored[]) => Float64Array.from(values, restore);

function testsField({
  description,
  testDegreesOfFreedom,
  signs,
}: Statistics): OptionalFields['tests'] {
  if (description === undefined) return undefined;
  return {
    description,
    ...(testDegreesOfFreedom !== undefined && { degreesOfFreedom: testDegreesOfFreedom }),
    ...(signs && { signs: [...signs] }),
  };
}

type Fields = Omit<
  Body,
  'response' | 'predictors' | 'interactions' | 'intercept' | 'rows' | 'droppedRows'
>;

/** An optional field that the model does not need is undefined. */
export function encodeEstimation(estimation: Estimation): Fields {
  const { statistics, glm, likelihood, unscaledRoot, sequential, effects } = estimation;
  const { nullVector } = statistics;
  return {
    robust: statistics.robust ?? null,
    degreesOfFreedom: statistics.degreesOfFreedom,
    exact: statistics.isExact,
    sigma: store(statistics.sigma),
    rSquared: store(statistics.rSquared),
    adjustedRSquared: store(statistics.adjustedRSquared),
    fStatistic: store(statistics.fStatistic),
    names: [...statistics.names],
    coefficients: storeAll(statistics.coefficients),
    standardErrors: storeAll(statistics.standardErrors),
    covarianceRoot: storeAll(statistics.root.data),
    notes: [...statistics.notes],
    nullVector: nullVector && {
      entries: Array.from(nullVector.entries, (x) => x + 0),
      sizes: Array.from(nullVector.sizes, (x) => x + 0),
      tolerance: nullVector.tolerance,
    },
    glm: isLinear(glm) ? undefined : { ...glm },
    likelihood:
      likelihood &&
      (Object.fromEntries(
        LIKELIHOOD.map((key) => [key, store(likelihood[key])]),
      ) as Fields['likelihood']),
    tests: testsField(statistics),
    infinite: statistics.infinite?.slice(),
    unscaledRoot: unscaledRoot && storeAll(unscaledRoot.data),
    sequential: sequential && storeAll(sequential),
    unseen: estimation.unseen?.map(storeAll),
    effects: effects?.map(({ levels, values, ties }) => ({
      levels: [...levels],
      values: storeAll(values),
      ...(ties && { ties: storeAll(ties) }),
    })),
  };
}

/** Checks that the arrays fit one another, and gives the number of columns of the covariance's root. */
function rankOf(body: Body): number {
  const { nullVector, effects = [], otherColumns = [] } = body;
  const n = body.names.length;
  // A curve's parameter that the data do not determine has a value all the same.
  const rank = body.formula?.parameters
    ? Math.ceil(body.covarianceRoot.length / n)
    : body.coefficients.filter((x) => x !== null).length;
  const lengths = {
    coefficients: n,
    standardErrors: n,
    covarianceRoot: n * rank,
    unscaledRoot: n * rank,
    sequential: n,
  };
  for (const [key, length] of Object.entries(lengths) as [keyof typeof lengths, number][]) {
    if (body[key] && body[key].length !== length)
      throw damaged(`its "${key}" must have ${length} entries, but has ${body[key].length}`);
  }
  if (body.unseen?.some((direction) => direction.length !== n))
    throw damaged(`each of its "unseen" must have ${n} entries`);
  if (nullVector && (nullVector.entries.length !== n || nullVector.sizes.length !== n))
    throw damaged(`its "nullVector" must have ${n} entries and sizes`);
  if (
    effects.length !== otherColumns.filter(({ role }) => role === 'absorb').length ||
    effects.some(({ levels, values }) => levels.length !== values.length)
  )
    throw damaged('its "effects" must have a value for each level of each absorbed column');
  return rank;
}

export function decodeEstimation(body: Body): Estimation {
  const { nullVector, tests, likelihood, unscaledRoot, sequential, effects } = body;
  const { glm = { family: 'gaussian', link: 'identity' } } = body;
  const [n, rank] = [body.names.length, rankOf(body)];
  const statistics: Statistics = {
    names: [...body.names],
    coefficients: restoreAll(body.coefficients),
    standardErrors: restoreAll(body.standardErrors),
    root: wrap(restoreAll(body.covarianceRoot), n, rank, 'float64'),
    sigma: restore(body.sigma),
    rSquared: restore(body.rSquared),
    adjustedRSquared: restore(body.adjustedRSquared),
    fStatistic: restore(body.fStatistic),
    degreesOfFreedom: body.degreesOfFreedom,
    intercept: body.intercept,
    robust: body.robust ?? undefined,
    isExact: body.exact,
    nullVector: nullVector && {
      entries: restoreAll(nullVector.entries),
      sizes: restoreAll(nullVector.sizes),
      tolerance: nullVector.tolerance,
    },
    notes: [...body.notes],
    description: tests?.description,
    testDegreesOfFreedom: tests?.degreesOfFreedom,
    signs: tests?.signs && restoreAll(tests.signs),
    hasFixedDispersion: FAMILIES[glm.family].hasFixedDispersion,
    infinite: body.infinite?.slice(),
  };
  return {
    statistics,
    glm: { ...glm },
    likelihood:
      likelihood &&
      (Object.fromEntries(LIKELIHOOD.map((key) => [key, restore(likelihood[key])])) as Record<
        keyof Likelihood,
        number
      >),
    unscaledRoot: unscaledRoot && wrap(restoreAll(unscaledRoot), n, rank, 'float64'),
    sequential: sequential && restoreAll(sequential),
    unseen: body.unseen?.map((direction) => direction.map(restore)),
    effects: effects?.map(({ levels, values, ties }) => ({
      levels: [...levels],
      values: restoreAll(values),
      ties: ties && restoreAll(ties),
    })),
  };
}
