import { checkArity } from '../addon/arity';
import { EIGEN_ROUTES, type EigenRoute } from '../addon/interface';
import { run, runAsync, step, type Task } from '../addon/task';
import { type ComplexDType, type ComplexOf, type DType, promote } from '../matrix/dtype';
import { readSquare } from '../matrix/input';
import { type Matrix, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, BOOLEAN, readOptions, type Rules } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { isOnLapack, METHOD } from './method';

export interface EigvalsOptions {
  /** Rescale the variables first, so that mixed units cost no accuracy. True by default. */
  balance?: boolean;
  /** `'auto'`, the default, is this package's own iteration. `'lapack'` is geev. */
  method?: 'auto' | 'lapack';
}

export interface EigOptions extends EigvalsOptions {
  /** Also find the left eigenvectors. */
  left?: boolean;
}

/** The eigenvalues and eigenvectors of a matrix of type `D`. */
export interface Eig<D extends DType = 'float64'> {
  /** An n×1 vector, in no sorted order. A real A's conjugate pairs are adjacent, positive part first. */
  readonly values: Matrix<ComplexOf<D>>;
  /** Column j has A·v = values[j]·v. Its length is 1, and its largest entry is real and positive. */
  readonly vectors: Matrix<ComplexOf<D>>;
  /** With `left: true`, column j has uᴴ·A = values[j]·uᴴ. It is scaled as the vectors are. */
  readonly leftVectors?: Matrix<ComplexOf<D>>;
  /** Who did the arithmetic: the system's LAPACK, or this package's own kernels. */
  readonly engine: 'lapack' | 'builtin';
  /** @internal */
  readonly route: EigenRoute;
}

type WithLeft<D extends DType> = Eig<D> & { readonly leftVectors: Matrix<ComplexOf<D>> };

const VALUE_RULES: Rules<EigvalsOptions> = { balance: BOOLEAN, method: METHOD };
const RULES: Rules<EigOptions> = { ...VALUE_RULES, left: BOOLEAN };

/** `eigvals` of a square view, with options that have been checked. */
export function* eigvalsTask(a: Strided, options: EigvalsOptions = {}): Task<Matrix<ComplexDType>> {
  const { balance = true } = options;
  const [, values] = yield* step('eig', ...a.source(), +balance, 0, 0, +isOnLapack(options));
  return wrap(values, a.rows, 1, promote(a.dtype, 'complex64') as ComplexDType);
}

/** `eig` of a square view, with options that have been checked. */
export function* eigTask(a: Strided, options: EigOptions = {}): Task<Eig<DType>> {
  const { balance = true, left = false } = options;
  const onLapack = isOnLapack(options);
  const [route, values, ...sides] = yield* step(
    'eig',
    ...a.source(),
    +balance,
    1,
    +left,
    +onLapack,
  );
  const dtype = promote(a.dtype, 'complex64') as ComplexDType;
  const [vectors, leftVectors] = sides.map((data) => wrap(data, a.rows, a.rows, dtype));
  const result = {
    values: wrap(values, a.rows, 1, dtype),
    vectors,
    ...(left && { leftVectors }),
    engine: onLapack ? 'lapack' : 'builtin',
  };
  return Object.defineProperty(result, 'route', { value: EIGEN_ROUTES[route[0]] }) as Eig<DType>;
}

/** The eigenvalues and eigenvectors of a square A. For a Hermitian A, `eigh` is faster. */
export function eig<X extends MatrixInput>(
  a: X,
  options: EigOptions & { left: true },
): WithLeft<DTypeOf<X>>;
export function eig<X extends MatrixInput>(a: X, options?: EigOptions): Eig<DTypeOf<X>>;
export function eig(a: MatrixInput, options?: EigOptions): unknown {
  checkArity('eig', arguments, 2);
  const checked = readOptions(options, RULES);
  return run(eigTask(readSquare(a, 'A'), checked));
}

/** `eig`, off the event loop. */
export function eigAsync<X extends MatrixInput>(
  a: X,
  options: EigOptions & AsyncOptions & { left: true },
): Promise<WithLeft<DTypeOf<X>>>;
export function eigAsync<X extends MatrixInput>(
  a: X,
  options?: EigOptions & AsyncOptions,
): Promise<Eig<DTypeOf<X>>>;
export async function eigAsync(
  a: MatrixInput,
  options?: EigOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('eigAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(eigTask(readSquare(a, 'A'), checked), checked.signal);
}

/** The `values` of `eig` alone, at their lower cost. */
export function eigvals<X extends MatrixInput>(
  a: X,
  options?: EigvalsOptions,
): Matrix<ComplexOf<DTypeOf<X>>>;
export function eigvals(a: MatrixInput, options?: EigvalsOptions): unknown {
  checkArity('eigvals', arguments, 2);
  const checked = readOptions(options, VALUE_RULES);
  return run(eigvalsTask(readSquare(a, 'A'), checked));
}

/** `eigvals`, off the event loop. */
export function eigvalsAsync<X extends MatrixInput>(
  a: X,
  options?: EigvalsOptions & AsyncOptions,
): Promise<Matrix<ComplexOf<DTypeOf<X>>>>;
export async function eigvalsAsync(
  a: MatrixInput,
  options?: EigvalsOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('eigvalsAsync', arguments, 2);
  const checked = readOptions(options, { ...VALUE_RULES, ...ASYNC });
  return runAsync(eigvalsTask(readSquare(a, 'A'), checked), checked.signal);
}
