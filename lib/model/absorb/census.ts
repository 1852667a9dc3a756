// The first read of the rows, which finds their cells.
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { FAMILIES, type Glm } from '../glm/families';
import type { Rows } from '../passes';
import { Levels } from './levels';
import { forEachBlock } from './loops';
import { type CellNumbering, CellSums, numberingFor } from './numbering';

/** It covers the rows whose weight is above 0. Each array has an entry for each cell. */
export interface Census {
  cells: CellNumbering;
  weights: Float64Array;
  rows: Float64Array;
  /** For counts, how many rows have one above 0. */
  positive?: Float64Array;
  /** How many columns of clusters there are. */
  clusters: number;
  /** The sums from which the log-likelihood follows, given the deviance. */
  likelihood: { terms: number; weight: number; count: number };
}

function addLikelihood({ rows, y, weights }: Block, glm: Glm, sums: Census['likelihood']): void {
  const family = FAMILIES[glm.family];
  if (!weights && glm.family === 'gaussian') {
    sums.weight += rows;
    return;
  }
  for (let i = 0; i < rows; i++) {
    const weight = weights ? weights[i] : 1;
    if (weight > 0) sums.terms += family.likelihoodTerm(y[i], weight, 1);
    sums.weight += weight;
  }
}

/** `visit` sees each block too, with each row's levels. */
export function* takeCensus(
  rows: Rows,
  glm: Glm,
  visit: (block: Block, levels: Levels, ofRows: Int32Array[]) => Task<void> | void,
): Task<Census> {
  const likelihood = { terms: 0, weight: 0, count: rows.count };
  const start = ({ absorbed, clusters }: Block) => {
    const cells = numberingFor(new Levels(absorbed), rows.count);
    const [weights, counts, positive] = [0, 1, 2].map(() => new CellSums(cells));
    return { cells, weights, counts, positive, clusters: clusters.length };
  };
  const isCount = glm.family !== 'gaussian';
  let state!: ReturnType<typeof start>;
  let isWeighted = false;
  yield* forEachBlock(rows, function* (block) {
    const { cells, weights, counts, positive } = (state ??= start(block));
    const ofRows = cells.levels.of(block);
    const found = yield* cells.find(block, ofRows);
    counts.add(found);
    if ((isWeighted = block.weights !== undefined)) weights.add(found, block.weights);
    if (isCount) positive.add(found, block.y.subarray(0, block.rows).map(Math.sign));
    addLikelihood(block, glm, likelihood);
    yield* visit(block, cells.levels, ofRows) ?? [];
  });
  const { cells, weights, counts, positive, clusters } = state;
  return {
    ...{ cells, clusters, likelihood, rows: counts.values },
    weights: (isWeighted ? weights : counts).values,
    positive: isCount ? positive.values : undefined,
  };
}
