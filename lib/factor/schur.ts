import { checkArity, checkMethodArity } from '../addon/arity';
import { unexpected } from '../addon/errors';
import { Handle } from '../addon/handle';
import { EIGEN_ROUTES, type EigenRoute } from '../addon/interface';
import { run, runAsync, step, type Task } from '../addon/task';
import {
  type Complex,
  type ComplexOf,
  type DType,
  DTYPES,
  isSingle,
  promote,
} from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { readSquare } from '../matrix/input';
import { type Matrix, wrap } from '../matrix/matrix';
import {
  FUNCTION,
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  readOptions,
  type Rules,
} from '../matrix/options';
import { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { denseQ } from '../q/reflectors';
import type { Pair } from './factorization';
import { isOnLapack, METHOD } from './method';

export interface SchurOptions {
  /** Make T complex and triangular for a real A too. */
  complex?: boolean;
  /**
   * Chooses the eigenvalues that move to the top of T. In a real T, choosing either member of a
   * conjugate pair moves both.
   */
  select?: (value: Complex) => boolean;
  /** `'auto'`, the default, is this package's own iteration. `'lapack'` is gees. */
  method?: 'auto' | 'lapack';
}

/** A = Q·T·Qᴴ. */
export class Schur<D extends DType = 'float64'> {
  /** The lazy n×n Q. Its first `selected` columns span the invariant subspace of the chosen values. */
  readonly Q: AbstractQ<D>;
  /** Who did the arithmetic: the system's LAPACK, or this package's own kernels. */
  readonly engine: 'lapack' | 'builtin';
  readonly #handle: Handle;
  readonly #route: EigenRoute;

  /** @internal */
  constructor(
    handle: Handle,
    route: EigenRoute,
    /** Upper triangular. A real T has a 2×2 block on its diagonal for each conjugate pair. */
    readonly T: Matrix<D>,
    /** The eigenvalues as an n×1 vector, in the order of T's diagonal. */
    readonly values: Matrix<ComplexOf<D>>,
    /** How many eigenvalues `select` moved to the top. It is 0 without `select`. */
    readonly selected: number,
  ) {
    this.Q = new BuiltinQ(denseQ(handle, 'schur', T.rows, T.dtype));
    this.engine = route === 'lapack' ? 'lapack' : 'builtin';
    this.#handle = handle;
    this.#route = route;
  }

  /** @internal */
  get route(): EigenRoute {
    return this.#route;
  }

  /** A again. */
  toMatrix(): Matrix<D> {
    return this.Q.adjoint().rmul(this.Q.mul(this.T)) as Matrix<D>;
  }

  /** For `const [Q, T] = F`. */
  *[Symbol.iterator](): Generator<AbstractQ<D> | Matrix<D>, void> {
    yield this.Q;
    yield this.T;
  }

  /** Frees Q now, or when the calls in flight have finished. `T` and `values` stay usable. */
  dispose(): void {
    this.#handle.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** The shape, type and engine. */
  toString(): string {
    const { rows, dtype } = this.T;
    const state = this.#handle.disposed ? 'disposed' : `engine ${this.engine}`;
    return `Schur form of ${rows}×${rows} ${dtype}, ${state}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

checkMethodArity(Schur);

type SchurOf<D extends DType> = Schur<D> & Pair<AbstractQ<D>, Matrix<D>>;
type RealOptions = SchurOptions & { complex?: false };
type ComplexOptions = SchurOptions & { complex: true };

const RULES: Rules<SchurOptions> = {
  complex: BOOLEAN,
  select: FUNCTION,
  method: METHOD,
};

/** 1 for each eigenvalue that `select` chooses. It sees them in the precision of the result. */
function marksOf(values: Float64Array, dtype: DType, select: SchurOptions['select']): Strided {
  const marks = new Float64Array(values.length / 2);
  const shown = isSingle(dtype) ? Float32Array.from(values) : values;
  for (let k = 0; select && k < marks.length; k++) {
    const chosen: unknown = select({ re: shown[2 * k], im: shown[2 * k + 1] });
    if (typeof chosen !== 'boolean')
      throw unexpected('What select returns', 'true or false', chosen);
    marks[k] = +chosen;
  }
  return new Strided(marks, 'float64', marks.length, 1);
}

/** `schur` of a square view, with options that have been checked. */
export function* schurTask(a: Strided, options: SchurOptions = {}): Task<Schur<DType>> {
  const { complex = false, select } = options;
  const [n, onLapack] = [a.rows, +isOnLapack(options)];
  const dtype = complex ? promote(a.dtype, 'complex64') : a.dtype;
  const [route, found, ...factors] = yield* step('schur', ...a.source(), +complex, onLapack);
  const [t, z] = factors.map((data) => new Strided(data, promote(dtype, 'float64'), n, n));
  const [q, selected, values, ordered] = yield* step(
    'orderSchur',
    ...t.source(),
    ...z.source(),
    ...marksOf(found, dtype, select).source(),
    DTYPES.indexOf(dtype),
    onLapack,
  );
  return new Schur(
    new Handle(q),
    EIGEN_ROUTES[route[0]],
    wrap(ordered, n, n, dtype),
    wrap(values, n, 1, promote(dtype, 'complex64') as ComplexOf<DType>),
    selected[0],
  );
}

/** Factors a square A as Q·T·Qᴴ, where Q is unitary and T has the eigenvalues on its diagonal. */
export function schur<X extends MatrixInput>(a: X, options?: RealOptions): SchurOf<DTypeOf<X>>;
export function schur<X extends MatrixInput>(
  a: X,
  options: ComplexOptions,
): SchurOf<ComplexOf<DTypeOf<X>>>;
export function schur<X extends MatrixInput>(
  a: X,
  options?: SchurOptions,
): SchurOf<DTypeOf<X> | ComplexOf<DTypeOf<X>>>;
export function schur(a: MatrixInput, options?: SchurOptions): unknown {
  checkArity('schur', arguments, 2);
  const checked = readOptions(options, RULES);
  return run(schurTask(readSquare(a, 'A'), checked));
}

/** `schur`, off the event loop. `select` runs on it, between two jobs. */
export function schurAsync<X extends MatrixInput>(
  a: X,
  options?: RealOptions & AsyncOptions,
): Promise<SchurOf<DTypeOf<X>>>;
export function schurAsync<X extends MatrixInput>(
  a: X,
  options: ComplexOptions & AsyncOptions,
): Promise<SchurOf<ComplexOf<DTypeOf<X>>>>;
export function schurAsync<X extends MatrixInput>(
  a: X,
  options?: SchurOptions & AsyncOptions,
): Promise<SchurOf<DTypeOf<X> | ComplexOf<DTypeOf<X>>>>;
export async function schurAsync(
  a: MatrixInput,
  options?: SchurOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('schurAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(schurTask(readSquare(a, 'A'), checked), checked.signal);
}
