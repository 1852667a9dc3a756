// Fitting a model to a table, from any source.
import { checkArity } from '../addon/arity';
import { run, runAsync } from '../addon/task';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { AsyncTableData } from '../table/open';
import type { TableColumns, TableData } from '../table/types';
import type { Allowed } from './column-names';
import { diagnoseFrames, fitLocally, type Fitted, type Observer } from './local';
import type { Model } from './model';
import { type AnyFitOptions, FIT, type Options, specificationOf } from './options';
import { EvenSample } from './sample';

type OptionsFor<Name extends string, Data> = AnyFitOptions<Name> &
  AnyFitOptions<Allowed<Name, Data>>;

/**
 * Fits a model to rows, columns or an Arrow table, with the terms and the numbers of R's `lm`, `glm`
 * or `nls`.
 */
export function fit<
  Columns extends object = TableColumns,
  Data = unknown,
  Name extends string = string,
>(data: Data & TableData<Columns>, options: OptionsFor<Name, Data>): Model;
export function fit(data: TableData, options: AnyFitOptions): Model {
  checkArity('fit', arguments, 2);
  return run(fitLocally(data, specificationOf(readOptions(options as Options, FIT)))).model;
}

/**
 * `fit`, for any source: also an async iterable of rows or of batches, and what `readTable` gives.
 * The event loop runs between batches, so leave the data unchanged until the promise settles.
 */
export function fitAsync<
  Columns extends object = TableColumns,
  Data = unknown,
  Name extends string = string,
>(
  data: Data & AsyncTableData<Columns>,
  options: OptionsFor<Name, Data> & AsyncOptions,
): Promise<Model>;
export async function fitAsync(
  data: AsyncTableData,
  options: AnyFitOptions & AsyncOptions,
): Promise<Model> {
  checkArity('fitAsync', arguments, 2);
  const checked = readOptions(options as Options & AsyncOptions, { ...FIT, ...ASYNC });
  return (await runAsync(fitLocally(data, specificationOf(checked)), checked.signal)).model;
}

/** Some rows of a fit, for a picture of it. */
export interface Points {
  fitted: number[];
  /** As in a model's `diagnostics`. */
  residuals: number[];
  y: number[];
  /** For a nonlinear formula, the columns that its right side uses. */
  x: { name: string; values: number[] }[];
}

function pointsOf({ state, matrix }: Fitted, sample: EvenSample): Points {
  const frame = matrix.frameOf(sample.batch);
  const { fitted, residual, y } = run(diagnoseFrames(state, matrix, (visit) => visit(frame)));
  const names = state.design.written?.parameters ? state.design.names : [];
  return {
    fitted: [...fitted],
    residuals: [...residual],
    y: [...y],
    x: names.map((name, j) => ({ name, values: [...frame.columns[j]] })),
  };
}

/** `fitAsync` with checked options, for the command line. It describes up to `sampled` rows, spread over the table. */
export async function fitAndSample(
  data: AsyncTableData,
  options: Options & AsyncOptions,
  sampled = 0,
): Promise<{ model: Model; tableNotes: string[]; points?: Points }> {
  const sample = sampled > 0 ? new EvenSample(sampled) : undefined;
  const observer: Observer = (batch) => sample?.add(batch);
  const fitted = await runAsync(
    fitLocally(data, specificationOf(options), observer),
    options.signal,
  );
  const { model, matrix } = fitted;
  return { model, tableNotes: matrix.notes, points: sample && pointsOf(fitted, sample) };
}
