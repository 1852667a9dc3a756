import { checkMethodArity } from '../addon/arity';
import { mismatch } from '../addon/errors';
import { ON_LAPACK } from '../addon/interface';
import { run, runAsync, type Task } from '../addon/task';
import { type DType, isComplex, type Scalar } from '../matrix/dtype';
import { INSPECT } from '../matrix/format';
import { readWithRows } from '../matrix/input';
import { likeInput, type Matrix, type Result } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, readOptions, type Rules, TOLERANCE } from '../matrix/options';
import { sign, toScalar } from '../matrix/scalar';
import type { Operand } from '../matrix/types';
import {
  adjointSystem,
  type Determinant,
  determinantValue,
  type System,
  transposeSystem,
} from './system';

/**
 * Gives each name in `const [Q, R] = F` its own type, which TypeScript does only for a tuple. A
 * factorization is iterable, and has no other array member.
 */
export type Pair<A, B> = readonly [A, B];

export interface SolveOptions {
  /**
   * The solve throws `ERR_RANK_DEFICIENT` if A, with its columns scaled to unit norm, has a
   * singular value below this. 0 refuses only an exactly singular A, as inverse iteration needs. A
   * pivoted QR takes its `tol` when it is made, and not here.
   */
  tol?: number;
}

const RULES: Rules<SolveOptions> = { tol: TOLERANCE };

/** A factored matrix A. */
export class Factorization<D extends DType = 'float64'> {
  /** The shape of A. */
  readonly shape: readonly [number, number];
  readonly dtype: D;
  readonly #system: System;
  #adjoint?: Factorization<D>;
  #transpose?: Factorization<D>;

  /** @internal */
  constructor(system: System) {
    this.shape = [system.rows, system.cols];
    this.dtype = system.dtype as D;
    this.#system = system;
  }

  get #live(): System {
    this.#system.handle.check();
    return this.#system;
  }

  /** Which code ran: the system's LAPACK, or this package's own kernels. */
  get engine(): 'lapack' | 'builtin' {
    return this.#system.handle.native.method & ON_LAPACK ? 'lapack' : 'builtin';
  }

  *#solve<B>(given: B, tol: number | undefined): Task<Result<D, B>> {
    const system = this.#live;
    const b = readWithRows(given, 'B', system.rows);
    return likeInput(yield* system.solve(b, false, tol), b) as Result<D, B>;
  }

  /** Solves A·X = B: by least squares when A is tall, and with the least norm when it is wide. */
  solve<B extends Operand>(b: B, options?: SolveOptions): Result<D, B>;
  /** Lets `solve` be the callback of `map`, whose index it ignores. */
  solve<B extends Operand>(b: B, index: number): Result<D, B>;
  solve<B extends Operand>(b: B, options?: SolveOptions | number): Result<D, B> {
    return run(
      this.#solve(b, typeof options === 'number' ? undefined : readOptions(options, RULES).tol),
    );
  }

  /** `solve`, off the event loop. */
  async solveAsync<B extends Operand>(
    b: B,
    options?: SolveOptions & AsyncOptions,
  ): Promise<Result<D, B>> {
    const { tol, signal } = readOptions(options, { ...RULES, ...ASYNC });
    return runAsync(this.#solve(b, tol), signal, [this.#system.handle]);
  }

  /**
   * An estimate of the reciprocal condition number, in the 1-norm, of the square part of R or L, or
   * of the shifted H. It is 0 for a singular one, and costs O(k²).
   */
  rcond(): number {
    return this.#live.rcond(false);
  }

  /** A again, with any pivoting undone. */
  toMatrix(): Matrix<D> {
    return this.#live.toMatrix() as Matrix<D>;
  }

  /** The factorization of Aᴴ, which shares this one's storage. */
  adjoint(): Factorization<D> {
    const system = this.#live;
    this.#adjoint ??= new Factorization(adjointSystem(system));
    this.#adjoint.#adjoint = this;
    return this.#adjoint;
  }

  /** The factorization of Aᵀ, which shares this one's storage. */
  transpose(): Factorization<D> {
    if (!isComplex(this.dtype)) return this.adjoint();
    const system = this.#live;
    this.#transpose ??= new Factorization(transposeSystem(system));
    this.#transpose.#transpose = this;
    return this.#transpose;
  }

  #determinant(): Determinant {
    const system = this.#live;
    if (system.rows === system.cols) return system.determinant();
    throw mismatch(`A determinant needs a square matrix, but A is ${system.rows}×${system.cols}`);
  }

  /** The determinant of a square A. Where that overflows, use `logAbsDet`. */
  det(): Scalar<D> {
    return determinantValue(this.#determinant(), this.dtype);
  }

  /** det A = sign · exp(log). A determinant of 0 gives `-Infinity` and a sign of 0. */
  logAbsDet(): { log: number; sign: Scalar<D> } {
    const { mantissa, exponent } = this.#determinant();
    return {
      log: Math.log(2 * Math.hypot(mantissa.re, mantissa.im)) + (exponent - 1) * Math.LN2,
      sign: toScalar(sign(mantissa), this.dtype),
    };
  }

  /**
   * Frees the memory now, or as soon as the async calls that use it have finished. Its Q, adjoint,
   * transpose and shifts share that memory, so they cannot be used afterwards either.
   */
  dispose(): void {
    this.#system.handle.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** What a subclass adds to `toString`. */
  protected details(): string[] {
    return [];
  }

  /** The kind, shape, type and engine. */
  toString(): string {
    const { kind, rows, cols, dtype, handle } = this.#system;
    const details = handle.disposed ? ['disposed'] : [...this.details(), `engine ${this.engine}`];
    return [`${kind} of ${rows}×${cols} ${dtype}`, ...details].join(', ');
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

checkMethodArity(Factorization);
