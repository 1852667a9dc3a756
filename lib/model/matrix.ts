// The model matrix of a table, written out, for any method that `fit` does not have.
import { checkArity } from '../addon/arity';
import { run, runAsync, type Task } from '../addon/task';
import type { FrameRows } from '../design/frame';
import { writeProducts } from '../design/terms';
import { pauseIfDue } from '../io/pause';
import { concatenate } from '../matrix/dtype';
import { Matrix } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions, type Rules } from '../matrix/options';
import type { AsyncTableData } from '../table/open';
import type { TableColumns, TableData } from '../table/types';
import type { Allowed } from './column-names';
import { withMatrix } from './local';
import { FIT, type FitOptions, type FormulaOptions, specificationOf } from './options';

type Shared = 'factors' | 'weights' | 'family';

/** As the options of `fit`. With a binomial `family`, y may be two categories or `cbind(…)`. */
export type ModelMatrixOptions<Name extends string = string> =
  | Pick<FitOptions<Name>, 'y' | 'x' | 'interactions' | 'intercept' | Shared>
  | Pick<FormulaOptions<Name>, 'formula' | Shared>;

type OptionsFor<Name extends string, Data> = ModelMatrixOptions<Name> &
  ModelMatrixOptions<Allowed<Name, Data>>;

/** The rows that have no missing value, in their order. */
export interface ModelMatrixResult {
  /** With the intercept's column of ones first, if there is one. */
  X: Matrix;
  y: Float64Array;
  /** One for each column of X. */
  names: string[];
  /** Present with the option `weights`, or with `cbind`, where they include each row's trials. */
  weights?: Float64Array;
  /** Present if the formula has an offset. It has not been taken off y. */
  offset?: Float64Array;
  /** What was inferred or left out. */
  notes: string[];
}

type Options = Partial<
  Pick<FitOptions & FormulaOptions, 'y' | 'x' | 'interactions' | 'intercept' | 'formula' | Shared>
>;

const { y, x, interactions, intercept, formula, factors, weights, family } = FIT;
const RULES: Rules<Options> = { y, x, interactions, intercept, formula, factors, weights, family };

function written(data: AsyncTableData, options: Options): Task<ModelMatrixResult> {
  return withMatrix(data, specificationOf(options), true, function* (matrix) {
    yield* matrix.survey();
    const { design, products, table } = matrix;
    const X = Matrix.zeros(table.rows, design.names.length);
    const slopes = X.data.subarray(design.intercept ? X.rows : 0) as Float64Array;
    if (design.intercept) X.data.fill(1, 0, X.rows);
    const frames: Pick<FrameRows, 'y' | 'weights' | 'offset'>[] = [];
    let top = 0;
    yield* matrix.readFrames(function* ({ rows, columns, y, weights, offset }) {
      for (const [j, product] of products.entries()) {
        writeProducts(columns, [product], slopes, j * X.rows + top, X.rows);
        yield* pauseIfDue();
      }
      frames.push({ y, weights, offset });
      top += rows;
    });
    const whole = (key: 'y' | 'weights' | 'offset') =>
      concatenate(frames.map((frame) => frame[key] as Float64Array));
    return {
      X,
      y: whole('y'),
      names: design.names,
      ...(frames[0].weights && { weights: whole('weights') }),
      ...(frames[0].offset && { offset: whole('offset') }),
      notes: matrix.notes,
    };
  });
}

/** The matrix that `fit` would make of a table, as R's `model.matrix`: for `svd`, `lstsq` or anything else. */
export function modelMatrix<
  Columns extends object = TableColumns,
  Data = unknown,
  Name extends string = string,
>(data: Data & TableData<Columns>, options: OptionsFor<Name, Data>): ModelMatrixResult;
export function modelMatrix(data: TableData, options: Options): ModelMatrixResult {
  checkArity('modelMatrix', arguments, 2);
  return run(written(data, readOptions(options, RULES)));
}

/** `modelMatrix`, for any source that `fitAsync` takes. */
export function modelMatrixAsync<
  Columns extends object = TableColumns,
  Data = unknown,
  Name extends string = string,
>(
  data: Data & AsyncTableData<Columns>,
  options: OptionsFor<Name, Data> & AsyncOptions,
): Promise<ModelMatrixResult>;
export async function modelMatrixAsync(
  data: AsyncTableData,
  options: Options & AsyncOptions,
): Promise<ModelMatrixResult> {
  checkArity('modelMatrixAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(written(data, checked), checked.signal);
}
