// The working values for the deviance less 2·τ·Σ w·log(distance from a row's η to the edge), where the
// sum is over the rows whose y is on an edge of the family's range. edge.ts says what that is for.
import type { Block } from '../../design/block';
import type { Glm } from './families';
import { LINKS } from './links';
import { edgesOf, type Working, workingValues } from './working';

export interface Barrier {
  /** τ. */
  height: number;
  /** The τ that the weights are taken at. */
  stiffness: number;
}

/** η is moved this share of the way to 0, which stays within every range, to measure a curvature. */
const NUDGE = 1e-6;

/** The weights are the true curvatures, since Fisher's grow without bound near the edge. */
export function barrierValues(
  block: Block,
  model: Glm,
  linear: Float64Array,
  barrier: Barrier,
): Working {
  const etas = linear.map((value, i) => value + (block.offset?.[i] ?? 0));
  const working = workingValues(block, model, linear);
  const nudged = workingValues(
    block,
    model,
    linear.map((value, i) => value - NUDGE * etas[i]),
  );
  const { weights, residuals } = working;
  const edges = edgesOf(model);
  etas.forEach((eta, i) => {
    if (weights[i] === 0) return;
    let slope = weights[i] * residuals[i];
    const curvature = (nudged.weights[i] * nudged.residuals[i] - slope) / (NUDGE * eta);
    weights[i] = Math.max(curvature || 0, 1e-12 * weights[i]);
    if (edges.includes(block.y[i])) {
      const [weight, distance] = [
        block.weights?.[i] ?? 1,
        eta - LINKS[model.link].link(block.y[i]),
      ];
      working.deviance -= 2 * barrier.height * weight * Math.log(Math.abs(distance));
      slope += (barrier.height * weight) / distance;
      weights[i] += (barrier.stiffness * weight) / distance ** 2;
    }
    residuals[i] = slope / weights[i];
  });
  return working;
}
