import { mismatch } from '../addon/errors';
import { readMatrixInput } from '../matrix/input';
import type { Strided } from '../matrix/strided';

/** Reads a matrix that must be square. */
export function readSquareInput(value: unknown, name: string): Strided {
  const view = readMatrixInput(value, name);
  if (view.rows === view.cols) return view;
  throw mismatch(`${name} must be square, but is ${view.size}`);
}
