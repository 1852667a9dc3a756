// What `curveFit` and `nonlinearLstsq` share: the check of the start, and the values at the end.
import { HouseholderError } from '../addon/errors';
import type { Task } from '../addon/task';
import { FunctionProblem, type Source } from './function-problem';
import type { Plan } from './options';
import { type Solution, solve } from './solve';
import { LARGEST_NORM } from './triangle';
import type { Vector } from './vectors';

/** `first` holds the values at the start, and `nameOf` says where one of them is from. */
export function* solveFunction(
  source: Source,
  plan: Plan,
  first: Float64Array,
  nameOf: (row: number) => string,
): Task<{ solution: Solution; values: Float64Array; steps: Vector; isJacobianWrong: boolean }> {
  const { form, box, budget, start, loss } = plan;
  const problem = new FunctionProblem(source, box, budget, loss, { point: start, values: first });
  const norm = yield* problem.trial(start);
  if (!(norm < LARGEST_NORM)) {
    const row = first.findIndex((value) => !Number.isFinite(value));
    const fault =
      row < 0 ? 'The residuals overflow' : `${nameOf(row)} must be finite, but is ${first[row]}`;
    throw new HouseholderError('ERR_NOT_FINITE', `${fault} at the start, ${form.describe(start)}`);
  }
  // The start took one evaluation, and one is kept back for the values at the end.
  budget.used++;
  budget.most--;
  const solution = yield* solve(problem, plan, norm);
  budget.most++;
  const { steps, refuted } = problem;
  const isJacobianWrong = refuted.length > 0;
  if (isJacobianWrong) {
    const names = form.list(refuted.sort((i, j) => i - j));
    solution.notes.push(
      `The jacobian disagrees with the function for ${names}, so differences took its place there.`,
    );
  }
  return { solution, values: yield* problem.valuesAt(solution.point), steps, isJacobianWrong };
}
