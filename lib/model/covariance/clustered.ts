// Clustered errors. The scores are summed within each cluster before they are squared. With two
// columns of clusters, M is the sum of the M of each, less that of their pairs, which both have
// counted (Cameron, Gelbach and Miller).
import { addSquares } from '../../solve/merge-tree';
import { invalid } from '../../addon/errors';
import type { Task } from '../../addon/task';
import { Matrix, viewOf } from '../../matrix/matrix';
import { blockHeight } from '../../design/terms';
import { isLinear } from '../glm/families';
import type { Rows } from '../passes';
import { notesOnF, sandwichOf, spareRows, testedCount } from '../sandwich';
import type { Estimates, Uncertainty } from '../summary';
import { Cells } from './cells';
import { CLUSTER_SUMS, type ClusterSums } from './cluster-sums';
import { repaired, uncertaintyOfDifference } from './indefinite';
import type { CovarianceKind } from './kind';
import { asRows, type Scoring } from './scores';

/** One way to group the rows: how many groups there are, and the T of their sums. */
interface Grouped {
  count: number;
  t: Matrix;
}

/** Squares the sums, a block at a time. Each block goes to `visit` too. */
function* squared(
  { rank, codes, sums }: Pick<ClusterSums, 'rank' | 'codes' | 'sums'>,
  visit?: (codes: Float64Array[], sums: Float64Array) => void,
): Task<Grouped> {
  const count = codes[0].length;
  let t = Matrix.zeros(rank, rank);
  for (let top = 0; top < count; top += blockHeight(rank)) {
    const end = Math.min(top + blockHeight(rank), count);
    const some = sums.subarray(top * rank, end * rank);
    visit?.(
      codes.map((all) => all.subarray(top, end)),
      some,
    );
    t = yield* addSquares(t, asRows(some, end - top, rank));
  }
  return { count, t };
}

/** The rows grouped by each column of clusters, and if there are two, then by their pairs. */
function* groupingsOf(cells: ClusterSums): Task<Grouped[]> {
  const { names, rank } = cells;
  if (names.length === 1) return [yield* squared(cells)];
  const margins = names.map((name) => new Cells([name], rank));
  const pairs = yield* squared(cells, (codes, sums) =>
    margins.forEach((margin, k) => margin.add(codes[k].length, [codes[k]], sums)),
  );
  const groupings = [];
  for (const { codes, sums } of margins) groupings.push(yield* squared({ rank, codes, sums }));
  return [...groupings, pairs];
}

/** R's sandwich corrects for the parameters of a linear model, and fixest for those of any. */
function parameterCorrection(fit: Estimates, kind: CovarianceKind): number {
  const { glm, absorbedParameters } = kind;
  const type = kind.robust ?? (isLinear(glm) || absorbedParameters !== undefined ? 'HC1' : 'HC0');
  const spare = spareRows(fit, absorbedParameters);
  return (type === 'HC1' ? fit.rows - 1 : spare) / spare;
}

/** Multiplies Tᵀ·T by G/(G − 1), for G groups. */
function correctFor(count: number, t: Matrix): void {
  const scale = Math.sqrt(count / (count - 1));
  for (let at = 0; at < t.data.length; at++) t.data[at] *= scale;
}

/** Whether the sums are rounding error alone, as when each cluster has coefficients of its own. */
function isNoise({ data }: Matrix, fit: Estimates): boolean {
  const typical = fit.residualNorm / Math.sqrt(fit.rows);
  return data.every((x) => Math.abs(x) <= 1e-10 * typical);
}

function* oneWay(fit: Estimates, { count, t }: Grouped, inflation: number): Task<Uncertainty> {
  const result = yield* sandwichOf(fit, t, inflation);
  // The clusters' sums add up to 0, so they span one dimension less than their number.
  const areTooFew = count <= testedCount(fit);
  const fStatistic = areTooFew || isNoise(t, fit) ? NaN : result.fStatistic;
  const reason = areTooFew
    ? `${count} clusters are too few to test ${testedCount(fit)} coefficients`
    : 'the clustered covariance is singular, as when a term is not 0 in only one cluster';
  return { ...result, fStatistic, notes: notesOnF(fit, fStatistic, reason) };
}

function* twoWay(
  fit: Estimates,
  [first, second, pairs]: Grouped[],
  inflation: number,
): Task<Uncertainty> {
  const both = yield* addSquares(first.t, viewOf(second.t));
  return yield* uncertaintyOfDifference(fit, both, pairs.t, inflation);
}

export function* clusteredUncertainty(
  rows: Rows,
  fit: Estimates,
  scoring: Scoring,
  kind: CovarianceKind,
): Task<Uncertainty> {
  const names = kind.clusters;
  const groupings = yield* groupingsOf(yield* rows.sum(CLUSTER_SUMS, { ...scoring, names }));
  const counts = names.map((_, k) => groupings[k].count);
  const fewest = Math.min(...counts);
  if (fewest < 2) {
    throw invalid(
      `Clustered errors need at least two clusters, but the column "${names[counts.indexOf(fewest)]}" has only one value in the rows that were fitted`,
    );
  }
  // R's sandwich corrects each grouping for its own count, and fixest all of them for the least.
  const followsFixest = kind.absorbedParameters !== undefined;
  for (const { count, t } of groupings) correctFor(followsFixest ? fewest : count, t);
  // With absorbed effects, `rows` leaves out those that the effects fit perfectly.
  const inflation = parameterCorrection({ ...fit, rows: rows.count }, kind);
  const result = yield* names.length === 1
    ? oneWay(fit, groupings[0], inflation)
    : twoWay(fit, groupings, inflation);
  const columns = names.map((name, k) => `"${name}" (${counts[k]} clusters)`);
  return {
    ...(followsFixest && result.signs ? yield* repaired(fit, result) : result),
    testDegreesOfFreedom: fewest - 1,
    description: `clustered by ${columns.join(' and ')}`,
  };
}
