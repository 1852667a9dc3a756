// Near some coefficients, a generalized linear model is a weighted least-squares problem. A row's
// working weight is w·μ′²/V(μ), and its working residual is (y − μ)/μ′, where μ′ is dμ/dη.
import { done, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { allocate } from '../../matrix/dtype';
import { Strided } from '../../matrix/strided';
import type { Observations } from '../regress';
import { FAMILIES, type Glm, isLinear } from './families';
import { LINKS } from './links';

/** Copies columns of `rows` entries into one matrix. */
export function packColumns(columns: readonly Float64Array[], rows: number): Strided {
  const data = allocate(rows, columns.length, 'float64') as Float64Array;
  columns.forEach((column, j) => data.set(column.subarray(0, rows), j * rows));
  return new Strided(data, 'float64', rows, columns.length);
}

/** A view of an array's first `rows` entries. */
export function asColumn(values: Float64Array, rows = values.length): Strided {
  return new Strided(values, 'float64', rows, 1);
}

/** base + Σ slopeⱼ·(xⱼ − centerⱼ) for each row. A slope of NaN counts as 0. */
export function combineColumns(
  { x, rows }: Pick<Block, 'x' | 'rows'>,
  base: number,
  slopes: Float64Array,
  centers?: Float64Array,
): Float64Array {
  const sum = new Float64Array(rows).fill(base);
  for (let j = 0; j < slopes.length; j++) {
    const [column, slope, center] = [x[j], slopes[j], centers?.[j] ?? 0];
    if (slope) for (let i = 0; i < rows; i++) sum[i] += slope * (column[i] - center);
  }
  return sum;
}

/** The response less the offset. It may be the block's own array. */
export function lessOffset({ y, offset, rows }: Omit<Block, 'x'>): Float64Array {
  if (!offset) return y;
  const rest = new Float64Array(rows);
  for (let i = 0; i < rows; i++) rest[i] = y[i] - offset[i];
  return rest;
}

/** The means on the edge of the family's range that the link can reach, as the log can a chance of 1. */
export function edgesOf({ family, link }: Glm): number[] {
  const isEdge = (mu: number) => FAMILIES[family].variance(mu) === 0;
  return [0, 1].filter((mu) => isEdge(mu) && Number.isFinite(LINKS[link].link(mu)));
}

export interface Working {
  weights: Float64Array;
  residuals: Float64Array;
  /** NaN if a row's mean is outside the family's range. */
  deviance: number;
  /** The least |y − μ| among the rows whose y is one of `edgesOf`. */
  leastMargin: number;
}

/** `linear` is x·β, without the offset. A row whose weight is 0 gets zeros. */
export function workingValues(block: Block, model: Glm, linear: Float64Array): Working {
  const { rows, y, weights: given, offset } = block;
  const [family, link] = [FAMILIES[model.family], LINKS[model.link]];
  const [weights, residuals] = [new Float64Array(rows), new Float64Array(rows)];
  const edges = edgesOf(model);
  let [deviance, leastMargin] = [0, Infinity];
  for (let i = 0; i < rows; i++) {
    const weight = given ? given[i] : 1;
    if (weight === 0) continue;
    const eta = offset ? linear[i] + offset[i] : linear[i];
    const near = Math.min(Math.max(eta, link.lowest), link.highest);
    const mu = link.inverse(near);
    const complement = family.isBinomial ? link.complement(near) : 1 - mu;
    if (!link.accepts(eta) || !family.acceptsMean(mu, complement)) deviance = NaN;
    const slope = link.derivative(near);
    const error = family.isBinomial ? y[i] * complement - (1 - y[i]) * mu : y[i] - mu;
    weights[i] = weight * slope * (slope / family.variance(mu, complement));
    residuals[i] = error / slope;
    deviance += weight * family.unitDeviance(y[i], mu, complement);
    if (edges.length > 0 && edges.includes(y[i]))
      leastMargin = Math.min(leastMargin, Math.abs(error));
    // Further out, the deviance of a row that is fitted badly goes on along its tangent.
    if (near !== eta) deviance += Math.max(2 * weights[i] * residuals[i] * (near - eta), 0);
  }
  return { weights, residuals, deviance, leastMargin };
}

/**
 * The weighted least-squares rows at these coefficients, of which an aliased one is NaN. Their y is
 * the working response less the offset.
 */
export function workingRows(
  block: Block,
  model: Glm & { coefficients: Float64Array; intercept: boolean },
): Task<Observations> {
  const { rows } = block;
  const x = packColumns(block.x, rows);
  if (isLinear(model)) {
    const weights = block.weights && asColumn(block.weights, rows);
    return done({ x, y: asColumn(lessOffset(block), rows), weights });
  }
  const { coefficients, intercept } = model;
  const base = (intercept && coefficients[0]) || 0;
  const response = combineColumns(block, base, coefficients.subarray(+intercept));
  const { weights, residuals } = workingValues(block, model, response);
  for (let i = 0; i < rows; i++) response[i] += residuals[i];
  return done({ x, y: asColumn(response), weights: asColumn(weights) });
}
