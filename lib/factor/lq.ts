// A = L·Q exactly when Aᴴ = Qᴴ·Lᴴ, so we compute the QR of Aᴴ and return the adjoints of its
// factors. That gives the same L and Q as LAPACK, and a wide A gets the fast path for tall
// matrices.
import { checkArity } from '../addon/arity';
import { Method, Signs } from '../addon/interface';
import { run, runAsync, type Task } from '../addon/task';
import type { DType } from '../matrix/dtype';
import { readMatrixInput } from '../matrix/input';
import type { Matrix } from '../matrix/matrix';
import {
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  oneOf,
  POSITIVE_INTEGER,
  readOptions,
  type Rules,
} from '../matrix/options';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { adjointOf } from '../q/lazy';
import { Factorization, type Pair } from './factorization';
import { defaultMethod } from './method';
import { factor, type Stored } from './stored';
import { adjointSystem } from './system';

export interface LqOptions {
  /** `'auto'`, the default, picks the fastest. `'lapack'` is gelqf. `'geqrt'` and `'tsqr'` work on the adjoint. */
  method?: 'auto' | 'lapack' | 'gelqf' | 'geqrt' | 'tsqr';
  /** How many rows are factored as one block. By default it suits the shape. */
  blockSize?: number;
  /** Make L's diagonal real and non-negative. */
  positive?: boolean;
  /** Take over the memory of a real, row-major A, which leaves it empty and unusable. */
  overwrite?: boolean;
}

/** A = L·Q. */
export class LQ<D extends DType = 'float64'> extends Factorization<D> {
  readonly #stored: Stored;
  #q?: AbstractQ<D>;
  #l?: Matrix<D>;

  /** @internal */
  constructor(stored: Stored) {
    super(adjointSystem(stored, 'LQ'));
    this.#stored = stored;
  }

  /** The m×k lower triangular factor: a copy, made once. */
  get L(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#l ??= this.#stored.triangle(true) as Matrix<D>);
  }

  /** The lazy n×n Q, whose thin form is k×n. */
  get Q(): AbstractQ<D> {
    return (this.#q ??= new BuiltinQ(adjointOf(this.#stored.reflectors('lq'), 'lq')));
  }

  /** The algorithm, by LAPACK's name for it. `engine` says whose code ran. */
  get method(): 'gelqf' | 'geqrt' | 'tsqr' {
    return this.#stored.method as 'gelqf';
  }

  /** For `const [L, Q] = F`. */
  *[Symbol.iterator](): Generator<Matrix<D> | AbstractQ<D>, void> {
    yield this.L;
    yield this.Q;
  }

  protected override details(): string[] {
    return [`method ${this.method}`];
  }
}

export const LQ_RULES: Rules<LqOptions> = {
  method: oneOf('auto', 'lapack', 'gelqf', 'geqrt', 'tsqr'),
  blockSize: POSITIVE_INTEGER,
  positive: BOOLEAN,
  overwrite: BOOLEAN,
};

type LqOf<D extends DType> = LQ<D> & Pair<Matrix<D>, AbstractQ<D>>;

function* lqTask<X>(a: X, options: LqOptions): Task<LqOf<DTypeOf<X>>> {
  const { method = defaultMethod(), blockSize, positive, overwrite } = options;
  const signs = positive ? Signs.Positive : Signs.Lapack;
  const request = { adjoint: true, method: Method[method], blockSize, signs, overwrite };
  return new LQ(yield* factor(readMatrixInput(a, 'A'), request)) as LqOf<DTypeOf<X>>;
}

/** Factors A as L·Q. */
export function lq<X extends MatrixInput>(a: X, options?: LqOptions): LqOf<DTypeOf<X>> {
  checkArity('lq', arguments, 2);
  return run(lqTask(a, readOptions(options, LQ_RULES)));
}

/** `lq`, off the event loop. */
export async function lqAsync<X extends MatrixInput>(
  a: X,
  options?: LqOptions & AsyncOptions,
): Promise<LqOf<DTypeOf<X>>> {
  checkArity('lqAsync', arguments, 2);
  const checked = readOptions(options, { ...LQ_RULES, ...ASYNC });
  return runAsync(lqTask(a, checked), checked.signal);
}
