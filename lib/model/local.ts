// A fit on this machine, from any source to a `Model`.
import { done, guarded, type Task } from '../addon/task';
import { subtract } from '../curve/columns';
import { columnsOf } from '../design/formula';
import { needsLearning } from '../design/learning';
import { ModelMatrix } from '../design/model-matrix';
import { parseFormula } from '../design/parse';
import { plannerOf } from '../design/plan';
import { concatenate } from '../matrix/dtype';
import type { AsyncTableData } from '../table/open';
import { SHORT } from '../table/rereading';
import { withTable } from '../table/tasks';
import type { Batch } from '../table/types';
import { diagnose, type Diagnostics, joinDiagnostics } from './diagnostics';
import { describe, estimateByPasses, linearSolution, needsSandwich } from './estimation';
import { Evaluator } from './evaluation';
import { Fitting } from './fitting';
import { createModel, type Model, type Origin } from './model';
import { isLinear } from './glm/families';
import type { Specification } from './options';
import type { Pass, Rows } from './passes';
import type { PerRow } from './regress';
import type { Estimation, ModelState } from './state';

/** Sees each batch of the survey. */
export type Observer = (batch: Batch) => void;

class LocalRows implements Rows {
  readonly names: string[];
  readonly intercept: boolean;
  readonly hasOffset: boolean;
  readonly count: number;

  constructor(private readonly matrix: ModelMatrix) {
    ({ names: this.names, intercept: this.intercept } = matrix.design);
    this.hasOffset = matrix.design.formula.offsets.length > 0;
    this.count = matrix.count;
  }

  *sum<Question, Sums>(pass: Pass<Question, Sums>, question: Question): Task<Sums> {
    const summing = pass.start(question);
    yield* this.matrix.readBlocks((block) => summing.add(block));
    return yield* summing.finish();
  }
}

/** Opens the data as a model matrix that has not been surveyed yet. */
export function withMatrix<T>(
  data: AsyncTableData,
  { design }: Pick<Specification, 'design'>,
  isReadAgain: boolean,
  work: (matrix: ModelMatrix) => Task<T>,
): Task<T> {
  const { request, planFor, explain } = plannerOf(design);
  const settings = { isBinomial: design.isBinomial, isReadAgain };
  const task = withTable(data, request, (table) =>
    work(new ModelMatrix(table, planFor(table), settings)),
  );
  return guarded(task, { explain });
}

/** How `anova` gets at the rows again. Data that are in memory anyway are not held twice. */
function originOf(data: AsyncTableData, matrix: ModelMatrix, specification: Specification): Origin {
  if (matrix.isHeld && !matrix.table.isInMemory)
    return heldOrigin(new LocalRows(matrix), specification);
  return sourceOrigin(data, specification);
}

const heldOrigin = (rows: Rows, specification: Specification): Origin => ({
  specification,
  withRows: (work) => work(rows),
});

const sourceOrigin = (data: AsyncTableData, specification: Specification): Origin => ({
  specification,
  withRows: (work) =>
    withMatrix(data, specification, true, function* (matrix) {
      yield* matrix.survey();
      return yield* work(new LocalRows(matrix));
    }),
});

/** The diagnostics of the frames that `read` gives, which are in the codes of this matrix. */
export function* diagnoseFrames(
  state: ModelState,
  { products }: ModelMatrix,
  read: ModelMatrix['readFrames'],
): Task<Diagnostics & { y: Float64Array }> {
  const [evaluator, blocks, ys] = [new Evaluator(state), [] as Diagnostics[], [] as Float64Array[]];
  const how = { products, unseen: 'missing', wantsX: true } as const;
  yield* read(function* (frame) {
    blocks.push(...(yield* evaluator.evaluate(frame, how, (block) => diagnose(state, block))));
    ys.push(frame.y);
  });
  return { ...joinDiagnostics(blocks), y: concatenate(ys) };
}

