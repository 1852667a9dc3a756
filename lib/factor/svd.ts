import { checkArity } from '../addon/arity';
import { Method, ON_LAPACK } from '../addon/interface';
import { run, runAsync, type Task } from '../addon/task';
import type { DType } from '../matrix/dtype';
import { readMatrixInput } from '../matrix/input';
import { Matrix, viewOf } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions, type Rules, TOLERANCE } from '../matrix/options';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { copyTask } from '../q/operator';
import { Factorization } from './factorization';
import { isOnLapack, METHOD } from './method';
import { ROUTE_NAMES, type SpectralRouteName, type Values } from './spectral';
import { factorSvd, singularValues, type SvdSystem } from './svd-system';

export interface SvdvalsOptions {
  /** `'auto'`, the default, runs on this package's own kernels. `'lapack'` is gesdd. */
  method?: 'auto' | 'lapack';
}

export interface SvdOptions extends SvdvalsOptions {
  /** Values up to `tol` times the largest count as zero. Without it, the rank is that of `lstsq`. */
  tol?: number;
}

/**
 * A = U·diag(S)·Vᴴ. Its `rcond()` is the least value over the largest, and the `tol` of its `solve`
 * is relative to the largest.
 */
export class SVD<D extends DType = 'float64'> extends Factorization<D> {
  /** The lazy m×m left vectors, whose thin form is m×k. */
  readonly U: AbstractQ<D>;
  /** The k singular values, the largest first. */
  readonly S: Values<D>;
  /** The lazy n×n right vectors, whose thin form is n×k. Each one's largest entry is positive. */
  readonly V: AbstractQ<D>;
  /** How many of the values count as more than zero. */
  readonly rank: number;
  readonly #system: SvdSystem;

  /** @internal */
  constructor(system: SvdSystem) {
    super(system);
    this.#system = system;
    this.U = new BuiltinQ(system.u);
    this.S = system.values.slice() as Values<D>;
    this.V = new BuiltinQ(system.v);
    this.rank = system.rank;
  }

  /** How the values were found. */
  get route(): SpectralRouteName {
    return ROUTE_NAMES[this.#system.route];
  }

  /** The algorithm of the QR that came first, as `qr` names it. A square A may need none. */
  get reduction(): 'geqrt' | 'tsqr' | undefined {
    const { qr } = this.#system;
    return qr && (Method[qr.native.method % ON_LAPACK] as 'geqrt' | 'tsqr');
  }

  /** For `const [U, S, V] = F`. */
  *[Symbol.iterator](): Generator<AbstractQ<D> | Values<D>, void> {
    yield this.U;
    yield this.S;
    yield this.V;
  }

  protected override details(): string[] {
    return [`rank ${this.rank}`];
  }
}

type SvdOf<D extends DType> = SVD<D> & readonly [AbstractQ<D>, Values<D>, AbstractQ<D>];

const VALUES_RULES: Rules<SvdvalsOptions> = { method: METHOD };
const RULES: Rules<SvdOptions> = { ...VALUES_RULES, tol: TOLERANCE };

function svdTask(a: unknown, options: SvdOptions): Task<SvdSystem> {
  return factorSvd(readMatrixInput(a, 'A'), { tol: options.tol, onLapack: isOnLapack(options) });
}

/** The singular value decomposition, A = U·diag(S)·Vᴴ. */
export function svd<X extends MatrixInput>(a: X, options?: SvdOptions): SvdOf<DTypeOf<X>> {
  checkArity('svd', arguments, 2);
  return new SVD(run(svdTask(a, readOptions(options, RULES)))) as SvdOf<DTypeOf<X>>;
}

/** `svd`, off the event loop. */
export async function svdAsync<X extends MatrixInput>(
  a: X,
  options?: SvdOptions & AsyncOptions,
): Promise<SvdOf<DTypeOf<X>>> {
  checkArity('svdAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return new SVD(await runAsync(svdTask(a, checked), checked.signal)) as SvdOf<DTypeOf<X>>;
}

function valuesTask<X>(a: X, options: SvdvalsOptions): Task<Values<DTypeOf<X>>> {
  return singularValues(readMatrixInput(a, 'A'), isOnLapack(options)) as Task<Values<DTypeOf<X>>>;
}

/** The singular values alone, the largest first. */
export function svdvals<X extends MatrixInput>(a: X, options?: SvdvalsOptions): Values<DTypeOf<X>> {
  checkArity('svdvals', arguments, 2);
  return run(valuesTask(a, readOptions(options, VALUES_RULES)));
}

/** `svdvals`, off the event loop. */
export async function svdvalsAsync<X extends MatrixInput>(
  a: X,
  options?: SvdvalsOptions & AsyncOptions,
): Promise<Values<DTypeOf<X>>> {
  checkArity('svdvalsAsync', arguments, 2);
  const checked = readOptions(options, { ...VALUES_RULES, ...ASYNC });
  return runAsync(valuesTask(a, checked), checked.signal);
}

/** The identity is always that of the shorter side. */
function* pinvTask<X>(a: X, options: SvdOptions): Task<Matrix<DTypeOf<X>>> {
  const system = yield* svdTask(a, options);
  const { rows, cols, dtype } = system;
  const k = Math.min(rows, cols);
  const solved = yield* system.solve(viewOf(Matrix.identity(k, k, { dtype })), rows > cols);
  system.handle.dispose();
  return (rows > cols ? yield* copyTask(viewOf(solved).adjoint()) : solved) as Matrix<DTypeOf<X>>;
}

/** The n×m pseudo-inverse. `lstsq` is faster and more accurate than multiplying by it. */
export function pinv<X extends MatrixInput>(a: X, options?: SvdOptions): Matrix<DTypeOf<X>> {
  checkArity('pinv', arguments, 2);
  return run(pinvTask(a, readOptions(options, RULES)));
}

/** `pinv`, off the event loop. */
export async function pinvAsync<X extends MatrixInput>(
  a: X,
  options?: SvdOptions & AsyncOptions,
): Promise<Matrix<DTypeOf<X>>> {
  checkArity('pinvAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(pinvTask(a, checked), checked.signal);
}
