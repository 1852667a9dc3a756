import { checkArity, checkMethodArity } from '../addon/arity';
import { mismatch } from '../addon/errors';
import { Handle } from '../addon/handle';
import { type Floats, type NativeHandle, SpectralRoute } from '../addon/interface';
import { run, runAsync, step, type Task } from '../addon/task';
import { type DType, promote, type Promote } from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { readSquare } from '../matrix/input';
import { type Matrix, wrap } from '../matrix/matrix';
import { ANYTHING, ASYNC, type AsyncOptions, readOptions, type Rules } from '../matrix/options';
import { ABSENT, type Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { denseQ } from '../q/reflectors';
import { isOnLapack, METHOD } from './method';
import { ROUTE_NAMES, type SpectralRouteName, type Values } from './spectral';

export interface EighOptions<B extends MatrixInput = MatrixInput> {
  /** A positive definite matrix, to solve A·v = λ·B·v. */
  B?: B;
  /** `'auto'`, the default, runs on this package's own kernels. `'lapack'` is syevd or heevd. */
  method?: 'auto' | 'lapack';
}

/** The eigenvalues and eigenvectors of a Hermitian matrix. */
export class HermitianEigen<D extends DType = 'float64'> {
  /** Real, and in ascending order. */
  readonly values: Values<D>;
  /** The eigenvectors as a lazy Q, with A = Q·diag(values)·Qᴴ. With a `B`, there is none. */
  declare readonly Q?: AbstractQ<D>;
  readonly dtype: D;
  readonly #route: SpectralRoute;
  readonly #handle?: Handle;
  #vectors?: Matrix<D>;

  /** @internal */
  constructor(values: Floats, route: SpectralRoute, vectors: NativeHandle | Floats, dtype: D) {
    const n = values.length;
    this.values = values as Values<D>;
    this.dtype = dtype;
    this.#route = route;
    if (ArrayBuffer.isView(vectors)) {
      this.#vectors = wrap(vectors, n, n, dtype);
    } else {
      this.#handle = new Handle(vectors);
      this.Q = new BuiltinQ(denseQ(this.#handle, 'eigh', n, dtype));
    }
  }

  /** Column j belongs to `values[j]`, and its largest entry is positive. A copy, made once. */
  get vectors(): Matrix<D> {
    this.#handle?.check();
    return (this.#vectors ??= (this.Q as AbstractQ<D>).toMatrix());
  }

  /** How the values were found. */
  get route(): SpectralRouteName {
    return ROUTE_NAMES[this.#route];
  }

  /** Who did the arithmetic: the system's LAPACK, or this package's own kernels. */
  get engine(): 'lapack' | 'builtin' {
    return this.#route === SpectralRoute.Lapack ? 'lapack' : 'builtin';
  }

  /** Frees the storage of `Q`, now or when the calls in flight have finished. */
  dispose(): void {
    this.#handle?.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** For `const [values, vectors] = F`. */
  *[Symbol.iterator](): Generator<Values<D> | Matrix<D>, void> {
    yield this.values;
    yield this.vectors;
  }

  /** The shape, type and engine. */
  toString(): string {
    const n = this.values.length;
    const state = this.#handle?.disposed ? 'disposed' : `engine ${this.engine}`;
    return `Hermitian eigenvalues of ${n}×${n} ${this.dtype}, ${state}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

checkMethodArity(HermitianEigen);

type Generalized<D extends DType> = HermitianEigen<D> & readonly [Values<D>, Matrix<D>];
type Standard<D extends DType> = Generalized<D> & { readonly Q: AbstractQ<D> };
type Both<X, B> = Promote<DTypeOf<X>, DTypeOf<B>>;
type Plain = Omit<EighOptions, 'B'> & { B?: undefined };

const RULES: Rules<EighOptions> = { B: ANYTHING, method: METHOD };

/** The values, and then the vectors if they are wanted. `b` is ABSENT for a standard problem. */
function solveStep(a: Strided, b: Strided, wantsVectors: boolean, onLapack: boolean) {
  if (b !== ABSENT && b.rows !== a.rows) throw mismatch(`B must be ${a.size}, but is ${b.size}`);
  return step('eigh', ...a.source(), ...b.source(), +(b !== ABSENT), +wantsVectors, +onLapack);
}

function readProblem(a: unknown, { B }: EighOptions): [a: Strided, b: Strided] {
  return [readSquare(a, 'A'), B === undefined ? ABSENT : readSquare(B, 'B')];
}

export function* eighTask(given: unknown, options: EighOptions): Task<HermitianEigen<DType>> {
  const [a, b] = readProblem(given, options);
  const [values, [route], vectors] = yield* solveStep(a, b, true, isOnLapack(options));
  const dtype = b === ABSENT ? a.dtype : promote(a.dtype, b.dtype);
  return new HermitianEigen(values, route, vectors as NativeHandle | Floats, dtype);
}

function* valuesTask(a: unknown, options: EighOptions): Task<Floats> {
  const [values] = yield* solveStep(...readProblem(a, options), false, isOnLapack(options));
  return values;
}

/** The eigenvalues and eigenvectors of a symmetric or Hermitian A. */
export function eigh<X extends MatrixInput>(a: X, options?: Plain): Standard<DTypeOf<X>>;
/** Those of A·v = λ·B·v. The vectors V have Vᴴ·B·V = I. */
export function eigh<X extends MatrixInput, B extends MatrixInput>(
  a: X,
  options: EighOptions<B>,
): Generalized<Both<X, B>>;
export function eigh(a: MatrixInput, options?: EighOptions): unknown {
  checkArity('eigh', arguments, 2);
  return run(eighTask(a, readOptions(options, RULES)));
}

/** `eigh`, off the event loop. */
export function eighAsync<X extends MatrixInput>(
  a: X,
  options?: Plain & AsyncOptions,
): Promise<Standard<DTypeOf<X>>>;
export function eighAsync<X extends MatrixInput, B extends MatrixInput>(
  a: X,
  options: EighOptions<B> & AsyncOptions,
): Promise<Generalized<Both<X, B>>>;
export async function eighAsync(
  a: MatrixInput,
  options?: EighOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('eighAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(eighTask(a, checked), checked.signal);
}

/** The eigenvalues alone of a symmetric or Hermitian A, in ascending order. */
export function eigvalsh<X extends MatrixInput, B extends MatrixInput = X>(
  a: X,
  options?: EighOptions<B>,
): Values<Both<X, B>> {
  checkArity('eigvalsh', arguments, 2);
  return run(valuesTask(a, readOptions<EighOptions>(options, RULES))) as Values<Both<X, B>>;
}

/** `eigvalsh`, off the event loop. */
export async function eigvalshAsync<X extends MatrixInput, B extends MatrixInput = X>(
  a: X,
  options?: EighOptions<B> & AsyncOptions,
): Promise<Values<Both<X, B>>> {
  checkArity('eigvalshAsync', arguments, 2);
  const checked = readOptions<EighOptions & AsyncOptions>(options, { ...RULES, ...ASYNC });
  return (await runAsync(valuesTask(a, checked), checked.signal)) as Values<Both<X, B>>;
}
