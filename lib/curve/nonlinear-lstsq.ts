// Nonlinear least squares for a function that gives all the residuals at once.
import { checkArity } from '../addon/arity';
import { mismatch, unexpected } from '../addon/errors';
import { run, runAsync, type Task, wait } from '../addon/task';
import { unlessAborted } from '../io/abort';
import { pause } from '../io/pause';
import { readOperand, requireReal } from '../matrix/input';
import { FUNCTION, ASYNC, type AsyncOptions, readOptions, type Rules } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { Operand } from '../matrix/types';
import { columnNorm, copyColumn } from './columns';
import { refusePromise } from './curve-source';
import type { Source } from './function-problem';
import { planOf, SEARCH, type SearchOptions } from './options';
import { Form, type ParametersOf, type Start } from './parameters';
import type { SearchReport } from './solve';
import { solveFunction } from './solve-function';
import type { Vector } from './vectors';

/** `Jacobian` is what that option may return. */
export interface NonlinearLstsqOptions<P, Jacobian = Operand> extends SearchOptions<P> {
  /** The matrix of derivatives, with a row for each residual and a column for each parameter. */
  jacobian?: (parameters: ParametersOf<P>) => Jacobian;
}

export interface NonlinearLstsqResult<P> extends SearchReport {
  /** In the form of the start. */
  readonly parameters: ParametersOf<P>;
  /** The 2-norm of the residuals there, with no loss applied. */
  readonly residualNorm: number;
  /** That of the Jacobian, without the parameters that are on a bound. */
  readonly rank: number;
  /** Why it failed, or which parameters are undetermined or on a bound. */
  readonly notes: string[];
}

type Callback = (parameters: never) => unknown;

const RULES: Rules<NonlinearLstsqOptions<unknown>> = { ...SEARCH, jacobian: FUNCTION };
const ASYNC_RULES = { ...RULES, ...ASYNC };

/** Calls a user's function, and reads its result before any other code can change that. */
function call<T>(
  callback: Callback,
  parameters: unknown,
  name: string,
  read: (result: Strided) => T,
): Task<T> {
  const finish = (result: unknown) => read(requireReal(readOperand(result, name), name));
  return wait({
    now: () => finish(refusePromise(callback(parameters as never), name)),
    async later(signal) {
      const given = callback(parameters as never);
      const isPending = typeof (given as Promise<unknown>)?.then === 'function';
      const result = finish(
        isPending ? await unlessAborted(Promise.resolve(given), signal) : given,
      );
      await pause();
      return result;
    },
  });
}

function* nonlinearTask<P>(
  residuals: Callback,
  start: P,
  options: NonlinearLstsqOptions<P, unknown>,
): Task<NonlinearLstsqResult<P>> {
  if (typeof residuals !== 'function') throw unexpected('residuals', 'a function', residuals);
  const form = new Form(start);
  const plan = planOf(form, options);
  const n = form.names.length;
  const residualsAt = (point: Vector, values?: Float64Array) =>
    call(residuals, form.wrap(point), 'residuals(p)', (result) => {
      if (result.cols !== 1 || result.rows === 0)
        throw mismatch(`residuals(p) must be a vector that is not empty, but is ${result.size}`);
      if (values && result.rows !== values.length)
        throw mismatch(
          `residuals(p) had ${values.length} entries at the start, but has ${result.rows} at ${form.describe(point)}`,
        );
      return copyColumn(result, 0, values ?? new Float64Array(result.rows));
    });

  const first = yield* residualsAt(plan.start);
  const rows = first.length;
  const { jacobian } = options;
  const source: Source = {
    observed: new Float64Array(rows),
    evaluate: residualsAt,
    differentiate:
      jacobian &&
      ((point, wanted, columns) =>
        call(jacobian, form.wrap(point), 'jacobian(p)', (given) => {
          const matrix = given.isVector && rows === 1 ? given.transpose() : given;
          if (matrix.rows !== rows || matrix.cols !== n)
            throw mismatch(`jacobian(p) must be ${rows}×${n}, but is ${given.size}`);
          wanted.forEach((j, at) =>
            copyColumn(matrix, j, columns.subarray(at * rows, (at + 1) * rows)),
          );
        })),
  };
  const { solution, values } = yield* solveFunction(
    source,
    plan,
    first,
    (i) => `residuals(p)[${i}]`,
  );
  const { converged, reason, iterations, rank, notes } = solution;
  return {
    parameters: form.wrap(solution.point) as ParametersOf<P>,
    residualNorm: columnNorm(values),
    rank,
    converged,
    reason,
    iterations,
    evaluations: plan.budget.used,
    notes,
  };
}

/** The parameters that minimize the sum of the squares of `residuals`, searched for from `start`. */
export function nonlinearLstsq<P extends Start<P>>(
  residuals: (parameters: ParametersOf<P>) => Operand,
  start: P,
  options?: NonlinearLstsqOptions<P>,
): NonlinearLstsqResult<P> {
  checkArity('nonlinearLstsq', arguments, 3);
  return run(nonlinearTask(residuals, start, readOptions(options, RULES)));
}

/** `nonlinearLstsq`, which awaits `residuals` and `jacobian`, and lets the event loop run between calls. */
export async function nonlinearLstsqAsync<P extends Start<P>>(
  residuals: (parameters: ParametersOf<P>) => Operand | PromiseLike<Operand>,
  start: P,
  options?: NonlinearLstsqOptions<P, Operand | PromiseLike<Operand>> & AsyncOptions,
): Promise<NonlinearLstsqResult<P>> {
  checkArity('nonlinearLstsqAsync', arguments, 3);
  const checked = readOptions(options, ASYNC_RULES);
  return runAsync(nonlinearTask(residuals, start, checked), checked.signal);
}
