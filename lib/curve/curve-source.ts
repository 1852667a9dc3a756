// Calling a user's f(x, p), and its gradient, at each x.
import { invalid, unexpected } from '../addon/errors';
import type { Task } from '../addon/task';
import { pauseIfDue } from '../io/pause';
import { isList } from '../matrix/nested';
import type { Form } from './parameters';
import { nextTurn } from './solve-function';
import type { Vector } from './vectors';

export type PointFunction = (x: never, parameters: never) => unknown;

/** An async fit looks at the clock after this many calls. */
const CALLS_AT_ONCE = 256;

function notANumber(value: unknown, i: number): Error {
  if (!(value instanceof Promise)) return unexpected(`f(x[${i}], p)`, 'a number', value);
  // Nobody else can handle its rejection, which would end the process.
  value.catch(() => {});
  return invalid(
    'f must give a number, but gave a promise. nonlinearLstsqAsync awaits its function',
  );
}

function writeValues(
  f: PointFunction,
  x: ArrayLike<unknown>,
  parameters: unknown,
  values: Float64Array,
  from: number,
  to: number,
): void {
  for (let i = from; i < to; i++) {
    const value = f(x[i] as never, parameters as never);
    if (typeof value !== 'number') throw notANumber(value, i);
    values[i] = value;
  }
}

export function requireList(x: unknown): ArrayLike<unknown> {
  if (isList(x)) return x;
  throw unexpected('x', 'an array or a typed array', x);
}

/** A curve's function at some points. */
export class CurveSource {
  constructor(
    private readonly f: PointFunction,
    private readonly x: ArrayLike<unknown>,
    private readonly form: Form,
    private readonly isAsync = false,
  ) {}

  readonly evaluate = (point: Vector, values: Float64Array): Task<void> => {
    const { f, x } = this;
    const parameters = this.form.wrap(point);
    return this.#sweep(values.length, (from, to) =>
      writeValues(f, x, parameters, values, from, to),
    );
  };

  /** A `Source.differentiate` that calls this gradient. */
  differentiator(gradient: PointFunction) {
    const { x, form } = this;
    const rows = x.length;
    return (point: Vector, wanted: readonly number[], columns: Float64Array): Task<void> => {
      const parameters = form.wrap(point);
      return this.#sweep(rows, (from, to) => {
        for (let i = from; i < to; i++) {
          const row = form.read(gradient(x[i] as never, parameters as never), 'jacobian(x, p)');
          for (let at = 0; at < wanted.length; at++) columns[i + at * rows] = row[wanted[at]];
        }
      });
    };
  }

  *#sweep(rows: number, work: (from: number, to: number) => void): Task<void> {
    if (!this.isAsync) return work(0, rows);
    for (let from = 0; from < rows; from += CALLS_AT_ONCE) {
      work(from, Math.min(from + CALLS_AT_ONCE, rows));
      yield* pauseIfDue();
    }
    yield* nextTurn();
  }
}
