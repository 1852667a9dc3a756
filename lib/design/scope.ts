// What the terms of a formula are evaluated against, and what their parts give each other.
import type { Task } from '../addon/task';
import type { Batch, Column } from '../table/types';
import type { Call, Expression } from './expression';

export interface Scope {
  /** The formula, for errors. */
  text: string;
  /** Where a column is in each batch. `at` is the place in the formula that asks for it. */
  column(name: string, isFactor: boolean, at: number): { index: number; column: Column };
  /** What terms such as `poly(x, 2)` have learned from their columns, by the text of the call. */
  learned: Map<string, number[]>;
  /** With `'missing'`, a value that a factor's `levels` do not list is no error. */
  unseen?: 'error' | 'missing';
}

/** A number for each row of a batch. NaN is a missing value. */
export type Reader = (batch: Batch) => Float64Array;

/** Gathers what a transform must know of its column. */
export interface Statistic {
  /** Whether its memory grows with the rows. */
  holdsColumn: boolean;
  /** Missing values are passed over. */
  add(values: Float64Array): void;
  /** All that it has gathered, for the `merge` of another. */
  summary(): Float64Array;
  merge(summary: Float64Array): void;
  finish(): Task<number[]>;
}

/** From a column to the columns of a term. NaN gives NaN. */
export type Basis = (x: Float64Array) => Float64Array[];

/** A call whose values depend on a whole column, such as `poly(x, 2)`. */
export interface Transform {
  call: Call;
  /** The column that it works on. */
  x: Expression;
  /** How many columns it gives. */
  width: number;
  /** Absent if the call's arguments say all, and nothing is learned. */
  statistic?(): Statistic;
  /** Undefined if the statistic could not have given these numbers. */
  basis(learned: readonly number[]): Basis | undefined;
}
