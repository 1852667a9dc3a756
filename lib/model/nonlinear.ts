// A nonlinear formula: its fit, by the solver of lib/curve, and its values at new rows.
import { HouseholderError } from '../addon/errors';
import { done, type Task } from '../addon/task';
import { columnDot, columnNorm } from '../curve/columns';
import { instructionsOf, linearParametersOf, type NonlinearFormula } from '../curve/instructions';
import { type Plan, planOf, SEARCH, type SearchOptions } from '../curve/options';
import { Form } from '../curve/parameters';
import {
  Box,
  Budget,
  type Linearization,
  linearizationOf,
  type Problem,
  type Request,
} from '../curve/problem';
import { solve } from '../curve/solve';
import { Tape } from '../curve/tape';
import { LARGEST_NORM } from '../curve/triangle';
import { isArbitrary, spreadOf } from '../curve/uncertainty';
import { filled, type Vector } from '../curve/vectors';
import type { Expression } from '../design/expression';
import type { Matrix } from '../matrix/matrix';
import type { Rules } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import { NORMS, type NormsQuestion, TRIANGLE, type TriangleSums } from './nonlinear-passes';
import type { Rows } from './passes';
import { SAMPLE, sampleColumns, sampleOf } from './row-sample';

export type NonlinearSettings = SearchOptions<Record<string, number>>;

export const NONLINEAR: Rules<NonlinearSettings> = SEARCH;

export const NONLINEAR_PASSES = [NORMS, TRIANGLE, SAMPLE];

export interface NonlinearFit {
  names: string[];
  coefficients: Float64Array;
  /** NaN for a parameter that is undetermined or on a bound. */
  standardErrors: Float64Array;
  /** As `Spread.root`: the covariance is root·rootᵀ where the standard errors are not NaN. */
  root: Matrix;
  /** Changes of the parameters that leave the fit as it is, if there are any. */
  unseen?: Vector[];
  sigma: number;
  /** With a loss, the root of the cost. */
  residualNorm: number;
  degreesOfFreedom: number;
  /** Whether the residuals are no more than rounding, so that there are no tests. */
  isExact: boolean;
  iterations: number;
  notes: string[];
}

class FormulaProblem implements Problem {
  readonly hasDerivatives = true;
  readonly #movable: number[];
  /** The last pass for all the derivatives. */
  #latest?: { point: Vector; sums: TriangleSums };

  constructor(
    private readonly rows: Rows,
    private readonly formula: NonlinearFormula,
    private readonly plan: Plan,
  ) {
    this.#movable = plan.box.movable();
  }

  /** Most trials are accepted, so this takes the derivatives too, and a step costs one read. */
  *trial(point: Vector): Task<number> {
    const { norms, fault } = yield* this.sumsAt(point);
    return fault ? NaN : norms[0];
  }

  *norms(points: Vector[]): Task<number[]> {
    if (points.length === 0) return [];
    this.plan.budget.spend(points.length);
    return Array.from(yield* this.rows.sum(NORMS, this.questionOf(points)));
  }

  questionOf(points: Vector[]): NormsQuestion {
    const { formula, plan } = this;
    return { formula, loss: plan.loss, points: points.map((point) => Float64Array.from(point)) };
  }

  *linearize(
    point: Vector,
    { columns, isForCovariance = false }: Request,
  ): Task<Linearization | undefined> {
    const isUsual = columns.length === this.#movable.length && !isForCovariance;
    const { triangle, norms, fault } = yield* isUsual
      ? this.sumsAt(point)
      : this.#pass(point, columns, isForCovariance);
    const [norm, plainNorm, size] = norms;
    if (fault) return undefined;
    // A loss shrinks the rows, and their errors with them.
    return linearizationOf(
      { point, norm },
      columns,
      triangle,
      this.rows.count,
      size * (norm / plainNorm || 1),
    );
  }

  linearParameters(_: Vector, among: readonly number[]): Task<number[]> {
    return done(linearParametersOf(instructionsOf(this.formula), among));
  }

  *landmarks(count: number): Task<number[]> {
    const width = this.rows.names.length;
    const columns = width > 0 ? yield* sampleColumns(this.rows, Math.max(count / width, 4)) : [];
    return columns.slice(0, -2).flatMap((column) => Array.from(column));
  }

  *sumsAt(point: Vector): Task<TriangleSums> {
    if (point !== this.#latest?.point)
      this.#latest = { point, sums: yield* this.#pass(point, this.#movable, false) };
    return this.#latest.sums;
  }

  #pass(point: Vector, wanted: readonly number[], isForCovariance: boolean): Task<TriangleSums> {
    const { budget, loss, box } = this.plan;
    budget.spend();
    return this.rows.sum(TRIANGLE, {
      formula: this.formula,
      loss,
      point: Float64Array.from(point),
      wanted,
      lower: Float64Array.from(box.lower),
      upper: Float64Array.from(box.upper),
      isForCovariance,
    });
  }
}

