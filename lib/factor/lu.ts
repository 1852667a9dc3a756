import { checkArity } from '../addon/arity';
import { Handle } from '../addon/handle';
import { now, run, runAsync, step, type Task } from '../addon/task';
import type { DType } from '../matrix/dtype';
import { scatterColumns } from '../matrix/edit';
import { readMatrixInput } from '../matrix/input';
import { requireHeap } from '../matrix/heap';
import { type AnyMatrix, type Matrix, product, viewOf, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { Eliminated, ELIMINATION_RULES, type EliminationOptions } from './elimination';
import { Factorization } from './factorization';
import { isOnLapack } from './method';

export class StoredLu extends Eliminated {
  readonly kind = 'LU';

  /** Step j exchanged row j with row `swaps[j] - 1`. */
  constructor(
    handle: Handle,
    a: Strided,
    readonly swaps: Int32Array,
  ) {
    super(handle, a);
  }

  /** A fresh copy of U, k×n. */
  upper(): AnyMatrix {
    const data = now('eliminationFactor', this.handle.native, 0, 1);
    return wrap(data, this.swaps.length, this.cols, this.dtype);
  }

  /** A fresh m×n matrix with U on and above its diagonal, and L below it. */
  packed(): AnyMatrix {
    const data = now('eliminationFactor', this.handle.native, 1, 1);
    return wrap(data, this.rows, this.cols, this.dtype);
  }

  /** The rows of A, in the order that they were factored. */
  pivot(): number[] {
    requireHeap(8 * this.rows, 'The pivot');
    const order = Array.from({ length: this.rows }, (_, i) => i);
    this.swaps.forEach((other, j) => ([order[j], order[other - 1]] = [order[other - 1], order[j]]));
    return order;
  }

  toMatrix(): AnyMatrix {
    const transposed = product(viewOf(this.upper()).transpose(), viewOf(this.lower()).transpose());
    return scatterColumns(transposed, this.pivot()).transpose();
  }
}

/** A[pivot, :] = L·U. */
export class LU<D extends DType = 'float64'> extends Factorization<D> {
  readonly #stored: StoredLu;
  #l?: Matrix<D>;
  #u?: Matrix<D>;
  #pivot?: number[];

  /** @internal */
  constructor(stored: StoredLu) {
    super(stored);
    this.#stored = stored;
  }

  /** The m×k lower triangular factor, with ones on its diagonal: a copy, made once. */
  get L(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#l ??= this.#stored.lower() as Matrix<D>);
  }

  /** The k×n upper triangular factor: a copy, made once. */
  get U(): Matrix<D> {
    this.#stored.handle.check();
    return (this.#u ??= this.#stored.upper() as Matrix<D>);
  }

  /** The rows of A, in the order that they were factored. */
  get pivot(): number[] {
    return (this.#pivot ??= this.#stored.pivot());
  }

  /** For `const [L, U, pivot] = F`. */
  *[Symbol.iterator](): Generator<Matrix<D> | number[], void> {
    yield this.L;
    yield this.U;
    yield this.pivot;
  }
}

/** Without `forSolving`, a matrix in mixed units is spared the second, scaled factorization. */
export function* luTask(
  a: Strided,
  options: EliminationOptions,
  forSolving = true,
): Task<StoredLu> {
  const onLapack = +isOnLapack(options);
  const [plain, swaps, scaled] = yield* step('factorLu', ...a.source(), onLapack, +forSolving);
  const handle = new Handle(plain);
  if (scaled) handle.companion = new Handle(scaled);
  return new StoredLu(handle, a, swaps);
}

type LuOf<D extends DType> = LU<D> & readonly [Matrix<D>, Matrix<D>, number[]];

/** Factors any A as A[pivot, :] = L·U, with partial pivoting. A singular A is no error. */
export function lu<X extends MatrixInput>(a: X, options?: EliminationOptions): LuOf<DTypeOf<X>> {
  checkArity('lu', arguments, 2);
  const checked = readOptions(options, ELIMINATION_RULES);
  return new LU(run(luTask(readMatrixInput(a, 'A'), checked))) as LuOf<DTypeOf<X>>;
}

/** `lu`, off the event loop. */
export async function luAsync<X extends MatrixInput>(
  a: X,
  options?: EliminationOptions & AsyncOptions,
): Promise<LuOf<DTypeOf<X>>> {
  checkArity('luAsync', arguments, 2);
  const checked = readOptions(options, { ...ELIMINATION_RULES, ...ASYNC });
  const stored = await runAsync(luTask(readMatrixInput(a, 'A'), checked), checked.signal);
  return new LU(stored) as LuOf<DTypeOf<X>>;
}
