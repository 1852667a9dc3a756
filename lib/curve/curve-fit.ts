// Fitting a function of one point to data.
import { checkArity } from '../addon/arity';
import { invalid, unexpected } from '../addon/errors';
import { run, runAsync, type Task } from '../addon/task';
import { readRealVector } from '../matrix/input';
import {
  FUNCTION,
  ANYTHING,
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
} from '../matrix/options';
import type { Operand } from '../matrix/types';
import { copyColumn } from './columns';
import { Curve, readSigma } from './curve';
import { CurveSource, type PointFunction, requireList } from './curve-source';
import { planOf, SEARCH, type SearchOptions } from './options';
import { Form, type ParametersOf, type Start } from './parameters';
import { solveFunction } from './solve-function';

export interface CurveFitOptions<X, P> extends SearchOptions<P> {
  /** The standard deviation of each y, or of all. Each residual is divided by it. */
  sigma?: number | Operand;
  /** Whether to trust the size of `sigma`. By default the errors are scaled to the residuals. */
  absoluteSigma?: boolean;
  /** The derivatives of f by each parameter, in the form of the start or as an array. */
  jacobian?: (x: X, parameters: ParametersOf<P>) => ParametersOf<P> | ArrayLike<number>;
}

const RULES: Rules<CurveFitOptions<unknown, unknown>> = {
  ...SEARCH,
  sigma: ANYTHING,
  absoluteSigma: BOOLEAN,
  jacobian: FUNCTION,
};
const ASYNC_RULES = { ...RULES, ...ASYNC };

function* curveTask<X, P>(
  f: PointFunction,
  givenX: unknown,
  givenY: unknown,
  start: P,
  options: CurveFitOptions<X, P>,
  isAsync: boolean,
): Task<Curve<X, P>> {
  if (typeof f !== 'function') throw unexpected('f', 'a function', f);
  // The caller may change its array while an async fit runs.
  const x = isAsync ? (requireList(givenX) as unknown[]).slice() : requireList(givenX);
  const rows = x.length;
  const y = readRealVector(givenY, 'y', rows);
  if (rows === 0) throw invalid('A curve needs a point, but x and y are empty');
  y.requireFinite('y');
  const observed = copyColumn(y, 0, new Float64Array(rows));
  const deviations = options.sigma === undefined ? undefined : readSigma(options.sigma, rows);
  const form = new Form(start);
  const plan = planOf(form, options);

  const { jacobian, absoluteSigma = false } = options;
  const points = new CurveSource(f, x, form, isAsync);
  const source = {
    evaluate: points.evaluate,
    differentiate: jacobian && points.differentiator(jacobian),
    x,
    observed,
    weights: deviations?.map((deviation) => 1 / deviation),
  };
  const first = new Float64Array(rows);
  yield* source.evaluate(plan.start, first);
  const { solution, values, steps, isJacobianWrong } = yield* solveFunction(
    source,
    plan,
    first,
    (i) => `f(x[${i}], p)`,
  );

  // The search is done with both arrays, so they hold the results.
  first.set(values);
  for (let i = 0; i < rows; i++) observed[i] -= first[i];
  const isEven = !deviations || deviations.every((deviation) => deviation === deviations[0]);
  const commonSigma = isEven ? (deviations?.[0] ?? 1) : undefined;
  return new Curve(
    {
      f,
      jacobian: isJacobianWrong ? undefined : jacobian,
      plan,
      solution,
      steps,
      absoluteSigma,
      commonSigma,
    },
    first,
    observed,
  );
}

/** The parameters p for which f(x[i], p) is nearest to y[i], searched for from `start`. */
export function curveFit<X, P extends Start<P>>(
  f: (x: X, parameters: ParametersOf<P>) => number,
  x: ArrayLike<X>,
  y: Operand,
  start: P,
  options?: CurveFitOptions<X, P>,
): Curve<X, P> {
  checkArity('curveFit', arguments, 5);
  return run(curveTask(f, x, y, start, readOptions(options, RULES), false));
}

/** `curveFit`, which lets the event loop run between evaluations. `f` runs on this thread. */
export async function curveFitAsync<X, P extends Start<P>>(
  f: (x: X, parameters: ParametersOf<P>) => number,
  x: ArrayLike<X>,
  y: Operand,
  start: P,
  options?: CurveFitOptions<X, P> & AsyncOptions,
): Promise<Curve<X, P>> {
  checkArity('curveFitAsync', arguments, 5);
  const checked = readOptions(options, ASYNC_RULES);
  return runAsync(curveTask(f, x, y, start, checked, true), checked.signal);
}
