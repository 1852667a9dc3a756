// The standard error of a curve's value at a new point, by the delta method: ‖rootᵀ·gradient‖.
import { run } from '../addon/task';
import type { CurveSource, PointFunction } from './curve-source';
import type { Plan } from './options';
import type { Solution } from './solve';
import { isArbitrary } from './uncertainty';
import { dot, EPS, filled, norm, type Vector } from './vectors';

export interface FittedFunction {
  f: PointFunction;
  jacobian: PointFunction | undefined;
  plan: Plan;
  solution: Solution;
  /** The step that suited each parameter's differences, or 0. */
  steps: Vector;
}

/** The derivatives by the parameters in `wanted`, a column after another. */
function gradientsOf(
  fit: FittedFunction,
  source: CurveSource,
  rows: number,
  wanted: number[],
): Float64Array {
  const { jacobian, steps, plan } = fit;
  const { point } = fit.solution;
  const columns = new Float64Array(rows * wanted.length).fill(NaN);
  if (jacobian) run(source.differentiator(jacobian)(point, wanted, columns));
  const [above, below] = [new Float64Array(rows), new Float64Array(rows)];
  wanted.forEach((j, at) => {
    const column = columns.subarray(at * rows, (at + 1) * rows);
    const step = steps[j] || Math.cbrt(EPS) * (Math.abs(point[j]) || 1);
    // One side must do where the function is not finite on the other.
    for (const sides of [
      [step, -step],
      [step, 0],
      [0, -step],
    ]) {
      if (column.every(Number.isFinite)) break;
      const [high, low] = sides.map((side) => plan.box.clamp(j, point[j] + side));
      run(source.evaluate(point.with(j, high), above));
      run(source.evaluate(point.with(j, low), below));
      for (let i = 0; i < rows; i++)
        if (!Number.isFinite(column[i])) column[i] = (above[i] - below[i]) / (high - low);
    }
  });
  return columns;
}

/** NaN where the data do not determine the value. `scale` is that of the `Spread`. */
export function errorsOfPredictions(
  fit: FittedFunction,
  source: CurveSource,
  rows: number,
  scale: number,
): Float64Array {
  const { point, modes, unseen, onBounds } = fit.solution;
  const errors = new Float64Array(rows).fill(NaN);
  if (Number.isNaN(scale)) return errors;
  const wanted = [...point.keys()].filter((j) => !onBounds.includes(j));
  const columns = gradientsOf(fit, source, rows, wanted);
  const gradient = filled(point.length, 0);
  for (let i = 0; i < rows; i++) {
    wanted.forEach((j, at) => (gradient[j] = columns[i + at * rows]));
    if (isArbitrary(gradient, unseen)) continue;
    errors[i] = scale * norm(modes.map(({ right, value }) => dot(right, gradient) / value));
  }
  return errors;
}
