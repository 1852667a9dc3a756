// Reversing the order of A's rows and columns turns its RQ into an LQ, so we compute that and
// reverse the factors. That gives the same R and Q as LAPACK, and a wide A gets the fast path for
// tall matrices.
import { checkArity } from '../addon/arity';
import { Method, Signs } from '../addon/interface';
import { run, runAsync, type Task } from '../addon/task';
import type { DType } from '../matrix/dtype';
import { readMatrixInput } from '../matrix/input';
import { type AnyMatrix, type Matrix, viewOf } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { adjointOf } from '../q/lazy';
import { reversalOf, reversed } from '../q/reversed';
import { Factorization, type Pair } from './factorization';
import { LQ_RULES, type LqOptions } from './lq';
import { defaultMethod } from './method';
import { factor, type Stored } from './stored';
import { adjointSystem, type System } from './system';

export interface RqOptions {
  /** As for `lq`, which does the work on A in reverse order. */
  method?: LqOptions['method'];
  /** How many rows are factored as one block. By default it suits the shape. */
  blockSize?: number;
  /** Make the diagonal that ends in R's last entry real and non-negative. */
  positive?: boolean;
  /** Accepted as by the other factorizations, but A is always copied. */
  overwrite?: boolean;
}

function backwards(a: AnyMatrix): AnyMatrix {
  return run(reversed(viewOf(a), { down: a.rows, across: a.cols }));
}

function reversedSystem(inner: System): System {
  return {
    ...inner,
    *solve(b, adjoint, tol) {
      const start = yield* reversed(b, { down: b.rows, name: 'B' });
      const x = yield* inner.solve(viewOf(start), adjoint, tol);
      return yield* reversed(viewOf(x), { down: x.rows });
    },
    toMatrix: () => backwards(inner.toMatrix()),
  };
}

/** A = R·Q. */
export class RQ<D extends DType = 'float64'> extends Factorization<D> {
  readonly #stored: Stored;
  #q?: AbstractQ<D>;
  #r?: Matrix<D>;

  /** @internal */
  constructor(stored: Stored) {
    super(reversedSystem(adjointSystem(stored, 'RQ')));
    this.#stored = stored;
  }

  /** The m×k factor, whose last k rows are upper triangular: a copy, made once. */
  get R(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#r ??= backwards(this.#stored.triangle(true)) as Matrix<D>);
  }

  /** The lazy n×n Q, whose thin form is its first k rows. */
  get Q(): AbstractQ<D> {
    return (this.#q ??= new BuiltinQ(reversalOf(adjointOf(this.#stored.reflectors('rq')), 'rq')));
  }

  /** The algorithm, by LAPACK's name for it. `engine` says whose code ran. */
  get method(): 'gelqf' | 'geqrt' | 'tsqr' {
    return this.#stored.method as 'gelqf';
  }

  /** For `const [R, Q] = F`. */
  *[Symbol.iterator](): Generator<Matrix<D> | AbstractQ<D>, void> {
    yield this.R;
    yield this.Q;
  }

  protected override details(): string[] {
    return [`method ${this.method}`];
  }
}

type RqOf<D extends DType> = RQ<D> & Pair<Matrix<D>, AbstractQ<D>>;

function* rqTask<X>(given: X, options: RqOptions): Task<RqOf<DTypeOf<X>>> {
  const { method = defaultMethod(), blockSize, positive } = options;
  const a = readMatrixInput(given, 'A');
  const own = yield* reversed(a, { adjoint: true, down: a.cols, across: a.rows, name: 'A' });
  const signs = positive ? Signs.Positive : Signs.Lapack;
  const request = { adjoint: true, method: Method[method], blockSize, signs, overwrite: true };
  return new RQ(yield* factor(viewOf(own).adjoint(), request)) as RqOf<DTypeOf<X>>;
}

/** Factors A as R·Q. */
export function rq<X extends MatrixInput>(a: X, options?: RqOptions): RqOf<DTypeOf<X>> {
  checkArity('rq', arguments, 2);
  return run(rqTask(a, readOptions(options, LQ_RULES)));
}

/** `rq`, off the event loop. */
export async function rqAsync<X extends MatrixInput>(
  a: X,
  options?: RqOptions & AsyncOptions,
): Promise<RqOf<DTypeOf<X>>> {
  checkArity('rqAsync', arguments, 2);
  const checked = readOptions(options, { ...LQ_RULES, ...ASYNC });
  return runAsync(rqTask(a, checked), checked.signal);
}
