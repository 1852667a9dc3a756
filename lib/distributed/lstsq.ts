// One least-squares problem over shards, as one flow.
import { checkSize } from '../matrix/dtype';
import { readOptions, TOLERANCE } from '../matrix/options';
import type { LeastSquaresAccumulator } from '../solve/accumulator';
import type { LstsqResult } from '../solve/lstsq';
import { decode } from './accumulators';
import { FLOW, type FlowOptions, flowRunner } from './flows';
import { LSTSQ_VERSION, type Shard } from './jobs';

export interface DistributedOptions extends FlowOptions {
  /** The rank tolerance, as in `lstsq`. */
  tol?: number;
}

export interface DistributedResult extends LstsqResult {
  rows: number;
  /** Of all the shards, to store or to extend. */
  accumulator: LeastSquaresAccumulator;
}

/**
 * Solves the problem of `n` unknowns whose rows are the shards', on the workers of `queue`. It waits
 * for workers as long as it takes, unless `signal` ends that. Its jobs are removed afterwards.
 */
export async function lstsqDistributed<T>(
  queue: string,
  n: number,
  shards: readonly Shard<T>[],
  options: DistributedOptions,
): Promise<DistributedResult> {
  const checked = readOptions(options, { ...FLOW, tol: TOLERANCE });
  const runFlow = flowRunner(queue, shards, checked);
  const problem = { version: LSTSQ_VERSION, n: checkSize(n, 'The number of columns') } as const;
  const accumulator = decode(await runFlow(problem, checked.signal));
  return { ...accumulator.solve({ tol: checked.tol }), rows: accumulator.rows, accumulator };
}