const SAMPLE_SIZE = 2000;

/**
 * For many rows, the fit to a sample of them, if that is sound and beats the user's start. The steps from
 * afar then cost little, and about three reads of all the rows finish the work.
 */
function* nearerStart(
  problem: Problem,
  rows: Rows,
  formula: NonlinearFormula,
  plan: Plan,
): Task<Vector> {
  const { start, budget } = plan;
  const sample =
    rows.count >= 10 * SAMPLE_SIZE && budget.most >= 10 && (yield* sampleOf(rows, SAMPLE_SIZE));
  if (!sample) return start;
  const rough = { ...plan, budget: new Budget(budget.most), tol: 1e-3, onIteration: undefined };
  const small = new FormulaProblem(sample, formula, rough);
  const first = yield* small.trial(start);
  if (Number.isNaN(first)) return start;
  const { point, converged, undetermined } = yield* solve(small, rough, first);
  if (!converged || undetermined.length > 0) return start;
  const [before] = yield* problem.norms([start]);
  return before < Infinity && (yield* problem.trial(point)) < before ? point : start;
}

export function* fitNonlinear(
  rows: Rows,
  curve: { text: string; expression: Expression; start: Record<string, number> },
  settings: NonlinearSettings,
): Task<NonlinearFit> {
  const form = new Form(curve.start);
  const plan = planOf(form, settings);
  const { text, expression } = curve;
  const formula = { text, expression, parameters: form.names, columns: rows.names };
  const problem = new FormulaProblem(rows, formula, plan);
  const start = yield* nearerStart(problem, rows, formula, plan);
  const { norms, fault } = yield* problem.sumsAt(start);
  // If only a derivative is at fault, the search finds another start.
  const [norm] = fault ? yield* rows.sum(NORMS, problem.questionOf([start])) : norms;
  if (!(norm < LARGEST_NORM)) {
    throw new HouseholderError(
      'ERR_NOT_FINITE',
      `The formula must be finite at the start, ${form.describe(start)}, but is not at ${fault}`,
    );
  }

  const solution = yield* solve(problem, { ...plan, start }, norm);
  if (!solution.converged) {
    throw new HouseholderError(
      'ERR_NOT_CONVERGED',
      `${solution.notes[0]} Its best point was ${form.describe(solution.point)}`,
    );
  }
  const { standardErrors, root, sigma, degreesOfFreedom, notes } = spreadOf(
    solution,
    rows.count,
    false,
  );
  return {
    names: form.names,
    coefficients: Float64Array.from(solution.point),
    standardErrors,
    root,
    unseen: solution.unseen.length > 0 ? solution.unseen : undefined,
    sigma,
    residualNorm: solution.norm,
    degreesOfFreedom,
    isExact: solution.reason === 'exact',
    iterations: solution.iterations,
    notes,
  };
}

/** Makes NaN of each interval whose value the data do not determine. `gradients` has a row for each. */
export function dropArbitraryIntervals(
  ends: Float64Array[],
  gradients: Strided,
  unseen: readonly Vector[],
): void {
  const gradient = filled(gradients.cols, 0);
  for (let i = 0; i < gradients.rows; i++) {
    for (let j = 0; j < gradient.length; j++) gradient[j] = gradients.data[gradients.index(i, j)];
    if (isArbitrary(gradient, unseen)) for (const end of ends) end[i] = NaN;
  }
}

type CurveAt = (
  x: Float64Array[],
  rows: number,
  coefficients: Float64Array,
  wantsGradient: boolean,
) => { values: Float64Array; gradient?: Float64Array[] };

/** The formula's values, and its derivatives by each parameter. A row with a NaN gives NaN. */
export function curveAt(curve: NonlinearFormula): CurveAt {
  const tape = new Tape(curve);
  const n = curve.parameters.length;
  const everywhere = new Box(filled(n, -Infinity), filled(n, Infinity));
  return (x, rows, coefficients, wantsGradient) => {
    const point = Array.from(coefficients);
    const values = new Float64Array(rows);
    const gradient = wantsGradient ? point.map(() => new Float64Array(rows)) : undefined;
    for (let top = 0; top < rows; top += tape.height) {
      const length = Math.min(tape.height, rows - top);
      values.set(tape.evaluate(x, top, length, point), top);
      const columns = gradient?.map((column) => column.subarray(top, top + length));
      if (columns) tape.differentiate(columns);
      columns?.forEach((column, j) => {
        if (!(columnNorm(column) < Infinity)) tape.mend(column, j, x, top, point, everywhere);
      });
    }
    // NaN^0 is 1, and `ifelse` may pass over a missing value.
    for (const column of x.filter((one) => Number.isNaN(columnDot(one, one))))
      for (let i = 0; i < rows; i++) if (Number.isNaN(column[i])) values[i] = NaN;
    return { values, gradient };
  };
}
