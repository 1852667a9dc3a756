// A linear model with absorbed effects.
import type { Task } from '../../addon/task';
import { Folded } from '../folded';
import type { GlmSettings } from '../glm/fit';
import { lessOffset } from '../glm/working';
import { foldBlock } from '../least-squares';
import { gaussianLogLikelihood } from '../likelihood';
import type { Rows } from '../passes';
import { estimate } from '../regress';
import { takeCensus } from './census';
import { LevelSums } from './demean';
import { Equations } from './equations';
import { mapBlocks } from './loops';
import { rankOf } from './rank';
import type { Solution } from './solution';
import { Solver } from './solver';
import { fitWithin } from './within';

export function* fitLinear(given: Rows, settings: GlmSettings): Task<Solution> {
  const rows = {
    ...mapBlocks(given, (block) => ({ ...block, y: lessOffset(block), offset: undefined })),
    hasOffset: false,
  };
  const variables = rows.names.length + 1;
  const response = new Folded();
  let sums!: LevelSums;
  const census = yield* takeCensus(rows, settings, (block, levels, ofRows) => {
    (sums ??= new LevelSums(levels, variables)).add(block, ofRows);
    return foldBlock(response, { ...block, x: [] }, block.y, block.weights);
  });
  const equations = yield* Equations.of(census.cells, census.weights, variables);
  const rank = yield* rankOf(census.cells, equations.levelWeights);
  const solver = new Solver(equations, rank.free);
  const { estimates, demeaning } = yield* fitWithin(rows, solver, sums.values, settings);
  const mean = yield* estimate(response.select([], true), {
    ...{ intercept: true, refine: true },
    ...{ rows: rows.count, foldedWeight: response.weight },
  });
  const deviance = estimates.residualNorm ** 2;
  return {
    fit: {
      estimates: { ...estimates, isConstant: mean.isConstant },
      ...{ deviance, nullDeviance: mean.residualNorm ** 2, pearson: deviance },
      nullNorm: mean.residualNorm,
      logLikelihood: gaussianLogLikelihood(
        estimates.residualNorm,
        rows.count,
        2 * census.likelihood.terms,
      ),
      ...{ iterations: 1, infinite: [], notes: [] },
    },
    ...{ census, rank, nullVector: rank.nullVector, levelWeights: equations.levelWeights },
    effects: demeaning.effectsAt(estimates.coefficients),
    demeaned: mapBlocks(rows, (block) => demeaning.of(block)),
  };
}
