// A fit on this machine, from any source to a `Model`.
import { done, guarded, type Task } from '../addon/task';
import { ModelMatrix } from '../design/model-matrix';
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
import type { Rows } from './passes';
import type { PerRow } from './regress';
import type { Estimation, ModelState } from './state';

/** What the command line shows of a fit while it runs, and after it. */
export interface Observer {
  /** After each block: the count of the reads that have begun, and of the rows in this one. */
  onRead?(read: number, rows: number): void;
  /** Each batch of the survey. */
  onBatch?(batch: Batch): void;
}

function rowsOf(matrix: ModelMatrix, { onRead }: Observer = {}): Rows {
  const { names, intercept, formula } = matrix.design;
  let reads = 1;
  return {
    names,
    intercept,
    hasOffset: formula.offsets.length > 0,
    count: matrix.count,
    *sum(pass, question) {
      const [summing, read] = [pass.start(question), ++reads];
      let rows = 0;
      yield* matrix.readBlocks((block) => {
        onRead?.(read, (rows += block.rows));
        return summing.add(block);
      });
      return yield* summing.finish();
    },
  };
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
  if (matrix.isHeld && !matrix.table.isInMemory) return heldOrigin(rowsOf(matrix), specification);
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
      return yield* work(rowsOf(matrix));
    }),
});

/** The diagnostics of the frames that `read` gives, which are in the codes of this matrix. */
export function* diagnoseFrames(
  state: ModelState,
  { products }: ModelMatrix,
  read: ModelMatrix['readFrames'],
): Task<Diagnostics & { y: Float64Array }> {
  const [evaluator, blocks, ys] = [new Evaluator(state), [] as Diagnostics[], [] as Float64Array[]];
  yield* read((frame) =>
    evaluator.evaluate(frame, { products, unseen: 'missing', wantsX: true }, function* (block) {
      blocks.push(yield* diagnose(state, block));
      ys.push(block.frame.y);
    }),
  );
  return { ...joinDiagnostics(blocks), y: concatenate(ys) };
}

/** They take one more read, so only a short table gets them. */
function* perRowOf(state: ModelState, matrix: ModelMatrix): Task<PerRow | undefined> {
  const entries = state.rows * (state.statistics.names.length + 1);
  if (!matrix.isHeld || entries > SHORT) return undefined;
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

export function fitLocally(
  data: AsyncTableData,
  specification: Specification,
  observer: Observer = {},
): Task<Fitted> {
  const { glm, design, nonlinear, tol } = specification;
  const isOneRead = isLinear(glm) && design.absorb.length === 0 && !nonlinear;
  const isReadAgain = !isOneRead || needsSandwich(specification);
  let fitting: Fitting | undefined;

  function* fitMatrix(matrix: ModelMatrix): Task<Fitted> {
    const { table } = matrix;
    if (isOneRead) fitting = new Fitting(matrix, isReadAgain);
    yield* matrix.survey((frame, batch) => {
      observer.onBatch?.(batch);
      observer.onRead?.(1, table.rows);
      return fitting?.add(frame) ?? done(undefined);
    });
    const rows = rowsOf(matrix, observer);
    const linear = fitting && (yield* fitting.solve(tol));
    const estimation: Estimation =
      fitting && linear
        ? yield* describe(
            rows,
            linearSolution(linear.estimates, fitting.logWeights),
            specification,
            table.rows,
          )
        : yield* estimateByPasses(rows, specification, table.rows);
    estimation.statistics.notes.unshift(...matrix.notes);
    const state = {
      ...estimation,
      design: matrix.design,
      rows: table.rows,
      droppedRows: table.droppedRows,
    };
    const perRow = linear ? linear.perRow : yield* perRowOf(state, matrix);
    const origin = isLinear(glm) ? undefined : originOf(data, matrix, specification);
    return { model: createModel(state, perRow, origin), state, matrix };
  }
  return guarded(withMatrix(data, specification, isReadAgain, fitMatrix), {
    last: () => fitting?.close(),
  });
}
