// The steps that a fit may ask of its workers. Each is one flow.
import { invalid } from '../addon/errors';
import { runAsync, type Task } from '../addon/task';
import { COVARIANCE_PASSES } from '../model/covariance';
import { GLM_PASSES } from '../model/glm/fit';
import { FOLD } from '../model/least-squares';
import { LOG_WEIGHTS } from '../model/likelihood';
import { NONLINEAR_PASSES } from '../model/nonlinear';
import type { Pass } from '../model/passes';
import type { AsyncTableData } from '../table/open';
import type { Work } from './jobs';
import { fromMessage, toMessage } from './message';
import { PREDICTORS } from './predictors';
import { type MergingPass, stepOf } from './shard-pass';
import { SURVEY } from './survey';

/** Its question and its answer travel as messages. */
export interface Step<Question, Answer> {
  name: string;
  reduce(data: AsyncTableData, question: Question, shard: string): Promise<Answer>;
  /** `first` is about the earlier shards. */
  merge(first: Answer, second: Answer): Task<Answer>;
}

/** Runs a step on all the shards. */
export type Ask = <Question, Answer>(
  step: Step<Question, Answer>,
  question: Question,
) => Task<Answer>;

const PASSES: Pass<never, unknown>[] = [
  FOLD,
  LOG_WEIGHTS,
  ...GLM_PASSES,
  ...NONLINEAR_PASSES,
  ...COVARIANCE_PASSES,
];

const STEPS: Step<never, unknown>[] = [
  PREDICTORS,
  SURVEY,
  ...PASSES.filter((pass) => pass.merge).map((pass) => stepOf(pass as MergingPass<never, unknown>)),
];

/** The work of one job of the step with this name. */
export function fittingStep(name: string, question: string | undefined): Work {
  const step = STEPS.find((known) => known.name === name);
  if (!step) {
    throw invalid(
      `This worker does not know the step ${JSON.stringify(name)}. Give it the caller's release of householder`,
    );
  }
  return {
    async reduce(loaded, shard) {
      const asked = fromMessage(question) as never;
      return toMessage(await step.reduce(loaded as AsyncTableData, asked, shard));
    },
    async merge([first, ...others]) {
      let answer = fromMessage(first);
      for (const other of others)
        answer = await runAsync(step.merge(answer, fromMessage(other)), undefined);
      return toMessage(answer);
    },
  };
}
