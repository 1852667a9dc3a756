import { checkArity } from '../addon/arity';
import { Handle } from '../addon/handle';
import { run, runAsync, step, type Task } from '../addon/task';
import type { DType } from '../matrix/dtype';
import { readSquare } from '../matrix/input';
import type { AnyMatrix, Matrix } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { Eliminated, ELIMINATION_RULES, type EliminationOptions } from './elimination';
import { Factorization } from './factorization';
import { isOnLapack } from './method';

export class StoredCholesky extends Eliminated {
  readonly kind = 'Cholesky factorization';

  toMatrix(): AnyMatrix {
    const upper = this.lower().adjoint();
    return upper.adjointMul(upper);
  }
}

/** A = L·Lᴴ. */
export class Cholesky<D extends DType = 'float64'> extends Factorization<D> {
  readonly #stored: StoredCholesky;
  #l?: Matrix<D>;

  /** @internal */
  constructor(stored: StoredCholesky) {
    super(stored);
    this.#stored = stored;
  }

  /** The lower triangular factor, whose diagonal is real and positive: a copy, made once. */
  get L(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#l ??= this.#stored.lower() as Matrix<D>);
  }

  /** For `const [L] = F`. */
  *[Symbol.iterator](): Generator<Matrix<D>, void> {
    yield this.L;
  }
}

export function* choleskyTask(a: Strided, options: EliminationOptions): Task<StoredCholesky> {
  const native = yield* step('factorCholesky', ...a.source(), +isOnLapack(options));
  return new StoredCholesky(new Handle(native), a);
}

/**
 * Factors a Hermitian positive definite A as L·Lᴴ. Any other Hermitian A is
 * `ERR_NOT_POSITIVE_DEFINITE`.
 */
export function cholesky<X extends MatrixInput>(
  a: X,
  options?: EliminationOptions,
): Cholesky<DTypeOf<X>> {
  checkArity('cholesky', arguments, 2);
  const checked = readOptions(options, ELIMINATION_RULES);
  return new Cholesky(run(choleskyTask(readSquare(a, 'A'), checked)));
}

/** `cholesky`, off the event loop. */
export async function choleskyAsync<X extends MatrixInput>(
  a: X,
  options?: EliminationOptions & AsyncOptions,
): Promise<Cholesky<DTypeOf<X>>> {
  checkArity('choleskyAsync', arguments, 2);
  const checked = readOptions(options, { ...ELIMINATION_RULES, ...ASYNC });
  return new Cholesky(await runAsync(choleskyTask(readSquare(a, 'A'), checked), checked.signal));
}
