// The QR of a matrix that differs from a factored one by a row, a column or a product u·vᴴ.
import { invalid, mismatch } from '../addon/errors';
import { Handle } from '../addon/handle';
import { Change, Method } from '../addon/interface';
import { step, type Task } from '../addon/task';
import { dtypeOf, isComplex, isSingle } from '../matrix/dtype';
import { readOperand } from '../matrix/input';
import { copyOf, viewOf } from '../matrix/matrix';
import { checkIndex } from '../matrix/options';
import { Strided } from '../matrix/strided';
import { Stored } from './stored';

const UNUSED = new Strided(new Float64Array(0), 'float64', 0, 1);

/** A vector, one row or one column, as a column. */
function readLine(value: unknown, name: string, length: number): Strided {
  const view = readOperand(value, name);
  if (view.cols === 1 && view.rows === length) return view;
  if (view.rows === 1 && view.cols === length) return view.transpose();
  throw mismatch(`${name} must be a vector of length ${length}, but is ${view.size}`);
}

function* apply(from: Stored, change: Change, index: number, u = UNUSED, v = UNUSED): Task<Stored> {
  from.handle.check();
  if (from.pivot) {
    throw invalid('Only a QR without pivoting can be updated. Factor A without the option pivot');
  }
  const { handle } = from;
  // The first update of a fresh QR writes out its thin Q, which is kept for the next.
  if (handle.native.method !== Method.givens && !handle.companion) {
    // Copied now, since the caller of an async call may change u and v while this first step runs.
    [u, v] = [u, v].map((x) => viewOf(copyOf(x)));
    const made = new Handle(yield* step('updatable', handle.native));
    handle.companion ??= made;
  }
  const { native } = handle.companion ?? handle;
  const result = yield* step('updateQr', native, change, index, ...u.source(), ...v.source());
  return new Stored(
    result,
    from.rows + +(change === Change.InsertRow) - +(change === Change.DeleteRow),
    from.cols + +(change === Change.InsertColumn) - +(change === Change.DeleteColumn),
    dtypeOf(isSingle(from.dtype), [from.dtype, u.dtype, v.dtype].some(isComplex)),
  );
}

export function insertColumn(from: Stored, j: unknown, a: unknown): Task<Stored> {
  const index = checkIndex(j, from.cols + 1, 'The column');
  return apply(from, Change.InsertColumn, index, readLine(a, 'a', from.rows));
}

export function deleteColumn(from: Stored, j: unknown): Task<Stored> {
  return apply(from, Change.DeleteColumn, checkIndex(j, from.cols, 'The column'));
}

export function insertRow(from: Stored, i: unknown, a: unknown): Task<Stored> {
  const index = checkIndex(i, from.rows + 1, 'The row');
  return apply(from, Change.InsertRow, index, readLine(a, 'a', from.cols));
}

export function deleteRow(from: Stored, i: unknown): Task<Stored> {
  return apply(from, Change.DeleteRow, checkIndex(i, from.rows, 'The row'));
}

export function addProduct(from: Stored, u: unknown, v: unknown): Task<Stored> {
  return apply(from, Change.RankOne, 0, readLine(u, 'u', from.rows), readLine(v, 'v', from.cols));
}
