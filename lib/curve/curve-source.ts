// Calling a user's f(x, p), and its gradient, at each x.
import { invalid, unexpected } from '../addon/errors';
import { type Task, wait } from '../addon/task';
import { pause, pauseIfDue } from '../io/pause';
import { isList } from '../matrix/nested';
import type { Form } from './parameters';
import type { Vector } from './vectors';

export type PointFunction = (x: never, parameters: never) => unknown;

/** Calls a function at some of the points. */
type Work = (parameters: unknown, from: number, to: number) => void;

/** An async fit looks at the clock after this many calls. */
const CALLS_AT_ONCE = 256;

/** Lets the event loop run once, in a task that runs async. */
const nextTurn = (): Task<void> => wait({ now() {}, later: pause });

/** For a function whose result is not awaited. */
export function refusePromise(result: unknown, name: string): unknown {
  if (!(result instanceof Promise)) return result;
  // Nobody else can handle its rejection, which would end the process.
  result.catch(() => {});
  throw invalid(`${name} is a promise. Only nonlinearLstsqAsync awaits its functions`);
}

function notANumber(value: unknown, i: number): Error {
  const name = `f(x[${i}], p)`;
  return unexpected(name, 'a number', refusePromise(value, name));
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
  readonly #rows: number;
  #changesParameters = false;

  constructor(
    private readonly f: PointFunction,
    private readonly x: ArrayLike<unknown>,
    private readonly form: Form,
    private readonly isAsync = false,
  ) {
    this.#rows = x.length;
  }

  readonly evaluate = (point: Vector, values: Float64Array): Task<void> => {
    const { f, x } = this;
    return this.#sweep(point, (parameters, from, to) =>
      writeValues(f, x, parameters, values, from, to),
    );
  };

  /** A `Source.differentiate` that calls this gradient. */
  differentiator(gradient: PointFunction) {
    const { x, form } = this;
    const [rows, name] = [x.length, 'jacobian(x, p)'];
    return (point: Vector, wanted: readonly number[], columns: Float64Array): Task<void> =>
      this.#sweep(point, (parameters, from, to) => {
        for (let i = from; i < to; i++) {
          const given = gradient(x[i] as never, parameters as never);
          const row = form.read(refusePromise(given, name), name);
          for (let at = 0; at < wanted.length; at++) columns[i + at * rows] = row[wanted[at]];
        }
      });
  }

  *#sweep(point: Vector, work: Work): Task<void> {
    if (!this.isAsync) return this.#call(point, work, 0, this.#rows);
    for (let from = 0; from < this.#rows; from += CALLS_AT_ONCE) {
      this.#call(point, work, from, Math.min(from + CALLS_AT_ONCE, this.#rows));
      yield* pauseIfDue();
    }
    yield* nextTurn();
  }

  /** The calls share one p, until one is seen to change it. From then on, each gets its own. */
  #call(point: Vector, work: Work, from: number, to: number): void {
    const { form } = this;
    if (!this.#changesParameters) {
      const shared = form.wrap(point);
      work(shared, from, to);
      if (form.isIntact(shared, point)) return;
      this.#changesParameters = true;
    }
    for (let i = from; i < to; i++) work(form.wrap(point), i, i + 1);
  }
}