/** A curve goes without its leverage, which would take longer than its fit. */
function* perRowOfCurve(state: ModelState, matrix: ModelMatrix): Task<Partial<PerRow>> {
  const [evaluator, etas, ys] = [new Evaluator(state), [] as Float64Array[], [] as Float64Array[]];
  const how = { products: matrix.products, unseen: 'missing', wantsX: false } as const;
  yield* matrix.readFrames(function* (frame) {
    etas.push(...(yield* evaluator.evaluate(frame, how, ({ eta }) => done(eta))));
    ys.push(frame.y);
  });
  const [fitted, residuals] = [concatenate(etas), concatenate(ys)];
  subtract(residuals, fitted, 1, residuals);
  return { fitted, residuals };
}

/** They take one more read, so only a short table gets them. */
function* perRowOf(state: ModelState, matrix: ModelMatrix): Task<Partial<PerRow> | undefined> {
  const entries = state.rows * (state.statistics.names.length + 1);
  if (!matrix.isHeld || entries > SHORT) return undefined;
  if (state.design.written?.parameters) return yield* perRowOfCurve(state, matrix);
  const { fitted, leverage, y } = yield* diagnoseFrames(state, matrix, (visit) =>
    matrix.readFrames(visit),
  );
  return { fitted, leverage, residuals: y.map((value, i) => value - fitted[i]) };
}

export interface Fitted {
  model: Model;
  state: ModelState;
  matrix: ModelMatrix;
}

/** Least squares needs only the survey's read, unless effects are absorbed. */
const isPlainLeastSquares = ({ glm, design, nonlinear }: Specification) =>
  isLinear(glm) && design.absorb.length === 0 && !nonlinear;

/** Whether a fit reads its source only once. */
export function readsOnce(specification: Specification): boolean {
  if (!isPlainLeastSquares(specification) || needsSandwich(specification)) return false;
  const { formula } = specification.design;
  if (formula === undefined) return true;
  const syntax = parseFormula(formula);
  columnsOf(syntax); // It refuses a wrong call, and shows where.
  return !needsLearning([syntax.left, syntax.right]);
}

function survey(matrix: ModelMatrix, observer: Observer, fitting?: Fitting): Task<void> {
  return matrix.survey((frame, batch) => {
    observer(batch);
    return fitting?.add(frame) ?? done(undefined);
  });
}

function stateOf(estimation: Estimation, { design, table, notes }: ModelMatrix): ModelState {
  estimation.statistics.notes.unshift(...notes);
  return { ...estimation, design, rows: table.rows, droppedRows: table.droppedRows };
}

function* fitInOneRead(
  fitting: Fitting,
  matrix: ModelMatrix,
  specification: Specification,
  observer: Observer,
): Task<Fitted> {
  yield* survey(matrix, observer, fitting);
  const { estimates, perRow } = yield* fitting.solve(specification.tol);
  const [rows, solution] = [new LocalRows(matrix), linearSolution(estimates, fitting.logWeights)];
  const state = stateOf(yield* describe(rows, solution, specification, matrix.table.rows), matrix);
  return { model: createModel(state, perRow), state, matrix };
}

function* fitByPasses(
  data: AsyncTableData,
  matrix: ModelMatrix,
  specification: Specification,
  observer: Observer,
): Task<Fitted> {
  yield* survey(matrix, observer);
  const rows = new LocalRows(matrix);
  const state = stateOf(yield* estimateByPasses(rows, specification, matrix.table.rows), matrix);
  const origin = isLinear(specification.glm) ? undefined : originOf(data, matrix, specification);
  return { model: createModel(state, yield* perRowOf(state, matrix), origin), state, matrix };
}

export function fitLocally(
  data: AsyncTableData,
  specification: Specification,
  observer: Observer = () => {},
): Task<Fitted> {
  if (!isPlainLeastSquares(specification))
    return withMatrix(data, specification, true, (matrix) =>
      fitByPasses(data, matrix, specification, observer),
    );
  const isReadAgain = needsSandwich(specification);
  return withMatrix(data, specification, isReadAgain, (matrix) => {
    const fitting = new Fitting(matrix, isReadAgain);
    return guarded(fitInOneRead(fitting, matrix, specification, observer), {
      last: () => fitting.close(),
    });
  });
}
