// A model over shards. The fit runs in the caller, and each of its reads of the rows is one flow.
import { checkArity } from '../addon/arity';
import { invalid } from '../addon/errors';
import { runAsync, type Task, wait } from '../addon/task';
import { fold, formulaError, isCall } from '../design/expression';
import { parseFormula } from '../design/parse';
import { readOptions } from '../matrix/options';
import { estimateByPasses } from '../model/estimation';
import { createModel, type Model } from '../model/model';
import {
  type AnyFitOptions,
  FIT,
  type Options,
  type Specification,
  specificationOf,
} from '../model/options';
import type { Pass, Rows } from '../model/passes';
import { FLOW, type FlowOptions, flowRunner, type RunFlow } from './flows';
import { FIT_VERSION, type Shard } from './jobs';
import { type JointDesign, jointDesign } from './joint-design';
import { fromMessage, toMessage } from './message';
import { ShardError } from './run';
import { type MergingPass, stepOf } from './shard-pass';
import type { Ask, Step } from './steps';

/** The options of `fitAsync`, without `absorb` and `hac`, and those that say how its flows run. */
export type DistributedFitOptions = AnyFitOptions & FlowOptions & { absorb?: never; hac?: never };

function refuseWhatNeedsOneMachine({ design, hac }: Specification): void {
  if (hac) throw invalid('fitDistributed cannot use hac, which needs all the rows in their order');
  if (design.absorb.length > 0)
    throw invalid('fitDistributed cannot use absorb, which needs all the rows on one machine');
  if (design.formula === undefined) return;
  const { text, left, right } = parseFormula(design.formula);
  for (const side of [left, right]) {
    fold(side, (node) => {
      if (!isCall(node, 'ns')) return;
      throw formulaError(
        text,
        node.at,
        'fitDistributed cannot use ns, which needs its whole column on one machine',
      );
    });
  }
}

function askerOf(runFlow: RunFlow): Ask {
  return <Question, Answer>({ name }: Step<Question, Answer>, question: Question) =>
    wait<Answer>({
      now() {
        throw new Error('A flow must be waited for');
      },
      async later(signal) {
        const problem = {
          version: FIT_VERSION,
          step: name,
          question: toMessage(question),
        } as const;
        return fromMessage(await runFlow(problem, signal)) as Answer;
      },
    });
}

function rowsOf(joint: JointDesign, shards: readonly string[], ask: Ask): Rows {
  const { design, options, count } = joint;
  const { names, intercept, layout, outcomes } = design;
  const known = { options, learned: [...design.learned], layout, outcomes };
  function* sum<Question, Sums>(pass: Pass<Question, Sums>, question: Question): Task<Sums> {
    const step = stepOf(pass as MergingPass<Question, Sums>);
    const { rows, sums } = yield* ask(step, { ...known, question });
    const changed = rows.findIndex((found, k) => found !== joint.rows[k]);
    if (changed < 0) return sums as Sums;
    const reason = `It had ${joint.rows[changed]} complete rows, and then ${rows[changed]}. The loader must give the same rows for each step of a fit`;
    throw new ShardError(shards[changed], reason, 'ERR_INVALID_INPUT');
  }
  return { names, intercept, hasOffset: design.formula.offsets.length > 0, count, sum };
}

function* fitShards(
  specification: Specification,
  shards: readonly string[],
  ask: Ask,
): Task<Model> {
  const joint = yield* jointDesign(specification.design, ask);
  const { design, droppedRows, notes } = joint;
  const rows = joint.rows.reduce((all, some) => all + some);
  const estimation = yield* estimateByPasses(rowsOf(joint, shards, ask), specification, rows);
  estimation.statistics.notes.unshift(...notes);
  return createModel({ ...estimation, design, rows, droppedRows });
}

/**
 * Fits the model that `fitAsync` would fit to the shards' rows together, on the workers of `queue`.
 * It waits for workers as long as it takes, unless `signal` ends that. Its jobs are removed afterwards.
 */
export async function fitDistributed<T>(
  queue: string,
  shards: readonly Shard<T>[],
  options: DistributedFitOptions,
): Promise<Model> {
  checkArity('fitDistributed', arguments, 3);
  const checked = readOptions(options as Options & FlowOptions, { ...FIT, ...FLOW });
  const ask = askerOf(flowRunner(queue, shards, checked));
  const specification = specificationOf(checked);
  refuseWhatNeedsOneMachine(specification);
  const names = shards.map(({ name }) => name);
  return runAsync(fitShards(specification, names, ask), checked.signal);
}
